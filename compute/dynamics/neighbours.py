"""Delay vectors and their nearest neighbours.

The k-d tree is our own because scipy's cannot leave out a Theiler window: it would have to be asked
for more neighbours than that window holds.
"""

import numpy as np

from compute.arrays import Array
from compute.interrupt import pieces
from compute.jit import REORDER, kernel

_LEAF = 64
_SAME = 1e-12
"""Vectors of a standardised signal with a squared distance below this are one and the same."""
_TERMS_PER_CALL = 10**9
_FIRST, _LAST, _CHILD = 0, 1, 2
"""Columns of a node. Its children are adjacent; a leaf has child 0."""
_u = np.uint64


def embed(x: Array, m: int, delay: int) -> Array:
    """Vectors x `m`: a view whose rows are x[t], x[t + delay], ..."""
    return np.lib.stride_tricks.sliding_window_view(x, (m - 1) * delay + 1)[:, ::delay]


def nearest_neighbours(
    z: Array, m: int, delay: int, theiler: int, most: int | None = None
) -> tuple[Array, Array, Array]:
    """Times, their neighbours' times and the Euclidean distances, for a standardised signal.

    A neighbour is more than `theiler` samples away and not an exact copy; a vector without one is
    left out. With `most`, just so many evenly spread vectors ask, though all of them can be found.
    """
    points = np.array(embed(z, m, delay).T, order="C")
    n = points.shape[1]
    tree = _build(points)
    asking = np.arange(n) if not most or most >= n else np.arange(most) * n // most
    found, squares = np.empty(len(asking), np.int64), np.empty(len(asking))
    for first, last in pieces(len(asking), _TERMS_PER_CALL // (n * m)):
        part = slice(first, last)
        _search(z, (delay, theiler), points, tree, asking[part], found[part], squares[part])
    kept = found >= 0
    return asking[kept], found[kept], np.sqrt(squares[kept])


@kernel(fastmath=REORDER)
def _build(points: Array) -> tuple[Array, Array, Array]:
    """Reorder `points` (m x n) into a tree. Returns their times, the nodes and the nodes' boxes."""
    m, n = points.shape
    times, moves, spare = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n)
    nodes, boxes = np.empty((2 * n, 3), np.int64), np.empty((2 * n, 2, m))
    for i in range(n):
        times[i] = i
    nodes[0, _FIRST], nodes[0, _LAST] = 0, n
    node, used = 0, 1
    while node < used:
        first, last = nodes[node, _FIRST], nodes[node, _LAST]
        nodes[node, _CHILD], count = 0, last - first
        axis, widest, cut = 0, 0.0, 0.0
        for k in range(m if count > _LEAF else 0):
            row, total, squares = points[k, first:last], 0.0, 0.0
            for i in range(count):
                total += row[i] - row[0]
                squares += (row[i] - row[0]) ** 2
            if squares - total * total / count > widest:
                axis, widest, cut = k, squares - total * total / count, row[0] + total / count
        below, above = 0, count - 1
        for i in range(count if widest else 0):
            moves[_u(below)] = moves[_u(above)] = i
            lower = points[axis, _u(first + i)] < cut
            below, above = below + lower, above - (not lower)
        if 0 < below < count:
            for k in range(m):
                _permute(points[k, first:last], moves, spare)
            _permute(times[first:last], moves, spare)
            nodes[node, _CHILD] = used
            nodes[used, _FIRST], nodes[used, _LAST] = first, first + below
            nodes[used + 1, _FIRST], nodes[used + 1, _LAST] = first + below, last
            used += 2
        node += 1
    for node in range(used - 1, -1, -1):
        child = nodes[node, _CHILD]
        for k in range(m):
            if child:
                low = min(boxes[child, 0, k], boxes[child + 1, 0, k])
                high = max(boxes[child, 1, k], boxes[child + 1, 1, k])
            else:
                low, high = np.inf, -np.inf
                for i in range(nodes[node, _FIRST], nodes[node, _LAST]):
                    low, high = min(low, points[k, _u(i)]), max(high, points[k, _u(i)])
            boxes[node, 0, k], boxes[node, 1, k] = low, high
    return times, nodes[:used], boxes[:used]


@kernel(inline="always")
def _permute(values: Array, moves: Array, spare: Array) -> None:
    for i in range(len(values)):
        spare[i] = values[_u(moves[i])]
    for i in range(len(values)):
        values[i] = spare[i]


@kernel(fastmath=REORDER)
def _search(
    z: Array,
    lags: tuple[int, int],
    points: Array,
    tree: tuple[Array, Array, Array],
    asking: Array,
    found: Array,
    squares: Array,
) -> None:
    (delay, theiler), (m, n), (times, nodes, boxes) = lags, points.shape, tree
    waiting, bounds = np.empty(len(nodes) + 1, np.int64), np.empty(len(nodes) + 1)
    query, sums = np.empty(m), np.empty(n)
    for q in range(len(asking)):
        t, best, nearest = asking[q], np.inf, -1
        for k in range(m):
            query[k] = z[_u(t + k * delay)]
        waiting[0], bounds[0], top = 0, 0.0, 1
        while top:
            top -= 1
            node = _u(waiting[_u(top)])
            if bounds[_u(top)] >= best:
                continue
            child = nodes[node, _CHILD]
            if child:
                left = right = 0.0
                for k in range(m):
                    value, a, b = query[k], _u(child), _u(child + 1)
                    left += (min(max(value, boxes[a, 0, k]), boxes[a, 1, k]) - value) ** 2
                    right += (min(max(value, boxes[b, 0, k]), boxes[b, 1, k]) - value) ** 2
                swap = right < left
                waiting[_u(top)], bounds[_u(top)] = child + 1 - swap, max(left, right)
                waiting[_u(top + 1)], bounds[_u(top + 1)] = child + swap, min(left, right)
                top += 2
                continue
            first, count = _u(nodes[node, _FIRST]), nodes[node, _LAST] - nodes[node, _FIRST]
            if count > _LEAF:  # Copies of one vector: enough for one to be outside the window.
                count = min(count, 2 * theiler + 2)
            # Whole vectors are quicker than a scalar remainder, and further points do no harm.
            count = min((count + 31) & ~31, n - np.int64(first))
            for i in range(count):
                sums[i] = 0.0 if abs(times[first + _u(i)] - t) > theiler else np.inf
            for k in range(m):
                value = query[k]
                for i in range(count):
                    sums[i] += (points[k, first + _u(i)] - value) ** 2
            closer = 0
            for i in range(count):
                closer += sums[i] < best
            for i in range(count if closer else 0):
                if _SAME < sums[i] < best:
                    best, nearest = sums[i], times[first + _u(i)]
        found[q], squares[q] = nearest, best
