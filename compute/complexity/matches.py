"""Counting the delay vectors that lie within a radius of each other (Chebyshev distance).

Sample entropy, approximate entropy and correlation sums are all this count. It is exact, and no
distance is ever computed:

1. Once the samples are sorted, those within a radius of one sample are a range of ranks.
2. Vectors are taken in blocks of 512, in order of their first coordinate, so that a vector meets
   only the few blocks that its first range touches.
3. For each further coordinate, a block gets a table whose row j is the set of its j lowest members.
   Two rows then give the members within a range, and intersecting these sets coordinate by
   coordinate compares one vector with 512 others in a few instructions.
"""

import numpy as np

from compute.arrays import Array
from compute.complexity.bitsets import MEMBERS, WORDS, between, both, extend, size, without
from compute.interrupt import pieces
from compute.jit import kernel
from compute.series import sorting_order

_SET_OPERATIONS = 5 * 10**7
"""The most in one kernel call: a few tenths of a second."""
_ROWS = MEMBERS + 1
# Unsigned indices spare numba's test for negative ones.
_u = np.uint64


def _lowest_members() -> Array:
    """Row j is the set of the members 0..j-1, aligned so that a row is one cache line."""
    raw = np.empty((_ROWS + 1) * WORDS, np.uint64)
    table = raw[-raw.ctypes.data % 64 // 8 :][: _ROWS * WORDS]
    table[:] = np.packbits(np.tri(_ROWS, MEMBERS, -1, bool), bitorder="little").view("<u8")
    return table


_LOWEST = _lowest_members()


def count_pairs(x: Array, radii: Array, dimensions: int, delay: int = 1, theiler: int = 0) -> Array:
    """Radii x dimensions: the pairs of vectors within each radius, for m = 1..`dimensions`.

    Only pairs more than `theiler` samples apart count. Each m uses all the vectors that it has.
    """
    return _count(x, radii, dimensions, delay, theiler, 1)[:, :, 0]


def count_neighbours(x: Array, radius: float, dimensions: int) -> Array:
    """Dimensions x vectors: how many lie within `radius` of each, itself included.

    The vectors come in no particular order; those that would run past the end of `x` have 0.
    """
    return _count(x, np.array([radius]), dimensions, 1, 0, len(x))[0]


def _count(x: Array, radii: Array, dimensions: int, delay: int, theiler: int, width: int) -> Array:
    order = sorting_order(x)
    ranks, spans = _rank_ranges(x, order, radii)
    counts = np.zeros((len(radii), dimensions, width), np.int64)
    lags = min(int(delay), len(x)), min(int(theiler), len(x))
    per_call = _SET_OPERATIONS // (len(x) * len(radii) * dimensions)
    for blocks in pieces(-(-len(x) // MEMBERS), per_call):
        _count_blocks(order, ranks, spans, lags, blocks, _LOWEST, counts)
    return counts


@kernel
def _rank_ranges(x: Array, order: Array, radii: Array) -> tuple[Array, Array]:
    """Each sample's rank; and per radius and sample, the half-open range of ranks within it."""
    n = len(x)
    ranks, spans = np.empty(n, np.uint32), np.empty((len(radii), n, 2), np.uint32)
    rising, ends = np.empty(n + 4), np.empty(n + 1, np.uint32)
    for p in range(n):
        rising[p] = x[_u(order[p])]
        ranks[_u(order[p])] = p
    for p in range(n, n + 4):
        rising[p] = np.inf
    for r in range(len(radii)):
        radius, high = radii[r], 0
        for p in range(n + 1):
            ends[p] = 0
        for p in range(n):
            # Four at a time, because a loop of single steps is mispredicted at every sample.
            ahead = 4
            while ahead == 4:
                ahead = 0
                for k in range(4):
                    ahead += rising[_u(high + k)] - rising[p] <= radius
                high += ahead
            spans[r, _u(order[p]), 1] = high
            ends[_u(high)] = p + 1
        # Nearness is mutual: a range begins after the last sample whose own range ends before it.
        low = ends[0]
        for p in range(n):
            low = max(low, ends[p])
            spans[r, _u(order[p]), 0] = low
    return ranks, spans


@kernel(inline="always")
def _row(present: Array, k: int, key: int) -> int:
    """The table row with those members of the block whose coordinate `k` ranks below `key`."""
    word, bit = _u(key) >> _u(6), _u(key) & _u(63)
    lower = present[_u(k), word, 0] & ((_u(1) << bit) - _u(1))
    return np.int64(present[_u(k), word, 1]) + size(lower)


@kernel
def _count_blocks(
    order: Array,
    ranks: Array,
    spans: Array,
    lags: tuple[int, int],
    blocks: tuple[int, int],
    lowest: Array,
    counts: Array,
) -> None:
    (delay, theiler), n = lags, len(order)
    dimensions, each = counts.shape[1], counts.shape[2] > 1
    # Per 64 ranks: which of them the block holds, and the table row at which they begin.
    present = np.empty((dimensions, n // 64 + 1, 2), np.uint64)
    raw = np.empty((dimensions * _ROWS + 1) * WORDS, np.uint64)
    table = raw[(-np.int64(raw.ctypes.data) & 63) // 8 :]
    keys, members = np.empty(MEMBERS, np.int64), np.empty(MEMBERS, np.int64)
    for block in range(blocks[0], blocks[1]):
        first = block * MEMBERS
        held = min(MEMBERS, n - first)

        # The first coordinate needs no table, so table 0 orders by time, for the Theiler window.
        for k in range(0 if theiler else 1, dimensions):
            for word in range(present.shape[1]):
                present[k, word, 0] = 0
            for j in range(held):
                t = order[_u(first + j)] + k * delay
                keys[j] = key = -1 if t >= n else np.int64(ranks[_u(t)]) if k else t
                if key >= 0:
                    present[_u(k), _u(key >> 6), 0] |= _u(1) << _u(key & 63)
            end = top = k * _ROWS
            for word in range(present.shape[1]):
                present[k, word, 1] = end
                end += size(present[k, word, 0])
            for j in range(held):
                if keys[j] >= 0:
                    members[_u(_row(present, k, keys[j]) - top)] = j
            for word in range(WORDS):
                table[top * WORDS + word] = 0
            for j in range(end - top):
                extend(table, top + j, between(lowest, members[j], members[j] + 1))

        for r in range(len(spans)):
            stop = np.int64(spans[r, order[first + held - 1], 1]) if each else first + held
            for p in range(np.int64(spans[r, order[first], 0]), stop):
                t, column = order[_u(p)], _u(p if each else 0)
                low = np.int64(spans[r, _u(t), 0]) if each else p + 1
                high = np.int64(spans[r, _u(t), 1])
                near = between(lowest, max(int(low) - first, 0), min(int(high) - first, held))
                if theiler:
                    since, until = max(t - theiler, 0), min(t + theiler + 1, n)
                    recent = between(table, _row(present, 0, since), _row(present, 0, until))
                    near = without(near, recent)
                counts[r, 0, column] += size(near)
                for k in range(1, dimensions):
                    t += delay
                    if t >= n:
                        break
                    low, high = np.int64(spans[r, _u(t), 0]), np.int64(spans[r, _u(t), 1])
                    close = between(table, _row(present, k, low), _row(present, k, high))
                    near = both(near, close)
                    found = size(near)
                    counts[r, _u(k), column] += found
                    if k > 2 and not found:
                        break
