"""The browser views: a server that guards them, the live page and the review page."""
