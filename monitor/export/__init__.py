"""Converting a recording to the formats of other tools."""
