"""Wire protocols. Each has a decoder and the emulated board that feeds it; neither does I/O."""
