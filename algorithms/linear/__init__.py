"""Time-domain, frequency-domain and Poincaré measures."""
