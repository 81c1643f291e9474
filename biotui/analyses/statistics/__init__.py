"""Statistics inside a signal, between two, and among all."""
