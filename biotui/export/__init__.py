"""Internal: signals, marks and results as files."""
