"""The ECG behind the findings: which to show, and how to draw it."""
