"""Internal: recordings, steps, results and errors."""
