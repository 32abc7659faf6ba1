"""What the networks are told about a peak. Every feature is free of unit, gain and polarity."""
