"""Twins of the nonlinear kernels that read like the formulas, however slow."""

import itertools
from collections import Counter

import numpy as np


def vectors(x, m, delay=1):
    return np.array([x[t : t + m * delay : delay] for t in range(len(x) - (m - 1) * delay)])


def distances(points, norm=np.inf):
    return np.linalg.norm(points[:, None] - points[None], norm, axis=2)


def pair_counts(x, radii, m, delay, theiler):
    if len(x) <= (m - 1) * delay:
        return [0] * len(radii)
    apart = distances(vectors(x, m, delay))
    apart = apart[np.triu_indices(len(apart), theiler + 1)]
    return [int((apart <= radius).sum()) for radius in radii]


def sample_entropy(x, m, radius):
    (shorter,), (longer,) = (
        pair_counts(y, [radius], k, 1, 0) for y, k in ((x[:-1], m), (x, m + 1))
    )
    return -np.log(longer / shorter) if longer else np.nan


def approximate_entropy(x, m, radius):
    def phi(k):
        return np.log((distances(vectors(x, k)) <= radius).mean(axis=1)).mean()

    return phi(m) - phi(m + 1)


def pattern_counts(x, order, delay):
    ranks = np.argsort(np.argsort(vectors(x, order, delay), kind="stable"))
    seen = Counter(map(tuple, ranks.tolist()))
    return [seen[pattern] for pattern in itertools.permutations(range(order))]


def phrases(symbols):
    text, start, found = "".join(str(int(s)) for s in symbols), 0, 0
    while start < len(text):
        end = start + 1
        while end < len(text) and text[start:end] in text[: end - 1]:
            end += 1
        start, found = end, found + 1
    return found


def curve_length(x, k):
    curves = [np.abs(np.diff(x[offset::k])) for offset in range(k)]
    return np.mean([c.sum() * (len(x) - 1) / (len(c) * k) / k for c in curves])


def boxes(x, n):
    return x[: len(x) // n * n].reshape(-1, n)


def fluctuation(x, n):
    parts, t = boxes(np.cumsum(x - x.mean()), n).T, np.arange(n)
    slope, intercept = np.polyfit(t, parts, 1)
    return np.sqrt(np.mean((parts - slope * t[:, None] - intercept) ** 2))


def rescaled_range(x, n):
    parts = [box - box.mean() for box in boxes(x, n) if np.ptp(box)]
    return np.mean([np.ptp(np.cumsum(box)) / box.std() for box in parts])


def neighbour_distances(z, m, delay, theiler):
    """Each vector's distance to every other that may be its neighbour; infinity for the rest."""
    apart = distances(vectors(z, m, delay), 2)
    t = np.arange(len(apart))
    return np.where((np.abs(t[:, None] - t) > theiler) & (apart > 1e-6), apart, np.inf)


def divergence(x, length, x0, h0, slope_ratio, min_delay, first_only):
    """DivA from one level: the curve and the number of pairs."""
    z = (x - x.mean()) / x.std(ddof=1)
    slope = np.diff(z, prepend=np.nan)
    reach = slope_ratio * np.diff(z).std(ddof=1)
    starts = [t for t in range(1, len(z) - length + 1) if abs(z[t] - x0) <= h0 / 2]
    if first_only:
        starts = [t for t in starts if abs(slope[t] - slope[starts[0]]) <= reach]
    apart = [
        np.abs(x[a : a + length] - x[b : b + length])
        for a, b in itertools.combinations(starts, 2)
        if b - a >= min_delay and (first_only or abs(slope[a] - slope[b]) <= reach)
    ]
    return np.mean(apart, axis=0), len(apart)
