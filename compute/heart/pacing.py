"""Taking a pacemaker's atrial pulses out of an ECG, and telling beats that look paced."""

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
_GROUP = 100
_BROAD = 0.13
"""Seconds from the first steep part of a complex to its last."""
_LEAST_P = 0.02
"""Of the complex's range."""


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


def look_paced(x: Array, sfreq: float, times: Array) -> Array:
    """For each beat, whether the hundred around it look paced.

    Either most follow a pulse, or their median is broad and has no P wave before it, which is all
    that is left of pacing once a recorder has smeared the pulses.
    """
    offsets = np.arange(-round(0.45 * sfreq), round(0.2 * sfreq))
    found = np.zeros(len(times), bool)
    for group in np.array_split(np.arange(len(times)), len(times) // _GROUP + 1):
        at = np.round(times[group[:: len(group) // 32 + 1]] * sfreq).astype(int)
        at = at[(at + offsets[0] >= 0) & (at + offsets[-1] < len(x))]
        if len(at) >= 5:
            beats = x[at[:, None] + offsets]
            beats = beats - np.median(beats, axis=1, keepdims=True)
            width, p_wave = _width_and_p_wave(np.median(beats, axis=0), offsets / sfreq)
            found[group] = (width > _BROAD and p_wave < _LEAST_P) or _pulsed(beats, offsets / sfreq)
    return found


def _pulsed(beats: Array, time: Array) -> bool:
    n = round(0.004 / (time[1] - time[0]))
    if time[1] - time[0] > 0.0051:  # At a lower rate a narrow complex is a pulse too.
        return False
    plain = np.median([beats[:, : -2 * n], beats[:, n:-n], beats[:, 2 * n :]], axis=0)
    jut = np.abs(beats[:, n:-n] - plain)[:, (time[n:-n] > -_LEAD[1]) & (time[n:-n] < -0.02)]
    least = np.maximum(0.5 * np.ptp(plain, axis=1), 8 * np.percentile(jut, 90, axis=1))
    return bool(np.mean(jut.max(axis=1) > least) > 0.5)


def _width_and_p_wave(beat: Array, time: Array) -> tuple[float, float]:
    """The complex's duration, and the bump before it as a share of its range."""
    step = time[1] - time[0]
    n = max(round(0.02 / step), 1)
    beat, time = (np.convolve(v, np.ones(n) / n, "valid") for v in (beat, time))
    slope = np.abs(np.gradient(beat)) * (np.abs(time) < 0.16)
    steep = time[slope >= 0.2 * slope.max()]
    before = (time > steep[0] - 0.26) & (time < steep[0] - 0.02)
    # The last T wave's tail is a parabola, near enough; a P wave is not.
    bump = beat[before] - np.polyval(np.polyfit(time[before], beat[before], 2), time[before])
    return float(steep[-1] - steep[0]), float(np.ptp(bump) / (np.ptp(beat) + 1e-300))
