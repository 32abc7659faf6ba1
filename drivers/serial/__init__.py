"""Devices that send a stream of bytes: serial ports, pyserial URLs and standard input."""
