"""The review page, and the history that leads to it."""
