"""Offline analysis of whole recordings, of batches of them, and of groups."""
