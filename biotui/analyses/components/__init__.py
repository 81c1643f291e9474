"""Independent components, in time and in space."""
