"""The embedding of a series: its dimension by false neighbours, and its recurrences."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.dynamics.neighbours import embed, nearest_neighbours
from compute.series import standardised
from compute.undefined import Undefined

MAX_DIMENSION = 10
FEWEST_SAMPLES = 100
FEW_FALSE = 0.03
_FEWEST_LEVELS = 8
_FEWEST_VECTORS = 30
_ASKING = 500
_RATIO, _FAR = 10.0, 2.0
_REPEATS = 2e-3
"""Samples this close, in standard deviations, are the same phase of a cycle."""
_ROUGH = 1e-4
"""The share of its power that a smooth cycle may have above 0.4 of the rate."""


@dataclass(frozen=True)
class Embedding:
    """Vectors of `m` samples, `delay` apart; those within `theiler` samples are never compared."""

    m: int
    delay: int
    theiler: int

    @property
    def span(self) -> int:
        return (self.m - 1) * self.delay


@dataclass(frozen=True, eq=False)
class FalseNeighbours:
    shares: Array
    """For m = 1, 2, ..."""
    m: int
    """The first dimension with next to no false neighbours, else with about the fewest."""

    @property
    def unfolded(self) -> bool:
        """Whether next to none are left at `m`, as never happens in white noise."""
        return bool(self.shares[self.m - 1] <= FEW_FALSE)


def embeddable(x: ArrayLike, most: int) -> Array:
    """The first `most` samples standardised, if there are enough, and enough levels."""
    z = _out_of_step(standardised(np.asarray(x)[:most], FEWEST_SAMPLES))
    if len(np.unique(z[:256])) < _FEWEST_LEVELS and len(np.unique(z)) < _FEWEST_LEVELS:
        raise Undefined(f"heavily tied (under {_FEWEST_LEVELS} different values)")
    return z


def false_neighbours(z: Array, delay: int, theiler: int, whole: bool = False) -> FalseNeighbours:
    """The share of nearest neighbours that one more coordinate parts (Kennel et al., 1992).

    Stops once the share is negligible or rises again, unless `whole`, which goes on to m = 10.
    """
    shares: list[float] = []
    choice = None
    for m in range(1, MAX_DIMENSION + 1):
        if len(z) - m * delay < _FEWEST_VECTORS + theiler:
            break
        times, others, apart = nearest_neighbours(z[:-delay], m, delay, theiler, _ASKING)
        if not len(times):
            break
        added = np.abs(z[times + m * delay] - z[others + m * delay])
        shares.append(float(np.mean((added > _RATIO * apart) | (np.hypot(added, apart) > _FAR))))
        if choice is None and not FEW_FALSE < shares[-1] <= min(shares) + FEW_FALSE:
            choice = _enough(shares)
            if not whole:
                break
    if not shares:
        raise Undefined("too short for this delay and Theiler window")
    return FalseNeighbours(np.array(shares), choice or _enough(shares))


def recurrences(
    z: Array, embedding: Embedding, side: int = 180, rate: float = 0.06
) -> tuple[Array, Array, float]:
    """Times, which of them lie near each other, and the radius that makes `rate` of them do so.

    Only `side` vectors from the beginning are taken, two to a delay.
    """
    if len(z) - embedding.span < _FEWEST_VECTORS:
        raise Undefined("too short for this dimension and delay")
    stride = max(embedding.delay // 2, 1)
    vectors = embed(z, embedding.m, embedding.delay)[::stride][:side]
    distances = np.zeros((len(vectors), len(vectors)))
    for column in vectors.T:
        np.maximum(distances, np.abs(column[:, None] - column), out=distances)
    radius = float(np.quantile(distances, rate))
    return stride * np.arange(len(vectors)), distances <= radius, radius


def _out_of_step(z: Array) -> Array:
    """A smooth cycle that is locked to the sampling clock, sampled anew; any other signal as it is.

    Such a signal visits the same few points of its orbit for ever. The sampling theorem gives the
    rest, and a clock that gains one sample over the whole signal passes through all of it.
    """
    head = z[: min(len(z) // 3, 2000)]
    again = (np.abs(head[4:-1] - z[0]) < _REPEATS) & (np.abs(head[5:] - z[1]) < _REPEATS)
    for period in (np.flatnonzero(again)[:8] + 4).tolist():
        if np.abs(z - np.resize(z[:period], len(z))).max() < _REPEATS:
            spectrum = np.fft.rfft(z[:period])
            power = np.abs(spectrum) ** 2
            if power[np.fft.rfftfreq(period) >= 0.4].sum() > _ROUGH * power.sum():
                break
            cycle = np.fft.irfft(spectrum, 256 * period)
            times = np.linspace(0, len(z) + 1, len(z), endpoint=False)
            return standardised(
                np.interp(256 * times, range(len(cycle)), cycle, period=len(cycle)), 0
            )
    return z


def _enough(shares: list[float]) -> int:
    limit = FEW_FALSE if min(shares) <= FEW_FALSE else min(shares) + FEW_FALSE
    return next(m for m, share in enumerate(shares, 1) if share <= limit)
