"""Comparing the measures of groups, or of paired conditions."""
