"""Symbolic occupancy and the onset of sleep."""
