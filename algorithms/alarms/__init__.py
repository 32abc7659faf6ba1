"""The displayed rate, the signal's state, and the conditions on which alerts go on and off."""
