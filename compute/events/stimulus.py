"""When a stimulus really began, from a photodiode or a microphone."""

import numpy as np

from compute.arrays import Array

_CLEAR = 6.0
"""A stimulus departs from rest by this many times the usual departure before it."""


def onsets(trials: Array, resting: int) -> Array:
    """For trials x samples: where each first departs from rest by half the usual height.

    The first `resting` samples give the resting level. NaN where it does not, or has already; all
    NaN where the trials show no stimulus. Taking the size of the departure serves light that
    comes on or goes off, and sound.
    """
    sizes = np.abs(trials - np.median(trials[:, :resting], axis=1, keepdims=True))
    height = float(np.median(sizes[:, resting:].max(axis=1)))
    noise = float(np.median(np.sqrt((sizes[:, :resting] ** 2).mean(axis=1))))
    if not height > _CLEAR * noise:
        return np.full(len(trials), np.nan)
    first = (sizes > height / 2).argmax(axis=1)
    return np.where(first >= resting, first, np.nan)
