"""The kind of each beat, from its shape and timing beside the person's own."""
