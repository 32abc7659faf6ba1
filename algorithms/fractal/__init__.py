"""Fractal measures: fluctuation analysis, Hurst exponents and the dimension of the curve."""
