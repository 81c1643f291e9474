"""Cutting a recording into the pieces that are read, none of which crosses a break."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biotui.analyses.quality.families import Family
from biotui.model.channel import Channel
from biotui.model.recording import Recording
from compute.arrays import Array

PIECE_SAMPLES = 2**21
STRETCH = 4
"""Windows over which channels are compared."""
LONGEST_PADDING = 3.0
_BRIEF = 64
_WINDOW_SAMPLES = 2**19
"""Over all channels. Only hundreds of channels at several kHz get windows under a second."""


@dataclass(frozen=True, eq=False)
class Track:
    """Families that are read together, from grid sample `first` to `last`."""

    rec: Recording
    checked: Sequence[int]
    families: Sequence[Family]
    first: int
    last: int

    @cached_property
    def rows(self) -> Array:
        return np.concatenate([family.rows for family in self.families])

    @cached_property
    def indices(self) -> list[int]:
        return [self.checked[row] for row in self.rows]

    @property
    def lead(self) -> Channel:
        return self.rec.channels[self.indices[0]]

    @cached_property
    def places(self) -> list[tuple[Family, slice]]:
        """Each family, and where it lies in `rows`."""
        ends = np.cumsum([len(family.rows) for family in self.families])
        pairs = zip(self.families, ends, strict=True)
        return [(family, slice(end - len(family.rows), end)) for family, end in pairs]

    @cached_property
    def shortest(self) -> Array:
        """Per channel, the samples in the shortest dropout; infinite without such a test."""
        seconds = [f.role.dropout or np.inf for f in self.families for _ in f.rows]
        return np.maximum(np.ceil(np.array(seconds) * self.lead.sfreq), 8)

    @cached_property
    def n_samples(self) -> int:
        return len(self.rows) * sum(last - first for first, last in self.runs())

    def runs(self) -> Iterator[tuple[int, int]]:
        for run in self.lead.runs_within(self.first, self.last):
            if min(run.last, self.last) > max(run.first, self.first):
                yield max(run.first, self.first), min(run.last, self.last)


@dataclass(frozen=True)
class Piece:
    """`count` windows of `n` samples from `first`, read with margins from `begin` to `end`."""

    track: Track
    first: int
    n: int
    count: int
    begin: int
    end: int
    brief: bool
    """Part of a short run or of a sample of the recording, so none of it can be passed over."""


def cut_pieces(track: Track) -> Iterator[Piece]:
    """Windows of about a second. What is left of a run goes into one longer or shorter window."""
    sfreq, height = track.lead.sfreq, len(track.rows)
    n = max(min(round(sfreq), max(_WINDOW_SAMPLES // height, round(sfreq / 2))), 1)
    n = min(n, 4 * _WINDOW_SAMPLES // height)
    most = min(max(PIECE_SAMPLES // (height * n * STRETCH), 1), 128) * STRETCH
    margin = int(min(track.shortest[np.isfinite(track.shortest)].max(initial=8), 2 * n))
    for first, last in track.runs():
        whole, rest = divmod(last - first, n)
        if whole and 0 < rest < n / 2:
            whole, rest = whole - 1, rest + n
        for done in range(0, whole + bool(rest) * most, most):
            at, size, count = first + min(done, whole) * n, n, min(most, whole - done)
            if count <= 0:
                size, count = rest, 1
            end = min(at + size * count + margin, last)
            yield Piece(track, at, size, count, max(at - margin, first), end, whole < _BRIEF)


def padding(track: Track, at_end: bool) -> int:
    """Samples at one end of the recording in which most of the live signals stand still.

    Recorders fill their last block with zeros, and some begin with them.
    """
    signals = [i for i, n in zip(track.indices, track.shortest, strict=True) if math.isfinite(n)]
    runs, sfreq = track.lead.runs, track.lead.sfreq
    run = runs[-1] if at_end else runs[0]
    if not signals or (track.last < run.last if at_end else track.first > run.first):
        return 0
    signals = signals[:: -(-len(signals) // 32)]
    n = min(round(LONGEST_PADDING * sfreq), (run.last - run.first) // 2, 2**16)
    first = run.last - n if at_end else run.first
    x = track.rec.samples(signals, first, first + n)[:, :: -1 if at_end else 1]
    moves = np.cumsum((x[:, 1:] != x[:, :-1]) & ~np.isnan(x[:, 1:]), axis=1)
    moves = moves[(moves > 2).any(axis=1)]
    if not len(moves):
        return 0
    one, two = (int(np.median((moves < k).sum(axis=1))) + 1 for k in (1, 2))
    least = max(8, 0.05 * sfreq)
    # A file that was padded twice has a second value behind the first.
    still = two if two - one >= least else one
    return still if still >= (3 if len(moves) >= 8 else least) else 0
