"""Complexity: entropies and fractal measures."""

GROUP = "Complexity"
SAMPLES = 5000
"""The fewest in a default window: with these, an entropy or exponent is steady to about 0.02."""
