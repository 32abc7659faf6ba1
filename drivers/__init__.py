"""Everything that yields samples or intervals."""
