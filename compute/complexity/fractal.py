"""Power laws over scales: Higuchi's dimension, DFA and the Hurst exponent."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.interrupt import pieces
from compute.jit import REORDER, kernel
from compute.parameters import at_least
from compute.series import line_slope, moments, screened
from compute.undefined import Undefined

_SAMPLES_PER_CALL = 2**28
_TILE = 1024
_ROUNDING = 1e-10
"""A value this far below the others is what rounding left of a zero."""


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """Values over scales (in samples), and the slope of one's logarithm over the other's."""

    scales: Array
    values: Array
    slope: float


def higuchi(x: ArrayLike, kmax: int = 10) -> float:
    """Higuchi's (1988) fractal dimension: minus the slope of ln L(k) over ln k, k = 1..`kmax`.

    L(k) is the length of the curve through every kth sample. A line has 1, white noise 2.

    >>> round(higuchi(np.arange(100.0)), 6)
    1.0
    """
    return -curve_lengths(x, kmax).slope


def dfa(x: ArrayLike, min_scale: int = 4, max_scale: int | None = None) -> float:
    """The exponent of detrended fluctuation analysis (Peng et al., 1994).

    Boxes do not overlap, lose a straight line, and grow by a fifth from `min_scale` samples to
    `max_scale` (a tenth of the signal). White noise has 0.5, a random walk 1.5.

    >>> round(dfa(np.random.default_rng(0).normal(size=20_000).cumsum()), 1)
    1.5
    """
    return fluctuations(x, min_scale, max_scale).slope


def hurst(x: ArrayLike, min_scale: int = 16, max_scale: int | None = None) -> float:
    """The exponent H of the rescaled range (Hurst, 1951): R/S grows with the box size n as n^H.

    It is corrected so that white noise has 0.5.
    Boxes grow by half from `min_scale` samples to `max_scale` (a quarter of the signal).

    >>> round(hurst(np.random.default_rng(0).normal(size=20_000)), 1)
    0.5
    """
    return rescaled_ranges(x, min_scale, max_scale).slope


def curve_lengths(x: ArrayLike, kmax: int = 10) -> PowerLaw:
    """Higuchi's L(k)."""
    at_least(2, kmax=kmax)
    series, lengths = screened(x, 2 * kmax + 1), np.empty(kmax)
    for first, last in pieces(kmax, _SAMPLES_PER_CALL // len(series)):
        _curve_lengths(series, first, last, lengths)
    return _power_law(np.arange(1, kmax + 1), lengths, "the signal repeats within kmax samples")


def fluctuations(x: ArrayLike, min_scale: int = 4, max_scale: int | None = None) -> PowerLaw:
    """DFA's F(n)."""
    at_least(3, min_scale=min_scale, max_scale=min_scale if max_scale is None else max_scale)
    series = screened(x, 16 * min_scale if max_scale is None else 2 * max_scale)
    scales = _scales(min_scale, max_scale or len(series) / 10, 1.2)
    return _power_law(scales, _fluctuations(series, scales), "no fluctuation at some scales")


def rescaled_ranges(x: ArrayLike, min_scale: int = 16, max_scale: int | None = None) -> PowerLaw:
    """R/S, times the square root of n over the R/S that white noise is expected to have."""
    at_least(4, min_scale=min_scale, max_scale=min_scale if max_scale is None else max_scale)
    series = screened(x, 10 * min_scale if max_scale is None else max_scale)
    scales = _scales(min_scale, max_scale or len(series) / 4, 1.5)
    correction = [math.sqrt(n) / _expected_range(n) for n in scales.tolist()]
    values = _rescaled_ranges(series, scales) * correction
    return _power_law(scales, values, "flat within every box of some scale")


@lru_cache(64)
def _scales(low: int, high: float, growth: float) -> Array:
    steps = math.floor(math.log(high / low) / math.log(growth))
    scales = sorted({math.floor(low * growth**i) for i in range(steps + 1)})
    if len(scales) < 3:
        raise Undefined("fewer than three scales between the smallest and the largest")
    return np.array(scales)


@lru_cache(256)
def _expected_range(n: int) -> float:
    """Anis and Lloyd (1976), for a standard deviation with ddof=0."""
    i = np.arange(1, n)
    front = math.exp(math.lgamma((n - 1) / 2) - math.lgamma(n / 2)) / math.sqrt(math.pi)
    return front * float(np.sqrt((n - i) / i).sum())


def _power_law(scales: Array, values: Array, why_not: str) -> PowerLaw:
    slope = _log_slope(scales, values)
    if math.isnan(slope):
        raise Undefined(why_not)
    return PowerLaw(scales, values, slope)


@kernel
def _log_slope(scales: Array, values: Array) -> float:
    x, y, top = np.empty(len(scales)), np.empty(len(scales)), 0.0
    for value in values:
        top = max(top, value)
    for i in range(len(scales)):
        if not values[i] > _ROUNDING * top:
            return np.nan
        x[i], y[i] = math.log(scales[i]), math.log(values[i])
    return line_slope(x, y)


@kernel(fastmath=REORDER)
def _curve_lengths(x: Array, first: int, last: int, lengths: Array) -> None:
    """The k curves of one step are summed in a single contiguous pass, with repeating weights."""
    n, weights = len(x), np.empty(max(_TILE, last))
    for k in range(first + 1, last + 1):
        # Whole vectors to a tile where that fits, so that no scalar loop finishes each.
        unit = 32 * k if 32 * k <= len(weights) else k
        tile, filled = len(weights) // unit * unit, k
        steps, longer = divmod(n - k, k)
        for offset in range(k):
            weights[offset] = 1 / (steps + (offset < longer))
        while filled < tile:
            for i in range(min(filled, tile - filled)):
                weights[np.uint64(filled + i)] = weights[i]
            filled *= 2
        total = 0.0
        for start in range(0, n - k, tile):
            here, ahead = x[start:], x[start + k :]
            for i in range(min(tile, n - k - start)):
                total += weights[i] * abs(ahead[i] - here[i])
        lengths[k - 1] = total * (n - 1) / (k * k * k)


@kernel(fastmath=REORDER)
def _fluctuations(x: Array, scales: Array) -> Array:
    """Each box is fitted in closed form, about the chord between its ends to keep precision."""
    profile, values = np.empty(len(x)), np.empty(len(scales))
    mean, level = moments(x)[0], 0.0
    for i in range(len(x)):
        level += x[i] - mean
        profile[i] = level
    ramp = np.empty(scales[-1])
    for s in range(len(scales)):
        n = scales[s]
        for i in range(n):
            ramp[i] = i - (n - 1) / 2
        residue, boxes, spread = 0.0, len(x) // n, n * (n * n - 1.0) / 12
        for box in range(boxes):
            at = np.uint64(box * n)
            start, end = profile[at], profile[at + np.uint64(n - 1)]
            middle, chord = (start + end) / 2, (end - start) / (n - 1)
            total = moment = squares = 0.0
            for i in range(n):
                y = profile[at + np.uint64(i)] - middle - chord * ramp[i]
                total += y
                moment += y * ramp[i]
                squares += y * y
            residue += squares - total * total / n - moment * moment / spread
        values[s] = math.sqrt(max(residue, 0.0) / (boxes * n))
    return values


@kernel(fastmath=REORDER)
def _rescaled_ranges(x: Array, scales: Array) -> Array:
    values = np.empty(len(scales))
    for s in range(len(scales)):
        n, total, boxes = scales[s], 0.0, 0
        for start in range(0, len(x) - n + 1, n):
            box, shift = x[start : start + n], 0.0
            for i in range(n):
                shift += box[i] - box[0]
            mean = box[0] + shift / n
            level = low = high = squares = 0.0
            for i in range(n):
                level += box[i] - mean
                squares += (box[i] - mean) ** 2
                low, high = min(low, level), max(high, level)
            if squares > 0:
                total, boxes = total + (high - low) / math.sqrt(squares / n), boxes + 1
        values[s] = total / boxes
    return values
