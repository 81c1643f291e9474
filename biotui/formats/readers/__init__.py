"""One reader for each file format. What they share is in the package above."""
