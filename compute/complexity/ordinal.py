"""Ordinal patterns and permutation entropy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.jit import kernel
from compute.parameters import at_least
from compute.series import screened

MAX_ORDER = 10
_TILE = 1024


def permutation_entropy(
    x: ArrayLike, order: int = 3, delay: int = 1, normalize: bool = False
) -> float:
    """The entropy of the orderings of `order` samples, `delay` apart (Bandt and Pompe, 2002).

    In bits, or with `normalize` as a share of log2(order!). Of equal samples the earlier is lower.

    >>> permutation_entropy([4, 7, 9, 10, 6, 11, 3], order=2)
    0.918...
    """
    counts = pattern_counts(x, order, delay)
    return _bits(counts) / math.log2(len(counts)) if normalize else _bits(counts)


def pattern_counts(x: ArrayLike, order: int, delay: int) -> Array:
    """How often each pattern of ranks occurs, in the order of `itertools.permutations`."""
    at_least(1, delay=delay)
    at_least(2, order=order)
    if order > MAX_ORDER:
        raise ValueError(f"order must be at most {MAX_ORDER}, not {order}")
    series = screened(x, (order - 1) * delay + order + 2)
    if order == 3:
        return _count_triples(series, delay)
    counts = np.zeros(math.factorial(order), np.int64)
    _count_lehmer_codes(series, order, delay, counts)
    return counts


@kernel
def _count_triples(x: Array, delay: int) -> Array:
    """The usual order needs no histogram: five sums, which vectorise, fix the six counts."""
    n, second, third = len(x) - 2 * delay, x[delay:], x[2 * delay :]
    falls = later_falls = both_fall = ends_lower = falls_and_ends_lower = 0
    for i in range(n):
        a, b, c = x[i] > second[i], second[i] > third[i], x[i] > third[i]
        falls += a
        later_falls += b
        both_fall += a & b
        ends_lower += c
        falls_and_ends_lower += a & c
    counts = np.empty(6, np.int64)
    counts[5] = both_fall
    counts[4] = falls_and_ends_lower - both_fall
    counts[3] = ends_lower - falls_and_ends_lower
    counts[2] = falls - falls_and_ends_lower
    counts[1] = later_falls - both_fall - counts[3]
    counts[0] = n - falls - later_falls + both_fall
    return counts


@kernel
def _count_lehmer_codes(x: Array, order: int, delay: int, counts: Array) -> None:
    n, codes = len(x) - (order - 1) * delay, np.empty(_TILE, np.int64)
    for first in range(0, n, _TILE):
        width = min(_TILE, n - first)
        for i in range(width):
            codes[i] = 0
        weight = len(counts)
        for j in range(order - 1):
            weight //= order - j
            for k in range(j + 1, order):
                earlier, later = x[first + j * delay :], x[first + k * delay :]
                for i in range(width):
                    codes[i] += weight if earlier[i] > later[i] else 0
        for i in range(width):
            counts[np.uint64(codes[i])] += 1


@kernel
def _bits(counts: Array) -> float:
    total, entropy = 0, 0.0
    for count in counts:
        total += count
    for count in counts:
        if count:
            entropy += count / total * math.log2(total / count)
    return entropy
