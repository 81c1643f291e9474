"""Filters, resampling and pooling."""
