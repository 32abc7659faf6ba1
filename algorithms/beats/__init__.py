"""Streaming QRS detection and signal quality."""
