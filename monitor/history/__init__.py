"""The recordings in a folder: what each holds, the resting trend, and freeing space."""
