"""Spectra, higher-order spectra and wavelets."""
