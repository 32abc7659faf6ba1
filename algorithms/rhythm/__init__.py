"""Atrial fibrillation, told from intervals and the shapes of beats."""
