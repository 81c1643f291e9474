"""Two sets of trials compared over channels and time: the cluster-mass permutation test.

After Maris and Oostenveld (2007). MNE's test works out one relabelling at a time; here a batch of
them is one matrix product and one search for connected components. It does without
scipy, which takes as long to load as the whole test to run.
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
    n, shape = len(trials), trials.shape[1:]
    values = _standardised(trials.reshape(n, -1))
    threshold = critical_t(n - 2, alpha)
    graph = _Lattice(shape, pairs)
    gain = float(np.sqrt(n / (second.sum() * (n - second.sum()))))

    def correlation(labels: Array) -> Array:
        return labels.astype(values.dtype) * gain @ values

    r = correlation(second[None])
    t = _student(r, n - 2)
    cells, owners, masses = graph.clusters(r, threshold, n - 2)
    rng, null = np.random.default_rng(seed), np.zeros(permutations)
    for first, last in pieces(permutations if len(masses) else 0, _BATCH // max(t.size, n // 8)):
        labels = rng.permuted(np.tile(second, (last - first, 1)), axis=1)
        at, own, weights = graph.clusters(correlation(labels), threshold, n - 2)
        np.maximum.at(null, first + at // t.size, np.abs(weights)[own])
    clusters = []
    for k in np.argsort(-np.abs(masses), kind="stable")[:most]:
        mask = np.zeros(t.size, bool)
        mask[cells[owners == k]] = True
        heavier = int((null >= abs(masses[k]) * (1 - 1e-4)).sum())  # A tie counts, however rounded.
        p = (heavier + 1) / (permutations + 1)
        clusters.append(Cluster(mask.reshape(shape), float(masses[k]), p))
    return ClusterTest(t.reshape(shape).astype(np.float64), threshold, tuple(clusters))


def _student(r: Array, df: int) -> Array:
    """The t of a correlation between values and labels."""
    return r * np.sqrt(df / np.maximum(1 - r * r, 1e-6))


def critical_t(df: int, alpha: float) -> float:
    """The size that Student's t exceeds with the chance `alpha`."""
    # The angle whose tangent is t / sqrt(df) has a density of cos ** (df - 1).
    angles, step = np.linspace(0, min(np.pi / 2, 12 / np.sqrt(df)), 2**14, retstep=True)
    below = np.append(0, np.cumsum(np.cos(angles[1:] - step / 2) ** (df - 1)))
    return float(np.sqrt(df) * np.tan(np.interp((1 - alpha) * below[-1], below, angles)))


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

    def clusters(self, r: Array, threshold: float, df: int) -> tuple[Array, Array, Array]:
        """The cells of `r.ravel()` whose t passes, the cluster of each, and the masses."""
        flat = r.ravel()
        cells = np.flatnonzero(np.abs(flat) > threshold / (threshold**2 + df) ** 0.5)
        if not len(cells):
            return cells, cells, np.empty(0)
        values, (lines, lags) = _student(flat[cells], df), np.divmod(cells, self.times)
        # Cells in a row of one channel are one node. Its number, from 1, carries their sign.
        sign = np.where(values > 0, np.int32(1), np.int32(-1))
        begins = (np.diff(cells, prepend=-2) > 1) | (lags == 0) | (np.diff(sign, prepend=0) != 0)
        nodes, number = np.cumsum(begins, dtype=np.int32), np.zeros(len(flat), np.int32)
        number[cells] = nodes * sign
        rows, edges = lines % self.leaps.shape[1], [np.empty((2, 0), np.int32)]
        for leap in self.leaps:
            own = np.flatnonzero(leap[rows])
            other = number[cells[own] + leap[rows[own]]] * sign[own]
            joined = np.flatnonzero(other > 0)
            edges.append(np.stack([nodes[own[joined]], other[joined]]))
        owners = _components(int(nodes[-1]), np.hstack(edges) - 1)[nodes - 1]
        return cells, owners, np.bincount(owners, values)


def _components(n: int, edges: Array) -> Array:
    """For each of `n` nodes, the number of its connected component. `edges` is 2 x pairs."""
    roots = np.arange(n)
    while edges.size:
        roots[edges.max(axis=0)] = edges.min(axis=0)
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        edges = roots[edges]
        edges = edges[:, edges[0] != edges[1]]
    return np.asarray(np.cumsum(roots == np.arange(n))[roots] - 1)
