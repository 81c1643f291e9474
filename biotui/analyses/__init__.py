"""Internal: one module per analysis, each with an `ANALYSIS`, grouped in subpackages."""
