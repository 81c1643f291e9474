"""Amplitude and spectrum."""
