"""Internal: the Textual app."""
