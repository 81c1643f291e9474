"""The quality check: `scan` fills a `tally` piece by piece, and `judge` reads the tally."""
