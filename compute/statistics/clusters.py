"""Two sets of trials compared over channels and time: the cluster-mass permutation test.

After Maris and Oostenveld (2007). MNE's test works out one relabelling at a time; here a batch of
them is one matrix product and one search for connected components.
"""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.interrupt import pieces

_BATCH = 2**19
"""Values of t that are clustered at once."""
_REACH = 1.6
"""Sensors are neighbours within this many times the distance to the nearest one."""


@dataclass(frozen=True, eq=False)
class Cluster:
    cells: Array
    """Channels x times: True where it lies."""
    mass: float
    """The sum of its t."""
    p: float


@dataclass(frozen=True, eq=False)
class ClusterTest:
    t: Array
    """Channels x times: Student's t of the second set against the first."""
    threshold: float
    clusters: tuple[Cluster, ...]
    """The heaviest first."""


def neighbours(positions: Array) -> Array:
    """Pairs of rows of `positions` that lie next to each other. A row of NaN has no neighbours."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    apart = np.where(distances > 1e-6, distances, np.inf)
    nearest = apart.min(axis=1, initial=np.inf)
    with np.errstate(invalid="ignore"):
        close = distances <= _REACH * np.maximum(nearest[:, None], nearest)
    return np.argwhere(np.triu(close, 1))


def cluster_test(
    trials: Array,
    second: Array,
    pairs: Array,
    permutations: int = 1000,
    seed: int = 0,
    alpha: float = 0.05,
    most: int = 20,
) -> ClusterTest:
    """Test trials x channels x times, of which the mask `second` marks the second set.

    Neighbouring cells whose t passes the two-sided `alpha` with one sign form a cluster. Its p is
    the share of relabellings whose heaviest cluster, of either sign, is at least as heavy. Only
    the `most` heaviest are returned. `trials` is overwritten.
    """
    from scipy.special import stdtrit

    n, shape = len(trials), trials.shape[1:]
    values = _standardised(trials.reshape(n, -1))
    threshold = float(stdtrit(n - 2, 1 - alpha / 2))
    graph = _Lattice(shape, pairs)
    gain = float(np.sqrt(n / (second.sum() * (n - second.sum()))))

    def student(labels: Array) -> Array:
        r = labels.astype(values.dtype) @ values * gain  # The correlation of values and labels.
        return r * np.sqrt((n - 2) / np.maximum(1 - r * r, 1e-6))

    t = student(second[None])
    cells, owners, masses = graph.clusters(t, threshold)
    rng, null = np.random.default_rng(seed), np.zeros(permutations)
    for first, last in pieces(permutations if len(masses) else 0, _BATCH // max(t.size, n // 8)):
        labels = rng.permuted(np.tile(second, (last - first, 1)), axis=1)
        at, own, weights = graph.clusters(student(labels), threshold)
        np.maximum.at(null, first + at // t.size, np.abs(weights)[own])
    clusters = []
    for k in np.argsort(-np.abs(masses), kind="stable")[:most]:
        mask = np.zeros(t.size, bool)
        mask[cells[owners == k]] = True
        heavier = int((null >= abs(masses[k]) * (1 - 1e-4)).sum())  # A tie counts, however rounded.
        p = (heavier + 1) / (permutations + 1)
        clusters.append(Cluster(mask.reshape(shape), float(masses[k]), p))
    return ClusterTest(t.reshape(shape).astype(np.float64), threshold, tuple(clusters))


def _standardised(values: Array) -> Array:
    """Each column with mean zero and length one, in place; a constant one is zero."""
    values -= values[0].copy()
    values -= values.mean(axis=0, dtype=np.float64).astype(values.dtype)
    size = np.maximum(values.max(axis=0), -values.min(axis=0))
    values /= np.where(size > 0, size, 1)  # The square of a field in tesla would underflow.
    length = np.sqrt(np.einsum("ij,ij->j", values, values))
    values /= np.where(length > 0, length, 1)
    return values


class _Lattice:
    """Channels x times, joined along time and between neighbouring channels."""

    def __init__(self, shape: tuple[int, ...], pairs: Array) -> None:
        self.times = shape[1]
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        ranks = np.arange(len(pairs)) - np.searchsorted(pairs[:, 0], pairs[:, 0])
        # From each channel, how many cells further on its neighbours lie; 0 where it has no more.
        self.leaps = np.zeros((ranks.max(initial=-1) + 1, shape[0]), np.int64)
        self.leaps[ranks, pairs[:, 0]] = (pairs[:, 1] - pairs[:, 0]) * self.times

    def clusters(self, t: Array, threshold: float) -> tuple[Array, Array, Array]:
        """The cells of `t.ravel()` beyond the threshold, the cluster of each, and the masses."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        flat = t.ravel()
        cells = np.flatnonzero(np.abs(flat) > threshold)
        if not len(cells):
            return cells, cells, np.empty(0)
        up, number = flat[cells] > 0, np.full(len(flat), -1, np.int32)
        number[cells] = np.arange(len(cells))
        rows = cells // self.times % self.leaps.shape[1]
        later = (cells % self.times < self.times - 1).astype(np.int64)
        edges = []
        for leap in (later, *self.leaps[:, rows]):
            other = number[cells + leap]
            joined = np.flatnonzero((other >= 0) & (leap != 0) & (up == up[other]))
            edges.append(np.stack([joined, other[joined]]))
        a, b = np.hstack(edges)
        links = coo_array((np.ones(len(a)), (a, b)), shape=(len(cells),) * 2)
        owners = connected_components(links, directed=False)[1]
        return cells, owners, np.bincount(owners, flat[cells])
