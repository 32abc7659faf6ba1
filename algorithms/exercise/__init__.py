"""Exercise α1 and its zones, and the figures of a whole workout."""
