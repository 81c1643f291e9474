"""The timing of triggers, and measures over the trials that they start."""
