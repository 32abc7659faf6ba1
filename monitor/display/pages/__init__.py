"""Whole screens, laid out for the size of the terminal."""
