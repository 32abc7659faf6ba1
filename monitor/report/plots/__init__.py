"""Drawing the measures' curves. Most functions take axes, and the span that has the curve."""
