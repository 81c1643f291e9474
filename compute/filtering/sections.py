"""Second-order sections run forward and backward, in place.

The result is `scipy.signal.sosfiltfilt`'s. Keeping four sections in registers takes a third of the
time, which is what lets a filtered view scroll, and thousands of dropouts cost no Python loop.
"""

import numpy as np

from compute.arrays import Array
from compute.jit import kernel
from compute.lanes import LANES, load, store

_GROUP = 4


def grouped(sos: Array, rest: Array) -> Array:
    """Rows of b0, b1, b2, a1, a2 and the two resting states, filled up with sections that pass."""
    table = np.zeros((-(-len(sos) // _GROUP) * _GROUP, 7))
    table[:, 0] = 1.0
    table[: len(sos)] = np.hstack([sos[:, [0, 1, 2, 4, 5]], rest])
    return table


@kernel
def filter_both_ways(x: Array, table: Array, padding: int, keeps_level: bool) -> None:
    """Each stretch of finite samples by itself, extended at both ends by odd reflection."""
    work = np.empty(len(x) + 2 * padding)
    first = 0
    while first < len(x):
        last = first
        while last < len(x) and np.isfinite(x[last]):
            last += 1
        if last > first:
            _stretch(x[first:last], work, table, min(padding, last - first - 1), keeps_level)
        first = last + 1


@kernel
def filter_four(rows: tuple[Array, ...], table: Array, padding: int, keeps_level: bool) -> bool:
    """The same for four rows at once. False, with the rows as they were, unless all is finite."""
    a, b, c, d = rows
    n, pad = len(a), min(padding, len(a) - 1)
    work = np.empty((n + 2 * pad, LANES))
    inner, (e, f, g, h) = work[pad:], (a[0], b[0], c[0], d[0])
    for i in range(n):
        inner[i, 0], inner[i, 1], inner[i, 2], inner[i, 3] = a[i] - e, b[i] - f, c[i] - g, d[i] - h
    _both_ways(work, table, n, pad)
    # The recursion carries a NaN or an infinity on to the last sample that it reaches.
    if not np.isfinite(inner[0, 0] + inner[0, 1] + inner[0, 2] + inner[0, 3]):
        return False
    if not keeps_level:
        e = f = g = h = 0.0
    for i in range(n):
        a[i], b[i], c[i], d[i] = inner[i, 0] + e, inner[i, 1] + f, inner[i, 2] + g, inner[i, 3] + h
    return True


@kernel
def _stretch(x: Array, work: Array, table: Array, pad: int, keeps_level: bool) -> None:
    # Without its level a flat signal stays exactly flat, and an offset costs no precision.
    n, level = len(x), x[0]
    inner = work[pad : pad + n]
    for i in range(n):
        inner[i] = x[i] - level
    _both_ways(work, table, n, pad)
    kept = level if keeps_level else 0.0
    for i in range(n):
        x[i] = inner[i] + kept


@kernel
def _both_ways(work: Array, table: Array, n: int, pad: int) -> None:
    """`work` holds `n` samples that start at zero, with room for `pad` more on either side."""
    last = pad + n - 1
    for i in range(1, pad + 1):
        store(work, pad - i, -1.0 * load(work, pad + i))
        store(work, last + i, 2.0 * load(work, last) - load(work, last - i))
    for start, step in ((0, 1), (last + pad, -1)):
        entering = load(work, start)
        for group in range(0, len(table), _GROUP):
            _cascade(work, start, step, n + 2 * pad, table[group:], entering)


@kernel(fastmath={"contract"})
def _cascade(x: Array, start: int, step: int, n: int, table: Array, entering: float) -> None:
    a, b, c, d = _taps(table, 0), _taps(table, 1), _taps(table, 2), _taps(table, 3)
    a1, a2 = table[0, 5] * entering, table[0, 6] * entering
    b1, b2 = table[1, 5] * entering, table[1, 6] * entering
    c1, c2 = table[2, 5] * entering, table[2, 6] * entering
    d1, d2 = table[3, 5] * entering, table[3, 6] * entering
    for i in range(n):
        y, a1, a2 = _section(load(x, start + step * i), a, a1, a2)
        y, b1, b2 = _section(y, b, b1, b2)
        y, c1, c2 = _section(y, c, c1, c2)
        y, d1, d2 = _section(y, d, d1, d2)
        store(x, start + step * i, y)


@kernel
def _taps(table: Array, row: int) -> tuple[float, float, float, float, float]:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4]


@kernel(fastmath={"contract"})
def _section(x: float, taps: tuple[float, ...], z1: float, z2: float) -> tuple[float, float, float]:
    y = taps[0] * x + z1
    return y, taps[1] * x + z2 - taps[3] * y, taps[2] * x - taps[4] * y
