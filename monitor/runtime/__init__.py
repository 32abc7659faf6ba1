"""The threads around the pipeline: feeding it, and carrying its output away."""
