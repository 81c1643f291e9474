"""Internal: marks, history and results on disk."""
