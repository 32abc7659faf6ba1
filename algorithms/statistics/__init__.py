"""Comparing groups or conditions: tests, effect sizes, ROC curves and correlations."""
