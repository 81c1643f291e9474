"""Lempel-Ziv complexity in linear time."""

import math

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.jit import kernel
from compute.series import moments, screened

_BINS = 256
_LINK, _LENGTH = 2, 3
"""Columns of a state, after its two transitions."""


def lempel_ziv(x: ArrayLike, normalize: bool = False) -> float:
    """The number of phrases (Lempel and Ziv, 1976) in the signal split at its median.

    With `normalize` it is divided by N / log2(N), which gives about 1 for white noise.

    >>> lempel_ziv([0, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 1])
    6.0
    """
    series = screened(x, 8)
    n = len(series)
    # No sample lies between the two middle ones, so the lower stands for the median.
    near, rank = _around_median(series, *moments(series))
    median = np.partition(near, rank)[rank]
    symbols = series > median
    if not symbols.any():  # The median is the top value, as in a binary signal of mostly ones.
        symbols = series == median
    phrases = count_phrases(symbols.view(np.uint8))
    return phrases * math.log2(n) / n if normalize else float(phrases)


@kernel
def _around_median(x: Array, mean: float, sd: float) -> tuple[Array, int]:
    """The few samples in the lower median's bin of a histogram, and its rank among them.

    Selecting from all the samples would take longer than the parsing. A median always lies within
    one standard deviation of the mean.
    """
    bins, counts = np.empty(len(x), np.uint8), np.empty(_BINS, np.int64)
    gain = _BINS / 2 / sd
    for b in range(_BINS):
        counts[b] = 0
    for i in range(len(x)):
        bins[i] = np.int32(min(max((x[i] - mean) * gain + _BINS / 2, 0.0), _BINS - 1.0))
    for i in range(len(x)):
        counts[bins[i]] += 1
    rank, middle = (len(x) - 1) // 2, 0
    while rank >= counts[middle]:
        rank, middle = rank - counts[middle], middle + 1
    near, found = np.empty(counts[middle]), 0
    for i in range(len(x)):
        if bins[i] == middle:
            near[found], found = x[i], found + 1
    return near, rank


@kernel
def count_phrases(symbols: Array) -> int:
    """Parse zeros and ones, growing a suffix automaton of the past in place of searching it.

    State 0 means none and state 1 is the empty string.
    """
    states = np.empty((2 * len(symbols) + 2, 4), np.uint32)
    for column in range(4):
        states[0, column] = states[1, column] = 0
    none, root = np.uint32(0), np.uint32(1)
    used, last, phrase, phrases = 2, root, root, 0
    for i in range(len(symbols)):
        symbol = symbols[i]
        phrase = states[phrase, symbol]
        if phrase == none:
            phrases, phrase = phrases + 1, root

        new, state = np.uint32(used), last
        states[new, 0] = states[new, 1] = 0
        states[new, _LINK], states[new, _LENGTH] = root, i + 1
        used, last = used + 1, new
        while state != none and states[state, symbol] == none:
            states[state, symbol] = new
            state = states[state, _LINK]
        if state == none:
            continue
        target = states[state, symbol]
        if states[target, _LENGTH] == states[state, _LENGTH] + 1:
            states[new, _LINK] = target
            continue
        # Should the phrase belong to the clone now, no harm: it reads its next transition while
        # the two still have the same ones.
        clone = np.uint32(used)
        used += 1
        for column in range(3):
            states[clone, column] = states[target, column]
        states[clone, _LENGTH] = states[state, _LENGTH] + 1
        states[target, _LINK] = states[new, _LINK] = clone
        while states[state, symbol] == target:
            states[state, symbol] = clone
            state = states[state, _LINK]
    return phrases + (phrase != root)
