"""Signs that an independent component is blinks or the heartbeat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from compute.arrays import Array
from compute.filtering.filters import butterworth

BLINK_BAND = (1.0, 10.0)
QRS_BAND = (8.0, 30.0)
BLINK_HEIGHT = 6.0
"""In robust standard deviations."""
BLINK_SECONDS = (0.06, 0.5)
"""A blink's width at half its height."""
BEAT_SECONDS = (0.3, 1.7)


@dataclass(frozen=True)
class Pulses:
    """Large deflections to one side that last as long as a blink."""

    count: int
    share: float
    """Of all large deflections."""
    skewness: float


@dataclass(frozen=True)
class Beats:
    """Sharp peaks at the pace of a heart."""

    count: int
    per_minute: float
    regularity: float
    """The share of the time that lies in intervals within 15% of the one before."""
    kurtosis: float


def in_band(parts: Sequence[Array], sfreq: float, band: tuple[float, float]) -> list[Array]:
    """Each part (signals x samples) filtered; missing samples become zero."""
    passing = butterworth(band[0], band[1] if band[1] < 0.45 * sfreq else None, sfreq, 2)
    return [np.nan_to_num(passing(np.array(part, np.float64)), copy=False) for part in parts]


def pulses(x: Array, sfreq: float) -> Pulses:
    """Of a signal in `BLINK_BAND`."""
    skewness = _moment(x, 3)
    x = x * (np.sign(skewness) or 1.0)
    spread = 1.4826 * np.median(np.abs(x[x != 0])) if x.any() else 1.0
    height = max(BLINK_HEIGHT * spread, 0.25 * np.percentile(np.abs(x), 99.9))
    peaks = signal.find_peaks(np.abs(x), height, distance=max(round(0.4 * sfreq), 1))[0]
    upward = peaks[x[peaks] > 0]
    widths = np.array([_half_width(x, peak, round(sfreq)) for peak in upward]) / sfreq
    n = int(((widths >= BLINK_SECONDS[0]) & (widths <= BLINK_SECONDS[1])).sum())
    return Pulses(n, n / max(len(peaks), 1), abs(skewness))


def beats(parts: Sequence[Array], sfreq: float) -> Beats:
    """Of the stretches of a signal in `QRS_BAND`."""
    whole = np.concatenate(parts)
    height = 0.55 * np.percentile(np.abs(whole), 99.5)
    steady = []
    for x in parts:
        peaks = signal.find_peaks(np.abs(x), height, distance=max(round(0.25 * sfreq), 1))[0]
        now, before = np.diff(peaks)[1:] / sfreq, np.diff(peaks)[:-1] / sfreq
        paced = (now >= BEAT_SECONDS[0]) & (now <= BEAT_SECONDS[1])
        steady.append(now[paced & (np.abs(now - before) <= 0.15 * before)])
    intervals = np.concatenate(steady)
    rate = 60 / np.median(intervals) if len(intervals) else np.nan
    regularity = intervals.sum() * sfreq / len(whole)
    return Beats(len(intervals), float(rate), float(regularity), _moment(whole, 4) - 3)


def frontal_share(pattern: Array, forward: Array) -> tuple[float, bool]:
    """The share of a map's energy in its front quarter, and whether several sensors carry it.

    `forward` is how far towards the nose each sensor lies.
    """
    ahead, level = forward >= np.quantile(forward, 0.75), np.median(pattern)
    if len(pattern) == 4:  # On a headband the forehead has half of the sensors.
        ahead = forward >= np.sort(forward)[2]
        level = np.mean(pattern[np.argsort(forward)[:2]])
    energy = (pattern - level) ** 2
    front = np.sort(energy[ahead])[::-1]
    if not energy.any():
        return 0.0, False
    return float(front.sum() / energy.sum()), bool(len(front) < 2 or front[1] > 0.04 * front[0])


def correlations(sources: Array, references: Array) -> Array:
    """For each source, its largest absolute correlation with any reference."""
    norms = np.outer(np.linalg.norm(sources, axis=1), np.linalg.norm(references, axis=1))
    return (np.abs(sources @ references.T) / np.where(norms > 0, norms, 1)).max(axis=1, initial=0)


def _moment(x: Array, order: int) -> float:
    squares = x * x
    power = squares.mean()
    return (
        float(squares @ (x if order == 3 else squares) / len(x) / power ** (order / 2))
        if power
        else 0.0
    )


def _half_width(x: Array, peak: int, reach: int) -> int:
    sides = x[peak : peak + reach], x[max(peak - reach, 0) : peak + 1][::-1]
    return sum(int(np.argmax(np.append(side < x[peak] / 2, True))) for side in sides) - 1
