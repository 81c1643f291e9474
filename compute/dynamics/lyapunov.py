"""The largest Lyapunov exponent, from how nearest neighbours part (Rosenstein et al., 1993)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from compute.arrays import Array
from compute.dynamics.embedding import Embedding
from compute.dynamics.neighbours import embed, nearest_neighbours
from compute.interrupt import pieces
from compute.jit import REORDER, kernel
from compute.series import line_slope
from compute.undefined import Undefined

Average = Literal["median", "mean"]
MOST_PAIRS = 3000
STEADY_DELAYS = 2.0
"""Growth that is over within so many delays says nothing: noise does the same."""
_HORIZON, _TRANSIENT = 40, 4
"""In delays: how long neighbours are followed, and how long they take to line up."""
_HEADROOM = 1.25
"""How far below saturation, in ln distance, the curve begins to bend."""
_FEWEST_PAIRS = 20
_SMALLEST = 1e-20


@dataclass(frozen=True, eq=False)
class Separation:
    """The typical ln distance (in standard deviations) of neighbours after 0, 1, ... samples."""

    curve: Array
    saturation: float
    """The same for vectors that have nothing to do with each other."""
    pairs: int
    delay: int

    def bend(self) -> int:
        """The sample at which saturation sets in, and so where a fit should end."""
        left, rise = self.saturation - self.curve, self.saturation - self.curve[0]
        if self.delay == 1 and left[1] < min(_HEADROOM, 0.8 * rise):
            raise Undefined("neighbours part in one step, as in white noise")
        over = left < min(max(_HEADROOM, 0.3 * rise), 0.5 * rise)
        return max(int(over.argmax()), 2) if over.any() else len(over) - 1

    def transient(self, last: int) -> int:
        """The sample at which a fit that ends at `last` should begin."""
        return min(_TRANSIENT * self.delay, last // 3)

    def slope(self, first: int, last: int) -> float:
        """The exponent per sample."""
        part = self.curve[first : last + 1]
        return line_slope(np.arange(len(part), dtype=np.float64), part)


def separation(z: Array, embedding: Embedding, average: Average = "median") -> Separation:
    """Follow the neighbours of up to `MOST_PAIRS` vectors of a standardised signal."""
    delay = embedding.delay
    horizon = min(_HORIZON * delay, len(z) // 5)
    # The curve is smooth after its first moments, so later steps are spaced and interpolated.
    spaced = np.arange(0, horizon, max(delay // 3, 1))
    steps = np.union1d(np.append(spaced, horizon), np.arange(min(8, horizon)))
    times, others = _neighbours(z, embedding, horizon, MOST_PAIRS)
    curve = _follow(z, embedding, (times, others), steps, average)
    vectors = embed(z, embedding.m, delay)
    strangers = np.random.default_rng(0).permutation(times)
    apart = np.linalg.norm(vectors[times] - vectors[strangers], axis=1)
    level = float(np.log(apart[apart > 0]).mean()) if apart.any() else 0.0
    return Separation(np.interp(np.arange(horizon + 1), steps, curve), level, len(times), delay)


def rosenstein_curve(z: Array, embedding: Embedding, length: int) -> Array:
    """The curve as published: the mean ln distance over all vectors, for `length` steps."""
    pairs = _neighbours(z, embedding, length - 1, None)
    return _follow(z, embedding, pairs, np.arange(length), "mean")


def _neighbours(
    z: Array, embedding: Embedding, horizon: int, most: int | None
) -> tuple[Array, Array]:
    if len(z) - horizon - embedding.span < _FEWEST_PAIRS + embedding.theiler:
        raise Undefined("too short for this dimension, delay and Theiler window")
    head = z[: len(z) - horizon]
    times, others, _ = nearest_neighbours(
        head, embedding.m, embedding.delay, embedding.theiler, most
    )
    if len(times) < _FEWEST_PAIRS:
        raise Undefined("too few neighbours")
    return times, others


def _follow(
    z: Array, embedding: Embedding, pairs: tuple[Array, Array], steps: Array, average: Average
) -> Array:
    shape = embedding.m, embedding.delay
    start = _squared_distances(z, shape, pairs, steps[:1])[0]
    growth = np.empty(len(steps))
    for first, last in pieces(len(steps), 2**17 // len(start)):
        ratios = _squared_distances(z, shape, pairs, steps[first:last]) / start
        if average == "median":
            ratios.partition(len(start) // 2, axis=1)
            growth[first:last] = np.log(ratios[:, len(start) // 2])
        else:
            growth[first:last] = np.log(ratios).mean(axis=1)
    return (np.log(start).mean() + growth) / 2


@kernel(fastmath=REORDER)
def _squared_distances(
    z: Array, shape: tuple[int, int], pairs: tuple[Array, Array], steps: Array
) -> Array:
    (m, delay), (times, others) = shape, pairs
    squares = np.empty((len(steps), len(times)))
    for s in range(len(steps)):
        for p in range(len(times)):
            squares[s, p] = _SMALLEST
        for k in range(m):
            later = z[steps[s] + k * delay :]
            for p in range(len(times)):
                squares[s, p] += (later[np.uint64(times[p])] - later[np.uint64(others[p])]) ** 2
    return squares
