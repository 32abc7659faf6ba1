"""The recordings in a folder: what each holds, the resting trend, readiness, and freeing space."""
