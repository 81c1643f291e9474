"""Reading a preprocessed recording from start to end.

A filter needs a margin around each block: 25 s at an edge of 0.5 Hz. A block of hundreds of
channels is far shorter than that, so several blocks are computed at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from biotui.model.recording import Piece, Recording
from compute.arrays import Array

HELD = 3 * 2**22
"""Samples over all channels (100 MB)."""
LONGEST = 2**17
"""Samples of one channel, beside which margins hardly count."""


@dataclass(frozen=True, eq=False)
class _Ahead:
    parent: Recording
    stop: float
    held: dict[tuple[int, ...], tuple[int, Array]] = field(default_factory=dict)
    """For each set of channels, the first sample and the samples."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        key, n = tuple(indices), piece.last - piece.first
        blocks = min(HELD // len(self.parent.channels), LONGEST) // n
        if blocks < 2:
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


def read_ahead(rec: Recording, stop: float) -> Recording:
    """`rec` for one reader who takes the same channels block after block, up to `stop` seconds."""
    return replace(rec, source=_Ahead(rec, stop)) if rec.origin.steps else rec
