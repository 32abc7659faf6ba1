"""The Holter summary: rates, counts and episodes, from the beats as they were."""
