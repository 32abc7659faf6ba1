"""A real-time monitor for wearable and Holter ECG. Research software, not a medical device."""
