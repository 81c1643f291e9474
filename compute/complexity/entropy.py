"""Sample, approximate, multiscale and spectral entropy."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.complexity.matches import count_neighbours, count_pairs
from compute.jit import kernel
from compute.parameters import at_least
from compute.series import moments, screened
from compute.spectral.spectra import welch
from compute.undefined import Undefined, UndefinedWarning

_FEWEST_TEMPLATES = 10


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """Sample entropy in nats (Richman and Moorman, 2000): -ln(A / B).

    Of the first N - m templates, B pairs match over `m` samples and A pairs over `m` + 1. Samples
    match when they differ by at most `r` standard deviations (ddof=1).

    >>> round(sample_entropy(np.random.default_rng(0).normal(size=20_000)), 1)
    2.2
    """
    series, radius = _with_radius(x, m, r)
    return _sample_entropy(series, m, radius)


def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """Approximate entropy in nats (Pincus, 1991): phi(m) - phi(m + 1).

    phi is the mean logarithm of the share of templates that match each one, itself included.
    `m` and `r` are as in `sample_entropy`.

    >>> abs(round(approximate_entropy(np.tile([1.0, 2.0, 3.0], 500)), 3))
    0.0
    """
    series, radius = _with_radius(x, m, r)
    counts, n = count_neighbours(series, radius, m + 1), len(series) - m
    if counts[m].max() == 1:
        raise Undefined("no templates match (too short, or r too small)")
    return _log_sum(counts[m - 1]) / (n + 1) - _log_sum(counts[m]) / n - math.log1p(1 / n)


def multiscale_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, max_scale: int = 20) -> Array:
    """Sample entropy of the means of 1, 2, ... `max_scale` samples (Costa et al., 2002).

    The tolerance stays that of scale 1. A scale without a value is NaN, with a warning.

    >>> noise = np.random.default_rng(0).normal(size=20_000)
    >>> multiscale_entropy(noise, max_scale=4).round(1).tolist()
    [2.2, 1.8, 1.7, 1.5]
    """
    try:
        curve = entropy_by_scale(x, m, r, max_scale)
        reason = "too few matches at some scales" if np.isnan(curve).any() else ""
    except Undefined as error:
        curve, reason = np.full(max_scale, np.nan), str(error)
    if reason:
        message = f"multiscale_entropy is undefined: {reason}"
        warnings.warn(message, UndefinedWarning, stacklevel=3)
    return curve


def entropy_by_scale(x: ArrayLike, m: int, r: float, max_scale: int) -> Array:
    """As `multiscale_entropy`, but raises `Undefined` for a signal that has no entropy at all."""
    at_least(1, max_scale=max_scale)
    series, radius = _with_radius(x, m, r)
    curve = np.full(max_scale, np.nan)
    for scale in range(1, min(max_scale, len(series) // (m + _FEWEST_TEMPLATES)) + 1):
        try:
            curve[scale - 1] = _sample_entropy(_coarse(series, scale), m, radius)
        except Undefined:
            continue
    return curve


def spectral_shares(
    x: ArrayLike, sfreq: float, fmin: float = 0.0, fmax: float = math.inf
) -> tuple[Array, Array]:
    """The frequencies of Welch's spectrum within a range, and each one's share of its power."""
    # Two seconds, as in the other spectra, unless a nominal rate makes that a handful of samples.
    freqs, density = welch(screened(x, 16), sfreq, max(2.0, 128 / sfreq))
    inside = (freqs >= fmin) & (freqs <= fmax)
    if inside.sum() < 2 or not density[inside].any():
        raise Undefined("fewer than two frequencies with power in the range")
    return freqs[inside], density[inside] / density[inside].sum()


def evenness(shares: Array) -> float:
    """Shannon entropy as a share of its greatest possible value."""
    held = shares[shares > 0]
    return float(held @ np.log(1 / held)) / math.log(len(shares))


def _with_radius(x: ArrayLike, m: int, r: float) -> tuple[Array, float]:
    at_least(1, m=m)
    if not 0 <= r < 1e6:
        raise ValueError(f"r must be a share of the standard deviation, such as 0.2, not {r!r}")
    series = screened(x, m + _FEWEST_TEMPLATES)
    return series, r * moments(series)[1]


def _sample_entropy(x: Array, m: int, radius: float) -> float:
    shorter, longer = count_pairs(x, np.array([radius]), m + 1)[0, m - 1 :].tolist()
    if not longer:
        raise Undefined("no templates match (too short, or r too small)")
    return math.log((shorter - _matches_of_last(x, m, radius)) / longer)


@kernel
def _matches_of_last(x: Array, m: int, radius: float) -> int:
    """The last template of length `m` has no next sample, so its pairs must not count."""
    last = len(x) - m
    near = np.empty(last, np.bool_)
    for i in range(last):
        near[i] = True
    for k in range(m):
        shifted, value = x[k:], x[last + k]
        for i in range(last):
            near[i] &= abs(shifted[i] - value) <= radius
    found = 0
    for i in range(last):
        found += near[i]
    return found


@kernel
def _log_sum(counts: Array) -> float:
    """The sum of the logarithms of the counts above 0, with one logarithm for many counts."""
    total, product = 0.0, 1.0
    for i in range(len(counts)):
        product *= max(counts[i], 1)
        if product > 1e280:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def _coarse(x: Array, scale: int) -> Array:
    means = np.empty(len(x) // scale)
    for i in range(len(means)):
        total = 0.0
        for k in range(scale):
            total += x[np.uint64(i * scale + k)]
        means[i] = total / scale
    return means
