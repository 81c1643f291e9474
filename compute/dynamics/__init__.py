"""Attractor reconstruction and its invariants."""
