"""A user's corrections to what was found in a recording: their store, and their effect."""
