"""Reading a preprocessed recording from start to end.

A filter needs a margin around each block: 25 s at an edge of 0.5 Hz. A block of hundreds of
channels is far shorter than that, so several blocks are computed at once.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from biotui.model.recording import Piece, Recording
from compute.arrays import Array

HELD = 3 * 2**22
"""Samples over all channels (100 MB)."""
LONGEST = 2**17
"""Samples of one channel, beside which margins hardly count."""
_SHARES = 3


@dataclass(frozen=True, eq=False)
class _Ahead:
    parent: Recording
    stop: float
    _threads: threading.local = field(default_factory=threading.local)

    @property
    def held(self) -> dict[tuple[int, ...], tuple[int, Array]]:
        """For each set of channels that this thread reads, the first sample and the samples."""
        return vars(self._threads).setdefault("held", {})  # type: ignore[no-any-return]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        key, n = tuple(indices), piece.last - piece.first
        blocks = _reach(self.parent) // n
        if blocks <= _SHARES:
            return self.parent.samples(indices, piece.first, piece.last)
        if not self._holds(key, piece):
            self.held.pop(key, None)
            end = max(
                min(self.parent.channels[key[0]].index(self.stop), piece.run.last), piece.last
            )
            last = min(piece.first + blocks * n, end)
            self.held[key] = piece.first, self.parent.samples(indices, piece.first, last)
        first, samples = self.held[key]
        return samples[:, piece.first - first : piece.last - first].copy()

    def _holds(self, key: tuple[int, ...], piece: Piece) -> bool:
        if key not in self.held:
            return False
        first, samples = self.held[key]
        return first <= piece.first and piece.last <= first + samples.shape[1]


def _reach(rec: Recording) -> int:
    return min(HELD // len(rec.channels), LONGEST)


def worthwhile(rec: Recording) -> int:
    """Samples of each channel in a read that needs no reading ahead, for one of several threads."""
    return _reach(rec) // _SHARES if rec.origin.steps else 0


def read_ahead(rec: Recording, stop: float) -> Recording:
    """`rec` for one reader who takes the same channels block after block, up to `stop` seconds."""
    return replace(rec, source=_Ahead(rec, stop)) if rec.origin.steps else rec
