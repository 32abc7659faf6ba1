"""Numerical parts that several families of measures share."""
