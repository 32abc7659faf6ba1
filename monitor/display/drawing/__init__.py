"""Cells, colours, braille dots and large digits. Nothing here knows of hearts."""
