"""Text: its encodings, numbers, dates and names, and the layouts that are no plain table."""
