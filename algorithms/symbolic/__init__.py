"""Symbolic dynamics: intervals as words of a few symbols."""
