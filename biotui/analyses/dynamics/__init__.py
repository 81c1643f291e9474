"""Dynamics: divergence of trajectories, and the reconstructed attractor."""

GROUP = "Dynamics"
SAMPLES = 15_000
"""The fewest in a default window: an attractor needs a hundred cycles or more."""
