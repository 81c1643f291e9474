"""Internal: traces and results as terminal cells. Pure functions."""
