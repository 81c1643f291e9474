"""Heart-rate variability from beat times."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.heart.heartbeats import running_median
from compute.spectral.spectra import welch
from compute.undefined import Undefined

LF, HF = (0.04, 0.15), (0.15, 0.4)
SPECTRUM_SECONDS = 120.0
_TACHOGRAM_RATE = 4.0
_LONGEST_BRIDGE = 6.0
"""Seconds of excluded intervals that the spectrum may interpolate over."""
TYPICAL = 0.7
"""A beat that correlates less with the median beat has another origin, or is noise."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry for each pair of successive beats."""

    time: Array
    """Of the second beat."""
    rr: Array
    """Seconds; NaN across a gap or an unreadable stretch."""
    normal: Array
    """Whether it is a normal-to-normal (NN) interval."""

    @property
    def nn(self) -> Array:
        return self.rr[self.normal]

    @property
    def pairs(self) -> Array:
        """Pairs x 2: NN intervals that follow one another directly."""
        both = self.normal[:-1] & self.normal[1:]
        return np.column_stack([self.rr[:-1][both], self.rr[1:][both]])


def classify(beats: Array, joined: Array, typical: Array, tolerance: float = 0.2) -> Intervals:
    """The intervals between `beats`, of which those not `joined` have no value.

    A beat is ectopic if its shape is not `typical`, or if it comes earlier by `tolerance` than the
    usual interval around it. An NN interval touches no such beat and is not
    longer than usual by the same factor. A `tolerance` of zero keeps all.
    """
    rr = np.where(joined, np.diff(beats), np.nan)
    normal = np.isfinite(rr)
    if tolerance and normal.any():
        usual = np.full(len(rr), np.nan)
        # An early beat and its pause add up to two ordinary intervals, however often they come.
        twos = np.convolve(np.pad(rr[normal], (0, 1), "edge"), [0.5, 0.5], "valid")
        usual[normal] = running_median(twos, 5)
        ectopic = typical < TYPICAL
        ectopic[1:] |= rr < (1 - tolerance) * usual
        # A beat that is early by less gives itself away by the pause after it.
        ectopic[1:-1] |= (rr[:-1] < (1 - tolerance / 2) * np.fmin(usual, np.roll(rr, 1))[:-1]) & (
            rr[1:] * (1 - tolerance) > rr[:-1]
        )
        normal &= ~ectopic[:-1] & ~ectopic[1:] & (rr * (1 - tolerance) <= usual)
    return Intervals(beats[1:], rr, normal)


def time_domain(intervals: Intervals) -> dict[str, float]:
    """SDNN, RMSSD and the Poincare plot's axes in ms, and pNN50 in percent."""
    pairs = 1000 * intervals.pairs
    if len(pairs) < 3:
        raise Undefined("too few successive normal beats")
    changes = pairs[:, 1] - pairs[:, 0]
    return {
        "mean_nn_ms": 1000 * float(intervals.nn.mean()),
        "sdnn_ms": 1000 * float(intervals.nn.std(ddof=1)),
        "rmssd_ms": float(np.sqrt(np.mean(changes**2))),
        "pnn50": 100 * float(np.mean(np.abs(changes) > 50)),
        "sd1_ms": float(changes.std(ddof=1) / np.sqrt(2)),
        "sd2_ms": float(pairs.sum(axis=1).std(ddof=1) / np.sqrt(2)),
    }


def nn_spectrum(intervals: Intervals) -> tuple[Array, Array]:
    """Frequencies and power density (ms²/Hz) of the NN intervals, over their unbroken stretches."""
    time, nn = intervals.time[intervals.normal], 1000 * intervals.nn
    cuts = np.flatnonzero(np.diff(time) > _LONGEST_BRIDGE) + 1
    stretches = [
        (t, values)
        for t, values in zip(np.split(time, cuts), np.split(nn, cuts), strict=True)
        if len(t) and t[-1] - t[0] >= SPECTRUM_SECONDS
    ]
    if not stretches:
        raise Undefined(f"needs {SPECTRUM_SECONDS:g} s of normal beats without a break")
    from scipy.interpolate import CubicSpline

    spectra, weights = [], []
    for t, values in stretches:
        even = CubicSpline(t, values)(np.arange(t[0], t[-1], 1 / _TACHOGRAM_RATE))
        freqs, density = welch(even, _TACHOGRAM_RATE, SPECTRUM_SECONDS)
        spectra.append(density)
        weights.append(len(even))
    return freqs, np.average(spectra, axis=0, weights=weights)


def power_in(freqs: Array, density: Array, band: tuple[float, float]) -> float:
    """The band's power. Its upper edge is left out, so that LF and HF share no frequency."""
    inside = (freqs >= band[0] - 1e-9) & (freqs < band[1] - 1e-9)
    return float(density[inside].sum() * freqs[1])


def moving_spread(time: Array, values: Array, starts: Array, length: float) -> Array:
    """The standard deviation of the values from each start for `length` seconds.

    NaN where there are fewer than three, or fewer than half as many as such a stretch usually has.
    """
    first, last = np.searchsorted(time, starts), np.searchsorted(time, starts + length)
    n = last - first
    if not (n >= 3).any():
        return np.full(len(starts), np.nan)
    centred = values - values.mean()
    sums, squares = (np.concatenate([[0], np.cumsum(v)]) for v in (centred, centred**2))
    n = np.where(n >= max(3, np.median(n[n >= 3]) / 2), n, np.nan)
    scatter = squares[last] - squares[first] - (sums[last] - sums[first]) ** 2 / n
    return np.sqrt(np.maximum(scatter, 0) / (n - 1))
