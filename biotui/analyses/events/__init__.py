"""Events: whether the triggers were right, and what follows them."""
