"""Recordings on disk, recognised by content and read as streams."""
