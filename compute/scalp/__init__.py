"""Values over the head."""
