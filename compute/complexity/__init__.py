"""Entropies, fractal scaling and Lempel-Ziv complexity."""
