"""Synthetic ECG and intervals with known beat times, and the bundled demos made from them."""
