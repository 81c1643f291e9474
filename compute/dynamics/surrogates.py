"""Surrogates with a signal's values and spectrum but nothing else, and the test against them."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.interrupt import pieces
from compute.series import sorting_order

_ITERATIONS = 100


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two-sided rank tests of several measures."""

    p: Array
    p_corrected: Array
    """Allowing for having tried all the measures."""


def normal_scores(x: Array, rng: np.random.Generator) -> Array:
    """Gaussian values in the order of `x`, with ties broken at random.

    This undoes any monotonic distortion. IAAFT alone mistakes a skewed or coarsely quantised
    linear process for a nonlinear one.
    """
    from scipy.special import ndtri

    scores = np.empty(len(x))
    scores[np.lexsort((rng.random(len(x)), x))] = ndtri((np.arange(len(x)) + 0.5) / len(x))
    return scores


def matched_ends(x: Array) -> slice:
    """The stretch, of at least four fifths, whose end joins its beginning most smoothly.

    Surrogates treat a signal as periodic, so a jump there would give them false high frequencies.
    Only lengths that the FFT is quick at are tried.
    """
    from scipy.fft import next_fast_len

    lengths = {next_fast_len(n) for n in range(-(-4 * len(x) // 5), len(x) - 1)}
    slope, best = np.diff(x), (np.inf, slice(0, len(x)))
    for n in sorted((n for n in lengths if n < len(x) - 1), reverse=True):
        jumps = (x[n:-1] - x[: -n - 1]) ** 2 + (slope[n:] - slope[:-n]) ** 2
        start = int(jumps.argmin())
        if jumps[start] < best[0] / 2:  # Samples are given up only for a clear gain.
            best = jumps[start], slice(start, start + n)
    return best[1]


def iaaft(x: Array, rng: np.random.Generator) -> Array:
    """The values of `x` in an order that has nearly its spectrum (Schreiber and Schmitz, 1996)."""
    values, amplitudes = np.sort(x), np.abs(np.fft.rfft(x))
    surrogate = rng.permutation(x)
    for _ in pieces(_ITERATIONS, 1):
        spectrum = np.fft.rfft(surrogate)
        spectrum *= amplitudes / np.maximum(np.abs(spectrum), 1e-300)
        previous, surrogate = surrogate, np.empty(len(x))
        surrogate[sorting_order(np.fft.irfft(spectrum, len(x)))] = values
        if np.array_equal(surrogate, previous):
            break
    return surrogate


def compare(values: Array) -> Comparison:
    """Test the first row of (signal, then surrogates) x measures against the others.

    All rows are scored alike, so that the p-values hold for any distribution. The correction
    compares each measure with the surrogates' most extreme one.
    """
    spread = values.std(axis=0)
    varies = spread > 1e-12 * np.abs(values).max(axis=0)
    scores = np.abs(values - values.mean(axis=0)) / np.where(varies, spread, np.inf)
    extremes = scores.max(axis=1, keepdims=True)
    return Comparison((scores >= scores[0]).mean(axis=0), (extremes >= scores[0]).mean(axis=0))
