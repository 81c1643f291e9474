"""How far a steady-state response stands out of the spectrum around it."""

import numpy as np

from compute.arrays import Array

_SKIPPED = 1
"""Bins on either side that a Hann window spreads the response over."""
_NEIGHBOURS = 4


def signal_to_noise(density: Array) -> Array:
    """Each bin over the mean of its neighbours, along the last axis; NaN where it has too few."""
    reach = _SKIPPED + _NEIGHBOURS
    weights = np.r_[np.ones(_NEIGHBOURS), np.zeros(2 * _SKIPPED + 1), np.ones(_NEIGHBOURS)]
    noise = np.full(density.shape, np.nan)
    if density.shape[-1] > 2 * reach:
        around = np.lib.stride_tricks.sliding_window_view(density, len(weights), axis=-1)
        noise[..., reach:-reach] = around @ weights / weights.sum()
    return density / np.where(noise > 0, noise, np.nan)
