"""Playing a recording as a serial device."""
