"""Breathing as the heart shows it: its rate, and the swing that it gives the heart rate."""
