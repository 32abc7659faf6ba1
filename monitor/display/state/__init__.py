"""What a board remembers of one person, all in bounded memory."""
