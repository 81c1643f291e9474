"""The ways in which a step's samples follow from those of the recording before it."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from biotui.model.recording import Piece, Recording, Source
from biotui.steps import tiles
from compute.arrays import Array
from compute.interrupt import checkpoint, pieces

WORK_SAMPLES = 2**21
"""Samples of the parent that one read holds at a time, besides its own result."""


def gather(
    indices: Sequence[int],
    piece: Piece,
    key: Callable[[int], Hashable],
    read: Callable[[Sequence[int], Piece], Array],
) -> Array:
    """`read` once for each set of channels that share a `key`, with the rows back in order."""
    groups: dict[Hashable, list[int]] = {}
    for row, i in enumerate(indices):
        groups.setdefault(key(i), []).append(row)
    if len(groups) == 1:
        return read(indices, piece)
    out = np.empty((len(indices), piece.last - piece.first))
    for rows in groups.values():
        out[rows] = read([indices[row] for row in rows], piece)
    return out


@dataclass(frozen=True, eq=False)
class Routed:
    """Some channels come from sources of their own; the others pass through."""

    parent: Recording
    sources: Mapping[int, Source]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        return gather(indices, piece, lambda i: id(self.sources.get(i)), self._read)

    def _read(self, indices: Sequence[int], piece: Piece) -> Array:
        if indices[0] in self.sources:
            return self.sources[indices[0]].read(indices, piece)
        return self.parent.samples(indices, piece.first, piece.last)


def rerouted(rec: Recording, sources: Mapping[int, Source]) -> Recording:
    """`rec` with new samples in some channels, which the recorder's limits no longer describe."""
    changed = rec.with_channels(lambda i, c: replace(c, limits=None) if i in sources else c)
    return replace(changed, source=Routed(rec, sources))


def shared_by(indices: Collection[int], source: Source) -> dict[int, Source]:
    return dict.fromkeys(indices, source)


class Operation(Protocol):
    """Maps channels x samples to the same shape, each channel by itself. May work in place."""

    @property
    def reach(self) -> int:
        """How many samples to either side bear on an output sample."""

    def __call__(self, rows: Array, /) -> Array: ...


@dataclass(frozen=True, eq=False)
class Local:
    """An operation on a window and enough around it to equal the operation on the whole run."""

    parent: Recording
    operation: Callable[[float], Operation]
    """For a sampling rate. Called at each read, since designing a filter imports numba."""
    token: object = field(default_factory=object)
    """Names this source's tiles without keeping the recording alive."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        reach = self.operation(self.parent.channels[indices[0]].sfreq).reach
        # Where the margins are much of the work, a longer stretch is worth computing and keeping.
        size = 1 << min(4 * reach, tiles.CAPACITY // (4 * len(indices))).bit_length() >> 1
        if piece.last - piece.first < size:
            return tiles.read_tiled(self.token, indices, piece, size, self._compute)
        return self._compute(indices, piece)

    def _compute(self, indices: Sequence[int], piece: Piece) -> Array:
        operation = self.operation(self.parent.channels[indices[0]].sfreq)
        reach, run = operation.reach, piece.run
        stride = max(WORK_SAMPLES // len(indices), 32 * reach, 1)
        out = np.empty((len(indices), piece.last - piece.first))
        for a in range(piece.first, piece.last, stride):
            b = min(a + stride, piece.last)
            first, last = max(a - reach, run.first), min(b + reach, run.last)
            height = max(2 * WORK_SAMPLES // (last - first), 1)
            for top in range(0, len(indices), height):
                checkpoint()
                done = operation(self.parent.samples(indices[top : top + height], first, last))
                done = done[:, a - first : b - first]
                if done.shape == out.shape:
                    return done
                out[top : top + height, a - piece.first : b - piece.first] = done
                del done  # Or it would be held while the next is read.
        return out


class Blend(Protocol):
    """A few signals that are drawn from many channels and then enter each of them."""

    @property
    def n_signals(self) -> int: ...

    def extract(self, rows: Array) -> Array:
        """The signals, from the samples of all donor channels."""

    def enter(self, indices: Sequence[int], own: Array, signals: Array) -> None:
        """Change `own`, the samples of the channels `indices`, in place."""


@dataclass(frozen=True, eq=False)
class Blended:
    """Channels changed by others of their rate: references, interpolation, ICA."""

    parent: Recording
    donors: Sequence[int]
    blend: Blend
    mend: Callable[[Array, int], Array] = lambda rows, _: rows
    """Given the donors' samples and where they start, before the blend is."""
    token: object = field(default_factory=object)

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        if 2 * len(indices) >= len(self.donors):
            return self._with_donors(indices, piece)
        # Reading channel after channel must not read all donors each time.
        size = min(max(WORK_SAMPLES // 2 // len(self.donors), 1), 2**15)
        rows = range(self.blend.n_signals)
        signals = tiles.read_tiled(self.token, rows, piece, size, self._signals)
        own = self.parent.samples(indices, piece.first, piece.last)
        self.blend.enter(indices, own, signals)
        return own

    def _signals(self, rows: Sequence[int], piece: Piece) -> Array:
        donors = self.parent.samples(self.donors, piece.first, piece.last)
        return self.blend.extract(self.mend(donors, piece.first))[list(rows)]

    def _with_donors(self, indices: Sequence[int], piece: Piece) -> Array:
        """One long read, since a filter before this step pays its margins at each."""
        needed = [*indices, *sorted(set(self.donors) - set(indices))]
        row_of = {i: row for row, i in enumerate(needed)}
        donors = [row_of[i] for i in self.donors]
        data = self.parent.samples(needed, piece.first, piece.last)
        own = data[: len(indices)]
        for a, b in pieces(data.shape[1], WORK_SAMPLES // 2 // len(needed)):
            signals = self.blend.extract(self.mend(data[donors, a:b], piece.first + a))
            self.blend.enter(indices, own[:, a:b], signals)
        return own
