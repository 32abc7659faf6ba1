"""Self-contained, printable HTML reports of recordings and of comparisons."""
