"""Correlation sums, their scaling zone and the correlation dimension D2.

A local slope spans three neighbouring radii, and needs 30 pairs per sample of delay, and at least
120. A plateau's mean slope is above 0.5, and at least 0.5 below its lowest m. Each plateau costs
(relative scatter + 0.01) / width^1.5, and the cheapest is shown as the zone. D2 is the mean of all
of them, weighted by cost^-4, since the winner among near-equals is chance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compute.arrays import Array
from compute.complexity.matches import count_pairs
from compute.dynamics.embedding import MAX_DIMENSION
from compute.undefined import Undefined

RADII = 2.0 ** (np.arange(-27, 4) / 3)
"""In standard deviations: three to an octave, from 1/512 to 2."""
_RUN = 4
"""Consecutive dimensions that must agree."""
_NARROWEST = 6
"""Steps of radius in an automatic zone: two octaves."""
_SCATTER, _DRIFT = 0.10, 0.05
"""As shares of D2: how far local slopes may scatter, and rise from one m to the next."""
_FEWEST_PAIRS = 10


@dataclass(frozen=True)
class Plateau:
    d2: float
    scatter: float
    """The standard deviation of the local slopes in the zone."""
    zone: tuple[float, float]
    dimensions: tuple[int, int]


@dataclass(frozen=True, eq=False)
class CorrelationSums:
    pairs: Array
    """`RADII` x (m = 1..10): the pairs of vectors within each radius."""
    possible: Array
    """For each m, all pairs outside the Theiler window."""
    trusted: int
    """The pairs that a local slope needs."""

    @property
    def sums(self) -> Array:
        """C(m, radius); NaN where there is no pair."""
        return np.where(self.pairs > 0, self.pairs, np.nan) / np.maximum(self.possible, 1)

    @cached_property
    def slopes(self) -> Array:
        """The slope over each radius and its two neighbours; NaN where pairs are too few."""
        logs = np.log(np.where(self.pairs >= self.trusted, self.pairs, np.nan))
        slopes = np.full(logs.shape, np.nan)
        slopes[1:-1] = (logs[2:] - logs[:-2]) / np.log(RADII[2] / RADII[0])
        return slopes

    def slope(self, m: int, low: float, high: float) -> float:
        """The slope of ln C over ln radius at one m. It is a dimension only on a plateau."""
        slope = float(self.slope_by_m(low, high)[m - 1])
        if np.isnan(slope):
            raise Undefined(f"too few pairs at m={m} within {low:.2g} SD")
        return slope

    def slope_by_m(self, low: float, high: float) -> Array:
        """The same for every m; NaN where pairs are too few."""
        first, last = _indices(low, high)
        pairs, steps = self.pairs[first : last + 1], np.log(RADII[first : last + 1])
        steps -= steps.mean()
        return steps @ np.log(np.where(pairs >= _FEWEST_PAIRS, pairs, np.nan)) / (steps @ steps)

    def plateau(self, zone: tuple[float, float] | None = None) -> Plateau:
        """The radii and dimensions over which the local slopes agree best, if they do anywhere."""
        if zone is None:
            first, last = np.triu_indices(len(RADII), _NARROWEST)
        else:
            first, last = np.array(_indices(*zone))[:, None]
        runs = np.lib.stride_tricks.sliding_window_view(self.slopes, _RUN, axis=1)
        width = (last - first - 1)[:, None]

        def zone_means(values: Array) -> Array:
            totals = np.nan_to_num(values).cumsum(axis=0)
            return (totals[last - 1] - totals[first]) / width

        known = zone_means(np.isnan(runs).any(axis=2)) == 0
        if not known[:, 1:].any():
            raise Undefined("no plateau (too little data)")
        mean = zone_means(runs.mean(axis=2))
        scatter = np.sqrt(np.maximum(zone_means((runs**2).mean(axis=2)) - mean**2, 0))
        drift = zone_means(runs[..., -1] - runs[..., 0]) / (_RUN - 1)
        lowest_m = np.arange(1, runs.shape[1] + 1)
        # Copies of a few vectors agree on a slope of 0, and a filled space on a slope of m.
        flat = known & (mean > 0.5) & (mean < lowest_m - 0.5)
        flat &= (scatter < _SCATTER * mean) & (np.abs(drift) < _DRIFT * mean)
        if not flat.any():
            raise Undefined("no plateau")
        # Width counts for more than flatness: a narrow zone can be flat by chance.
        cost = (scatter / np.maximum(mean, 0.5) + 0.01) / width**1.5
        cost[~flat] = np.inf
        i, k = np.unravel_index(cost.argmin(), cost.shape)
        # Which of many near-equal zones wins is chance, so the runners-up have a say too.
        d2 = np.average(mean[flat], weights=cost[flat] ** -4)
        found = float(RADII[first[i]]), float(RADII[last[i]])
        return Plateau(float(d2), float(scatter[i, k]), found, (int(k) + 1, int(k) + _RUN))


def correlation_sums(z: Array, delay: int, theiler: int) -> CorrelationSums:
    """Grassberger and Procaccia's sums for a standardised signal, by Chebyshev distance."""
    free = np.maximum(len(z) - delay * np.arange(MAX_DIMENSION) - theiler, 0)
    pairs = count_pairs(z, RADII, MAX_DIMENSION, delay, theiler)
    # One close passage of two orbits yields many pairs, the more so the finer the sampling.
    return CorrelationSums(pairs, free * (free - 1) // 2, 30 * max(delay, 4))


def snapped(low: float, high: float) -> tuple[float, float]:
    """The range of `RADII` that stands for this one."""
    first, last = _indices(low, high)
    return float(RADII[first]), float(RADII[last])


def _indices(low: float, high: float) -> tuple[int, int]:
    """The nearest radii, moved apart if need be so that they hold one local slope."""
    first, last = sorted(int(np.abs(np.log(RADII / radius)).argmin()) for radius in (low, high))
    first = min(first, len(RADII) - 3)
    return first, max(last, first + 2)
