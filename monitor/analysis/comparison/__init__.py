"""Comparing the measures of two groups, or of paired conditions."""
