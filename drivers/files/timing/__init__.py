"""From rows with timestamps to blocks: their order, their rate and what is missing."""
