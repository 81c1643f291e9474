"""DivA: how trajectories that start alike drift apart, without an embedding.

For lambda by slope, the first two points of ln d_j always count, and later ones fade out as d_j
goes from a quarter to half of d_inf. If the trajectories never part (d_inf is under a fifth of
that of noise), the slope is taken over the whole curve. The folding law is fitted to 90% of d_inf.

Pairs are thinned evenly to 20,000, as more do not change the curve. A band may hold just one
quantised value, so a d_0 of zero is fitted as a third of the band, or of the quantiser's step.
Below 2,000 samples the default band widens from 0.05 SD to 100 / N, at most 0.5.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.interrupt import pieces
from compute.jit import REORDER, kernel
from compute.parameters import at_least
from compute.series import moments, on_grid, screened, sorting_order
from compute.undefined import Undefined

MOST_PAIRS = 20_000
FEWEST_PAIRS = 10
_TERMS_PER_CALL = 2 * 10**9
_ZERO = 1e-6
"""A distance, in standard deviations, that only rounding made."""
_FULL_WEIGHT = 20
"""Levels with at least so many pairs count equally."""
_UNRELATED = 2 / math.sqrt(math.pi)
"""The mean distance of independent Gaussian samples, in standard deviations."""


@dataclass(frozen=True)
class Starts:
    """Which trajectories count as starting alike. Levels are in standard deviations."""

    x0: float | None = None
    """The starting level, from the mean. None pools the nine deciles."""
    h0: float | None = None
    """The width of the band around a level. None is 0.05, or more for under 2,000 samples."""
    slope_ratio: float = 0.2
    """How far two slopes may differ, in standard deviations of the derivative."""
    min_delay: int | None = None
    """Samples between two starts. None is an eighth of a trajectory."""
    reference: Literal["each", "first"] = "each"
    """Whose slope the others must share: each start's in turn, or the first one's (the paper)."""


@dataclass(frozen=True, eq=False)
class Rise:
    """Lambda per sample, and the fitted d_j over the fit range, which begins at j = 0."""

    rate: float
    fitted: Array


@dataclass(frozen=True, eq=False)
class Divergence:
    """The mean distance d_j after j samples, in the signal's unit."""

    curve: Array
    pairs: int
    sd: float
    plateau: int
    """The j at which the plateau begins."""
    d_inf: float
    d_start: float
    """d_0 for the fit. Where quantising has made it zero, what it would have been without."""

    def exponent(self, method: Literal["slope", "folding"] = "slope") -> Rise:
        """Lambda by the initial slope of ln d_j, or by fitting the paper's eq. 13."""
        if self.d_inf < 0.2 * _UNRELATED * self.sd:  # They never part, as in a periodic signal.
            return Rise(*_straight_rise(np.maximum(self.curve, _ZERO * self.sd), np.inf))
        curve = np.where(self.curve > _ZERO * self.sd, self.curve, self.d_start)
        if method == "slope":
            return Rise(*_straight_rise(curve, self.d_inf / 2))
        share = curve / self.d_inf
        share = share[: max(int((share >= 0.9).argmax()), 2)]
        # With Gamma = (Lambda - 1) / d_inf, the growth in a step is linear in Lambda.
        room = np.maximum(1 - share[:-1], 1e-9)
        growth = float((share[1:] / share[:-1] - 1) @ room / (room @ room))
        if not growth > 0:
            raise Undefined("eq. 13 does not fit")
        fitted = np.append(share[0], share[:-1] * (1 + growth * room)) * self.d_inf
        return Rise(math.log1p(growth), fitted)


