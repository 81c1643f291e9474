"""Beats and their variability."""
