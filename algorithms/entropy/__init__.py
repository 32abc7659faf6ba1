"""Entropies: of templates, of quantised values and patterns, and across scales."""
