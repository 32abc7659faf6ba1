"""The session model: what is known of one person so far. Every view and report reads it."""
