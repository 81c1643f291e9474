"""Wavelet transforms and their entropy."""
