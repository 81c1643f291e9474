"""The chain from one series to its attractor's invariants, with each step kept once it is done."""

from functools import cached_property, lru_cache, partial

from numpy.typing import ArrayLike

from compute.dynamics.delay import Lags, find_lags
from compute.dynamics.dimension import correlation_sums
from compute.dynamics.embedding import Embedding, embeddable, false_neighbours
from compute.dynamics.lyapunov import separation

MOST_SAMPLES = 50_000
"""The work grows with the square of the length, and the estimates hardly improve beyond this."""


class Reconstruction:
    """The steps for the first `MOST_SAMPLES` of `x`. A new choice redoes only what it must."""

    def __init__(self, x: ArrayLike) -> None:
        self.z = z = embeddable(x, MOST_SAMPLES)
        self.false_neighbours = lru_cache(16)(partial(false_neighbours, z))
        self.correlation_sums = lru_cache(16)(partial(correlation_sums, z))
        self.separation = lru_cache(16)(partial(separation, z))

    @cached_property
    def lags(self) -> Lags:
        return find_lags(self.z)

    def spacing(self, delay: int | None = None, theiler: int | None = None) -> tuple[int, int]:
        """The delay and the Theiler window, chosen where they are None."""
        longest = len(self.z) // 10  # A short trial must keep enough vectors.
        delay = min(self.lags.delay, longest) if delay is None else delay
        if theiler is None:
            # Four delays are about one cycle. A drift keeps vectors close for far longer, and
            # would pass for a line.
            theiler = min(max(4 * delay, self.lags.decay or longest), longest)
        return delay, theiler

    def embedding(
        self, m: int | None = None, delay: int | None = None, theiler: int | None = None
    ) -> Embedding:
        """As `spacing`, with the dimension."""
        delay, theiler = self.spacing(delay, theiler)
        return Embedding(m or self.false_neighbours(delay, theiler).m, delay, theiler)
