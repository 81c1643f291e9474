"""Making one series ready for a nonlinear measure."""

import math

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.jit import REORDER, kernel
from compute.undefined import Undefined, usable

MOST_TIED = 0.9
"""The share of the samples that may have one and the same value."""
_GRID = 2.0**24
_u = np.uint64


def screened(x: ArrayLike, min_samples: int) -> Array:
    """As `usable`, and not heavily tied either.

    One pass clears an ordinary signal: `usable` alone takes longer than the quickest measures.
    """
    series = np.ascontiguousarray(x, dtype=np.float64)
    if series.ndim == 1 and series.size >= max(min_samples, 2) and _is_ordinary(series):
        return series
    series = usable(series, min_samples)
    if np.mean(series == np.median(series)) > MOST_TIED:
        raise Undefined(f"heavily tied (over {MOST_TIED:.0%} of the samples are equal)")
    return series / np.abs(series).max() if not 1e-100 < np.ptp(series) < 1e100 else series


def standardised(x: ArrayLike, min_samples: int) -> Array:
    """`x` in standard deviations from its mean.

    Rounding to a fine grid gives the same bits whatever the unit, so that ties between distances,
    which quantised signals are full of, always fall the same way.
    """
    series = screened(x, min_samples)
    return on_grid(series, *moments(series))


def sorting_order(x: Array) -> Array:
    """`np.argsort` for finite values, which would take as long as all the rest of an entropy."""
    order = np.empty(len(x), np.int64)
    return order if _radix_sort(x, order) else np.argsort(x)


@kernel(fastmath=REORDER)
def moments(x: Array) -> tuple[float, float]:
    """The mean and the standard deviation (ddof=1)."""
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    mean, squares = total / len(x), 0.0
    for i in range(len(x)):
        squares += (x[i] - mean) ** 2
    return mean, math.sqrt(squares / (len(x) - 1))


@kernel(fastmath=REORDER)
def line_slope(x: Array, y: Array) -> float:
    """The least-squares slope. `np.polyfit` would take longer than some whole measures."""
    sx = sy = sxx = sxy = 0.0
    for i in range(len(x)):
        dx, dy = x[i] - x[0], y[i] - y[0]
        sx, sy, sxx, sxy = sx + dx, sy + dy, sxx + dx * dx, sxy + dx * dy
    return (len(x) * sxy - sx * sy) / (len(x) * sxx - sx * sx)


@kernel(fastmath=REORDER)
def _is_ordinary(x: Array) -> bool:
    """Finite, of a size that can be squared, and too changeable to be heavily tied."""
    path, repeats = 0.0, 0
    for i in range(len(x) - 1):
        step = abs(x[i + 1] - x[i])
        path += step
        repeats += step == 0
    return 1e-100 < path < 1e100 and repeats < (2 * MOST_TIED - 1) * len(x) - 1


@kernel
def on_grid(x: Array, mean: float, sd: float) -> Array:
    """As `standardised`, for a screened series whose moments are known."""
    z, gain = np.empty(len(x)), _GRID / sd
    for i in range(len(x)):
        z[i] = np.rint((x[i] - mean) * gain) / _GRID
    return z


@kernel
def _radix_sort(x: Array, order: Array) -> bool:
    """Sort by two digits of the value, then by insertion. False if outliers make that too slow."""
    n, low, high, bits = len(x), x[0], x[0], 7
    for i in range(n):
        low, high = min(low, x[i]), max(high, x[i])
    while 4 << bits < n and bits < 14:
        bits += 1
    mask, gain = (1 << bits) - 1, ((1 << 2 * bits) - 1) / max(high - low, 1e-290)
    keys, halfway = np.empty(n, np.uint32), np.empty(n, np.uint32)
    places = np.empty((2, mask + 2), np.uint32)
    for digit in range(mask + 2):
        places[0, digit] = places[1, digit] = 0
    for i in range(n):
        keys[i] = key = np.int64((x[i] - low) * gain)
        places[0, _u((key & mask) + 1)] += 1
        places[1, _u((key >> bits) + 1)] += 1
    for digit in range(mask):
        places[0, digit + 1] += places[0, digit]
        places[1, digit + 1] += places[1, digit]
    for i in range(n):
        lower = keys[i] & _u(mask)
        halfway[places[0, lower]] = i
        places[0, lower] += 1
    for i in range(n):
        upper = keys[halfway[i]] >> _u(bits)
        order[places[1, upper]] = halfway[i]
        places[1, upper] += 1
    moves_left = 16 * n
    for i in range(1, n):
        index, j = order[i], i
        while j and x[_u(order[_u(j - 1)])] > x[_u(index)]:
            order[_u(j)], j = order[_u(j - 1)], j - 1
        order[_u(j)], moves_left = index, moves_left - (i - j)
        if moves_left < 0:
            return False
    return True
