"""Symbolic occupancy and sleep onset."""