def divergence(x: ArrayLike, length: int = 512, starts: Starts | None = None) -> Divergence:
    """The curve over trajectories of `length` samples (BioS, eq. 10 and 15)."""
    at_least(4, length=length)
    starts, series = starts or Starts(), screened(x, max(2 * length, 64))
    mean, sd = moments(series)
    z = on_grid(series, mean, sd)
    if starts.x0 is None:
        levels = _deciles(z, sorting_order(z))
        if len(levels) < 3:
            raise Undefined("heavily tied (too few levels)")
    else:
        levels = np.array([float(starts.x0)])
    h0 = min(max(0.05, 100 / len(z)), 0.5) if starts.h0 is None else starts.h0
    keys, reach = _candidates(z, levels, h0 / 2, length, starts.slope_ratio)
    keys.sort()
    min_delay = length // 8 if starts.min_delay is None else starts.min_delay
    most = MOST_PAIRS // len(levels)
    pairs, weights = _pairs(keys, reach, starts.reference == "first", max(min_delay, 1), most)
    if len(pairs) < FEWEST_PAIRS:
        raise Undefined("too few trajectories start alike (widen h0 or the slope ratio)")
    curve = np.zeros(length)
    for first, last in pieces(len(pairs), _TERMS_PER_CALL // length):
        _add_distances(z, sd, pairs[first:last], weights[first:last], curve)
    (plateau, d_inf), d_start = _plateau(curve), float(curve[0])
    if d_start <= _ZERO * sd:
        # Two points at random in a band, or in one step of the quantiser, are a third of it apart.
        steps = np.diff(np.unique(z))
        d_start = max(h0, float(np.median(steps))) / 3 * sd
    return Divergence(curve, len(pairs), sd, plateau, d_inf, d_start)


# These three take microseconds as kernels: less than handing the GIL over and getting it back.
@kernel(nogil=False)
def _deciles(z: Array, order: Array) -> Array:
    """The different ones among the nine."""
    levels, n = np.empty(9), 0
    for k in range(1, 10):
        levels[n] = z[order[len(z) * k // 10]]
        n += n == 0 or levels[n] > levels[n - 1]
    return levels[:n]


@kernel(nogil=False)
def _plateau(curve: Array) -> tuple[int, float]:
    """Where the curve first reaches the mean of its second half, and its mean from there on."""
    half, first, total = len(curve) // 2, 0, 0.0
    for j in range(half, len(curve)):
        total += curve[j]
    while first < half and curve[first] < total / (len(curve) - half):
        first += 1
    for j in range(first, half):
        total += curve[j]
    return first, total / (len(curve) - first)


@kernel(nogil=False)
def _straight_rise(curve: Array, ceiling: float) -> tuple[float, Array]:
    """The slope of ln `curve` while it is below `ceiling`, and the fitted values.

    After the first two, points fade out from half the ceiling on. A sharp end would make lambda
    jump in a map, since a rise is often just two or three points.
    """
    n, total, sx, sy, sxx, sxy = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    while n < len(curve) and (curve[n] < ceiling or n < 2):
        weight = 1.0 if n < 2 else min(2 - 2 * curve[n] / ceiling, 1.0)
        y = math.log(curve[n] / curve[0])
        total, sx, sy = total + weight, sx + weight * n, sy + weight * y
        n, sxx, sxy = n + 1, sxx + weight * n * n, sxy + weight * n * y
    rate, fitted = (total * sxy - sx * sy) / (total * sxx - sx * sx), np.empty(n)
    for j in range(n):
        fitted[j] = curve[0] * math.exp(sy / total + rate * (j - sx / total))
    return rate, fitted


# A start is one sortable integer: its level, then its slope in steps of 1/_STEPS SD, then its time.
_TIME_BITS, _SLOPE_BITS, _STEPS = 31, 28, 2.0**14
_TIME = (1 << _TIME_BITS) - 1


@kernel(fastmath=REORDER)
def _candidates(
    z: Array, levels: Array, half_width: float, length: int, slope_ratio: float
) -> tuple[Array, int]:
    """The starts within the band of each level, and by how many steps their slopes may differ."""
    squares, mean = 0.0, (z[-1] - z[0]) / (len(z) - 1)
    for t in range(len(z) - 1):
        squares += (z[t + 1] - z[t] - mean) ** 2
    gain = _STEPS / max(math.sqrt(squares / (len(z) - 2)), 1e-6)
    inner, found, half = z[1 : len(z) - length + 1], 0, 2.0 ** (_SLOPE_BITS - 2)
    for level in levels:
        for t in range(len(inner)):
            found += abs(inner[t] - level) <= half_width
    keys, found = np.empty(found, np.int64), 0
    for k in range(len(levels)):
        level = levels[k]
        for t in range(len(inner)):
            if abs(inner[t] - level) <= half_width:
                # The slope on arrival: limiting the next step would hold d_1 down artificially.
                slope = min(max((inner[t] - z[t] - mean) * gain, -half), half) + half
                keys[found] = (k << _SLOPE_BITS | np.int64(slope)) << _TIME_BITS | t + 1
                found += 1
    return keys, int(min(slope_ratio * _STEPS, half))


@kernel
def _pairs(
    keys: Array, reach: int, first_only: bool, min_delay: int, most: int
) -> tuple[Array, Array]:
    """Pairs x 2 starting times, thinned evenly to `most` a level, and weights that sum to 1."""
    pairs, weights = np.empty((MOST_PAIRS, 2), np.int64), np.empty(MOST_PAIRS)
    partners = np.empty(len(keys), np.int64)
    first, found, weight = 0, 0, 0.0
    while first < len(keys):
        last = earliest = first
        while last < len(keys) and (keys[last] ^ keys[first]) >> (_SLOPE_BITS + _TIME_BITS) == 0:
            if keys[last] & _TIME < keys[earliest] & _TIME:
                earliest = last
            last += 1
        end, total = first, 0
        for i in range(first, last):
            centre = keys[earliest if first_only else i] >> _TIME_BITS
            while end < last and keys[end] >> _TIME_BITS <= centre + reach:
                end += 1
            partners[i] = max(end - i - 1, 0) if keys[i] >> _TIME_BITS >= centre - reach else 0
            total += partners[i]
        before, skip, stride = found, 0.0, max(total / most, 1.0)
        for i in range(first, last):
            while skip < partners[i] and found < before + most:
                a, b = keys[i] & _TIME, keys[i + 1 + np.int64(skip)] & _TIME
                pairs[found, 0], pairs[found, 1] = a, b
                found += abs(a - b) >= min_delay
                skip += stride
            skip -= partners[i]
        for p in range(before, found):
            weights[p] = min(_FULL_WEIGHT / (found - before), 1.0)
        first, weight = last, weight + min(found - before, _FULL_WEIGHT)
    for p in range(found):
        weights[p] /= weight
    return pairs[:found], weights[:found]


@kernel(fastmath=REORDER)
def _add_distances(z: Array, sd: float, pairs: Array, weights: Array, sums: Array) -> None:
    """Single precision doubles the speed; emptying the partial sums often keeps six digits."""
    length, part = len(sums), np.empty(len(sums), np.float32)
    x = np.empty(len(z), np.float32)
    for t in range(len(z)):
        x[t] = z[t]
    for first in range(0, len(pairs), 64):
        for j in range(length):
            part[j] = 0
        for p in range(first, min(first + 64, len(pairs))):
            a, b, weight = np.uint64(pairs[p, 0]), np.uint64(pairs[p, 1]), np.float32(weights[p])
            for j in range(length):
                part[j] += weight * abs(x[a + np.uint64(j)] - x[b + np.uint64(j)])
        for j in range(length):
            sums[j] += sd * part[j]
