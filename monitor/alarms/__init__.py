"""When alerts go on and off."""
