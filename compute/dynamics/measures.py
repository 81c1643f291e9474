"""The public measures of an attractor. Delays and Theiler windows are in samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.complexity.matches import count_pairs
from compute.dynamics.diva import Starts, divergence
from compute.dynamics.reconstruction import Reconstruction
from compute.parameters import at_least, positive
from compute.series import standardised


class CorrelationSums(NamedTuple):
    sums: Array
    """Dimensions (from 1) x radii: the share of pairs that lie within the radius."""
    radii: Array


class CorrelationDimension(NamedTuple):
    d2: float
    scatter: float
    """The standard deviation of the local slopes on the plateau."""
    zone: Array
    """The plateau's smallest and largest radius, in standard deviations."""
    delay: int
    theiler_window: int


class LyapunovExponent(NamedTuple):
    exponent: float
    """Per second, or per sample without `sfreq`."""
    curve: Array
    """The median ln distance of neighbours after 0, 1, ... samples."""
    fit_range: Array
    """The first and last sample of `curve` that the line was fitted to."""
    dimension: int
    delay: int
    theiler_window: int


class DivaCurve(NamedTuple):
    d_inf: float
    """The plateau of `curve`, in the signal's unit."""
    exponent: float
    """The initial slope of ln `curve`: per second, or per sample without `sfreq`."""
    curve: Array
    pairs: int


def correlation_sums(
    x: ArrayLike, radii: ArrayLike, max_dimension: int = 10, delay: int = 1, theiler_window: int = 0
) -> CorrelationSums:
    """Correlation sums (Grassberger and Procaccia, 1983) for every dimension up to the given one.

    C(m, r) = #{i < j - theiler_window: max_k |x[i + k delay] - x[j + k delay]| <= r} / all such
    pairs, with k = 0..m - 1. `radii` are in standard deviations (ddof=1).

    Two samples of Gaussian noise lie within 0.5 with a chance of erf(0.25) = 0.276:

    >>> noise = np.random.default_rng(0).normal(size=20_000)
    >>> correlation_sums(noise, [0.5], max_dimension=2).sums.round(2).tolist()
    [[0.28], [0.08]]
    """
    at_least(1, max_dimension=max_dimension, delay=delay)
    at_least(0, theiler_window=theiler_window)
    radii = np.array(radii, np.float64, ndmin=1)
    if radii.ndim != 1 or not radii.size or not np.all((radii > 0) & np.isfinite(radii)):
        raise ValueError("radii must be a list of positive numbers")
    z = standardised(x, (max_dimension - 1) * delay + theiler_window + 2)
    ascending, places = np.unique(radii, return_inverse=True)
    pairs = count_pairs(z, ascending, max_dimension, delay, theiler_window)[places]
    free = len(z) - delay * np.arange(max_dimension) - theiler_window
    return CorrelationSums((pairs / (free * (free - 1) // 2)).T, radii)


def correlation_dimension(
    x: ArrayLike, delay: int | None = None, theiler_window: int | None = None
) -> CorrelationDimension:
    """The correlation dimension D2 = d ln C / d ln r (Grassberger and Procaccia, 1983).

    It is defined only on a plateau: two octaves of radius over which four consecutive dimensions
    agree on the slope. Noise has none, and so has most EEG. The delay is by default the first
    minimum of mutual information. At most the first 50,000 samples are used.

    >>> circle = np.sin(np.arange(5000) / 7.3)
    >>> round(correlation_dimension(circle).d2, 1)
    1.0
    """
    chain = _reconstruction(x, None, delay, theiler_window)
    spacing = chain.spacing(delay, theiler_window)
    plateau = chain.correlation_sums(*spacing).plateau()
    return CorrelationDimension(plateau.d2, plateau.scatter, np.array(plateau.zone), *spacing)


def lyapunov_exponent(
    x: ArrayLike,
    sfreq: float = 1.0,
    dimension: int | None = None,
    delay: int | None = None,
    theiler_window: int | None = None,
) -> LyapunovExponent:
    """The largest Lyapunov exponent (Rosenstein, Collins and De Luca, 1993).

    Nearest neighbours part as d(t) = d(0) exp(exponent t). The line is fitted to ln d(t) between
    the transient and saturation. The dimension is by default found from false neighbours, and the
    delay from mutual information. At most the first 50,000 samples are used. Filtered noise has
    a positive slope too, so it shows no chaos by itself.

    The logistic map has ln 2:

    >>> orbit = [0.3]
    >>> for _ in range(5000):
    ...     orbit.append(4 * orbit[-1] * (1 - orbit[-1]))
    >>> round(lyapunov_exponent(orbit, dimension=2, delay=1).exponent, 1)
    0.7
    """
    positive(sfreq=sfreq)
    chain = _reconstruction(x, dimension, delay, theiler_window)
    embedding = chain.embedding(dimension, delay, theiler_window)
    found = chain.separation(embedding)
    last = min(found.bend(), len(found.curve) - 1)
    fit = found.transient(last), last
    choices = embedding.m, embedding.delay, embedding.theiler
    return LyapunovExponent(found.slope(*fit) * sfreq, found.curve, np.array(fit), *choices)


def diva_curve(
    x: ArrayLike,
    sfreq: float = 1.0,
    length: int = 512,
    x0: float | None = None,
    h0: float | None = None,
    slope_ratio: float = 0.2,
) -> DivaCurve:
    """DivA, the divergence of trajectories that start alike (Bucolo et al., BioS).

    d_j = mean |x[a + j] - x[b + j]| for j < `length`, over the starts a and b that lie in a band
    of width `h0` around the level `x0` (in standard deviations; by default the nine deciles are
    pooled) and whose slopes differ by at most `slope_ratio` deviations of the derivative.

    Unrelated Gaussian samples lie 2 / sqrt(pi) deviations apart:

    >>> round(diva_curve(np.random.default_rng(0).normal(size=20_000)).d_inf, 1)
    1.1
    """
    positive(sfreq=sfreq, slope_ratio=slope_ratio, h0=1.0 if h0 is None else h0)
    found = divergence(x, length, Starts(x0, h0, slope_ratio))
    return DivaCurve(found.d_inf, found.exponent().rate * sfreq, found.curve, found.pairs)


def _reconstruction(
    x: ArrayLike, dimension: int | None, delay: int | None, theiler_window: int | None
) -> Reconstruction:
    at_least(
        1, dimension=1 if dimension is None else dimension, delay=1 if delay is None else delay
    )
    at_least(0, theiler_window=theiler_window or 0)
    return Reconstruction(x)
