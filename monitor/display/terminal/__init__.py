"""The terminal itself: its modes, its keys, and sending it only what changed."""
