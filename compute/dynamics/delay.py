"""The time scales of a signal: the delay of its embedding, and its Theiler window."""

import math
from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.interrupt import pieces
from compute.jit import kernel
from compute.series import sorting_order

MAX_LAG = 2000
_PAIRS_PER_CALL = 10**8
_CELLS = 96
_BLUR = 0.6
"""The width of the blur, in bins."""
_LEVEL = 0.015
"""Information that falls by less than this share over a further quarter of the lag is level."""


@dataclass(frozen=True, eq=False)
class Lags:
    """Two curves over the lags 0, 1, 2, ... and their landmarks in samples (None if missing)."""

    information: Array
    """Mutual information in bits, to some way past its first minimum."""
    autocorrelation: Array
    first_minimum: int | None
    first_zero: int | None
    decay: int | None
    """Where the autocorrelation has fallen to 1/e."""

    @property
    def delay(self) -> int:
        """The first minimum of mutual information, wherever that means something."""
        # In a map, or a coarsely sampled flow, one step already gives a new coordinate, while the
        # information only fades away: its first minimum is a ripple in the noise.
        if self.autocorrelation[1] < 0.5:
            return 1
        # Whether a shallow first minimum shows, or only a shoulder before the second, is chance.
        minimum = self.first_minimum or math.inf
        shoulder = _first_minimum(self.information, _LEVEL)
        if shoulder and minimum > 1.25 * shoulder + 1:
            minimum = shoulder
        # A minimum long after the correlation has gone says nothing about the signal's pace.
        if self.decay and minimum >= 2 * self.decay:
            return self.decay
        return int(min(minimum, len(self.autocorrelation) - 1))


def find_lags(z: Array) -> Lags:
    """The curves and landmarks of a standardised signal."""
    reach = min(len(z) // 4, MAX_LAG)
    correlation = autocorrelation(z, min(len(z) // 2, MAX_LAG))
    cells = _cells(z)
    information, minimum = np.empty(0), None
    while minimum is None and len(information) <= reach:
        lags = np.arange(len(information), min(max(2 * len(information), 24), reach + 1))
        information = np.concatenate([information, _information_at(cells, lags)])
        minimum = _first_minimum(information)
    zero, decay = first_true(correlation <= 0), first_true(correlation <= 1 / math.e)
    return Lags(information, correlation, minimum, zero, decay)


def autocorrelation(z: Array, max_lag: int) -> Array:
    """The usual (biased) estimate at lags 0..`max_lag`, for a signal with a mean of zero."""
    unit = 1 << max((len(z) + max_lag).bit_length() - 4, 0)
    n = (len(z) + max_lag + unit) // unit * unit  # A length with only small factors.
    spectrum = np.fft.rfft(z, n)
    sums = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, n)[: max_lag + 1]
    return sums / sums[0]


def mutual_information(z: Array, max_lag: int) -> Array:
    """Bits shared by z[t] and z[t + lag], at lags 0..`max_lag`."""
    return _information_at(_cells(z), np.arange(max_lag + 1))


def first_true(flags: Array) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _cells(z: Array) -> Array:
    """Each sample's cell on an even grid, whose range ignores the outermost 1% of the samples."""
    low, high = z[sorting_order(z)[[len(z) // 200, -1 - len(z) // 200]]]
    return np.clip((z - low) * (_CELLS / max(high - low, 1e-9)), 0, _CELLS - 1).astype(np.uint8)


def _information_at(cells: Array, lags: Array) -> Array:
    """From a blurred histogram: hard bins would put ripples, and so false minima, in the curve."""
    bins = min(max(round(math.sqrt(len(cells) / 4)), 6), 32)
    offsets = np.linspace(0, bins - 1, _CELLS) - np.arange(bins)[:, None]
    blur = np.exp(-(offsets**2) / (2 * _BLUR**2))
    blur /= blur.sum(axis=0)
    joint = np.empty((len(lags), bins, bins))
    for first, last in pieces(len(lags), min(_PAIRS_PER_CALL // len(cells), 64)):
        joint[first:last] = blur @ _histograms(cells, lags[first:last]) @ blur.T
    joint /= joint.sum(axis=(1, 2), keepdims=True)
    apart = joint.sum(axis=1, keepdims=True) * joint.sum(axis=2, keepdims=True)
    ratio = np.divide(joint, apart, out=np.ones_like(joint), where=joint > 1e-30)
    return (joint * np.log2(ratio)).sum(axis=(1, 2))


def _first_minimum(curve: Array, slack: float = 0.0) -> int | None:
    """The first lag that none within a further quarter of itself undercuts: not a mere ripple."""
    # No slack near the top, where a finely sampled signal's information has yet to start falling.
    lowered = np.where(curve < curve[0] / 2, curve * (1 - slack), curve)
    for lag in (np.flatnonzero(lowered[1:-1] <= curve[2:]) + 1).tolist():
        end = lag + lag // 4 + 2
        if end <= len(curve) and lowered[lag] <= curve[lag:end].min():
            return int(lag)
    return None


@kernel
def _histograms(cells: Array, lags: Array) -> Array:
    counts = np.zeros((len(lags), _CELLS, _CELLS))
    for k in range(len(lags)):
        later = cells[lags[k] :]
        for t in range(len(later)):
            counts[k, cells[t], later[t]] += 1
    return counts
