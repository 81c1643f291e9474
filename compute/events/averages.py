"""Means over trials that are given a few at a time."""

import numpy as np

from compute.arrays import Array

_FAINTEST = 0.4
"""Of the highest peak."""


class RunningAverage:
    """The mean and its standard error, for each condition."""

    def __init__(self, conditions: int, shape: tuple[int, ...]) -> None:
        self.counts = np.zeros(conditions, np.int64)
        self._sums = np.zeros((conditions, *shape))
        self._squares = np.zeros((conditions, *shape))

    def add(self, trials: Array, members: Array) -> None:
        """`members` gives each trial's condition."""
        for trial, condition in zip(trials, members.tolist(), strict=True):
            self.counts[condition] += 1
            self._sums[condition] += trial
            self._squares[condition] += trial * trial

    @property
    def mean(self) -> Array:
        """NaN without a trial."""
        return self._sums / self._at_least(1)

    @property
    def error(self) -> Array:
        """NaN with under two trials."""
        n = self._at_least(2)
        return np.sqrt(np.maximum(self._squares - self._sums**2 / n, 0.0) / (n * (n - 1)))

    def _at_least(self, least: int) -> Array:
        n = np.where(self.counts >= least, self.counts, np.nan)
        return n.reshape(-1, *[1] * (self._sums.ndim - 1))


def bin_edges(n: int, most: int) -> Array:
    """Edges that cut `n` values into at most `most` bins, equally wide but for the last."""
    return np.append(np.arange(0, n, -(-n // max(most, 1))), n)


def bin_means(values: Array, edges: Array) -> Array:
    """The mean in each bin along the last axis."""
    if len(edges) > values.shape[-1]:
        return values
    width, whole = int(edges[1]), int(edges[-2])
    even = values[..., :whole].reshape(*values.shape[:-1], whole // width, width) @ np.full(
        width, 1 / width
    )
    return np.concatenate([even, values[..., whole:].mean(axis=-1, keepdims=True)], axis=-1)


def bin_centres(x: Array, edges: Array) -> Array:
    """Of evenly spaced `x`. The last bin is placed as if it were whole, for an even axis."""
    step = x[1] - x[0] if len(x) > 1 else 0.0
    return np.asarray(x[0] + step * (edges[:-1] + (edges[1] - 1) / 2))


def field_power(values: Array, referenced: bool) -> Array:
    """Global field power of ... x channels x lags: the spread of potentials, the RMS of fields."""
    if referenced and values.shape[-2] > 1:
        return np.asarray(values.std(axis=-2))
    return np.sqrt((values**2).mean(axis=-2))


def strongest_peaks(curve: Array, most: int, apart: int) -> list[int]:
    """Up to `most` local maxima, the highest of those `apart` samples from each other, in order."""
    inner = np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:])) + 1
    inner, peaks = inner[curve[inner] >= _FAINTEST * curve[inner].max(initial=0)], list[int]()
    for at in inner[np.argsort(-curve[inner], kind="stable")].tolist():
        if len(peaks) < most and all(abs(at - other) >= apart for other in peaks):
            peaks.append(at)
    return sorted(peaks) or [int(np.argmax(curve))]
