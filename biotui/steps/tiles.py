"""Computed samples kept for the next scroll, in one cache of bounded size for all steps."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from biotui.model.recording import Piece
from compute.arrays import Array

CAPACITY = 2**23
"""Samples (64 MB)."""
_ENTRY_COST = 64

_tiles: OrderedDict[Hashable, Array] = OrderedDict()
_lock = threading.Lock()
_held = 0


def read_tiled(
    owner: Hashable,
    rows: Sequence[int],
    piece: Piece,
    size: int,
    compute: Callable[[Sequence[int], Piece], Array],
) -> Array:
    """`compute(rows, piece)`, put together from tiles of `size` samples.

    Tiles lie at fixed places in their run, so a value never depends on what was read before.
    """
    out = np.empty((len(rows), piece.last - piece.first))
    run = piece.run
    for first in range(piece.first - (piece.first - run.first) % size, piece.last, size):
        tile = Piece(first, min(first + size, run.last), run)
        found = {row: _get((owner, row, tile)) for row in rows}
        if lacking := [row for row, samples in found.items() if samples is None]:
            for row, samples in zip(lacking, compute(lacking, tile), strict=True):
                found[row] = _put((owner, row, tile), samples.copy())
        a, b = max(first, piece.first), min(tile.last, piece.last)
        for i, row in enumerate(rows):
            kept = found[row]
            assert kept is not None
            out[i, a - piece.first : b - piece.first] = kept[a - first : b - first]
    return out


def _get(key: Hashable) -> Array | None:
    with _lock:
        if key in _tiles:
            _tiles.move_to_end(key)
        return _tiles.get(key)


def _put(key: Hashable, samples: Array) -> Array:
    global _held
    with _lock:
        if key not in _tiles:
            _tiles[key] = samples
            _held += samples.size + _ENTRY_COST
        while _held > CAPACITY:
            _held -= _tiles.popitem(last=False)[1].size + _ENTRY_COST
    return samples
