"""Heartbeats, their variability, and the heart beside the brain."""
