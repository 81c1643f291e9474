"""What the quality check measures."""
