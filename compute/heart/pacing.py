"""Taking a pacemaker's atrial pulses out of an ECG."""

import numpy as np

from compute.arrays import Array
from compute.heart.qrs_kernels import block_means, recurrences, strongest_near

_WIDTH = 0.012
"""Seconds to either side within which a pulse has died away, even if the recorder smeared it."""
_LEAD = 0.1, 0.3
"""Seconds by which an atrial pulse precedes the complex, or the ventricular pulse."""
_BEFORE, _AFTER = 0.02, 0.06
"""Seconds that are bridged around a pulse. Its discharge trails it."""
_SAMPLED, _BLOCK = 9, 2.2


def without_atrial_pulses(x: Array, sfreq: float) -> Array:
    """`x`, or a copy with these pulses bridged, as they can be steeper than any complex.

    A narrow complex looks like a smeared pulse, but is followed by a blunt T wave and not, beat
    after beat, by another steep wave. Ventricular pulses stay: they lie at their beats.
    """
    n = round(_BLOCK * sfreq)
    blocks = x[: len(x) // n * n].reshape(-1, n)
    if not len(_atrial_pulses(blocks[:: len(blocks) // _SAMPLED + 1].ravel(), sfreq)):
        return x
    x, pulses = x.copy(), _atrial_pulses(x, sfreq)
    firsts = np.maximum(pulses - round(_BEFORE * sfreq), 0)
    for first, last in zip(firsts, pulses + round(_AFTER * sfreq), strict=True):
        x[first : last + 1] = np.linspace(x[first], x[last], last + 1 - first)
    return x


def _atrial_pulses(x: Array, sfreq: float) -> Array:
    """The samples at which they lie."""
    width = max(round(_WIDTH * sfreq), 1)
    jut = np.abs(x - block_means(x, 1, width))
    noise, tall = np.percentile(jut[::2], [80, 99.9])
    resolution = jut.min(where=jut > 0, initial=tall)
    at = np.flatnonzero(jut > max(6 * noise, 4 * resolution, 0.05 * tall))
    at = at[jut[at] >= strongest_near(at / sfreq, jut[at], _LEAD[0], _LEAD[0])]
    around = x[np.clip(at[:, None] + np.arange(-4 * width, 4 * width + 1), 0, len(x) - 1)]
    steepness = jut[at] / np.ptp(around, axis=1)
    at, steepness = at[steepness > 0.25], steepness[steepness > 0.25]
    gaps = np.diff(at) / sfreq
    leads = (steepness[:-1] > 0.5) & (gaps < _LEAD[1]) & (np.append(np.inf, gaps[:-1]) > 1.2 * gaps)
    if not leads.any():
        return at[:0]
    # A pacemaker keeps time.
    leads &= np.abs(gaps - np.median(gaps[leads])) < 0.02
    return at[:-1][leads & (recurrences(leads) >= 4)]
