"""A span of a recording, reduced to the columns of a screen."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from biotui.model.progress import Progress
from biotui.model.recording import Recording
from compute.arrays import Array
from compute.filtering import pooling

_CHUNK = 2**21


@dataclass(frozen=True, eq=False)
class Envelope:
    """The lowest and highest value in each column; NaN where nothing is, or is not yet read."""

    indices: tuple[int, ...]
    start: float
    span: float
    low: Array
    high: Array
    samples: dict[int, tuple[int, Array]] = field(default_factory=dict)
    """By row, where the span is short: the first grid sample, and the samples themselves."""

    @classmethod
    def empty(cls, indices: Sequence[int], start: float, span: float, width: int) -> "Envelope":
        blank = np.full((len(indices), width), np.nan)
        return cls(tuple(indices), start, span, blank, blank.copy())

    def fill(self, rec: Recording, progress: Progress) -> "Envelope":
        """Read the span in bounded chunks, from left to right."""
        for rows in rec.alike(self.indices):
            self._fill_alike(rec, rows, progress)
        return self

    def _fill_alike(self, rec: Recording, rows: list[int], progress: Progress) -> None:
        indices = [self.indices[row] for row in rows]
        lead, width = rec.channels[indices[0]], self.low.shape[1]
        begin, n = self.start * lead.sfreq, self.span * lead.sfreq
        first, last = lead.index(self.start), lead.index(self.start + self.span)
        if n < width:  # Join the samples by lines, out to those just beyond the edges.
            data = rec.samples(indices, first - 1, last + 1)
            places = begin - (first - 1) + (np.arange(width) + 0.5) * n / width
            self.low[rows] = self.high[rows] = pooling.stretch(data, places)
            self._add(rows, data[:, 1:-1], first, begin, n)
            self.samples.update(zip(rows, ((first - 1, row) for row in data), strict=True))
            return
        stride = max(_CHUNK // len(rows), 1)
        at = first
        while run := next(lead.runs_within(at, last), None):
            at = max(at, run.first)
            if at >= last:
                break
            progress((at - first) / n, "reading")
            data = rec.samples(indices, at, min(at + stride, last))
            self._add(rows, data, at, begin, n)
            if last - first <= stride:
                self.samples.update(zip(rows, ((at, row) for row in data), strict=True))
            at += stride

    def _add(self, rows: list[int], data: Array, first: int, begin: float, n: float) -> None:
        if not data.size:
            return
        width = self.low.shape[1]
        places = (np.arange(first, first + data.shape[1]) - begin) * (width / n)
        columns, low, high = pooling.extremes(data, np.clip(places.astype(int), 0, width - 1))
        where = np.ix_(np.array(rows), columns)
        self.low[where] = np.fmin(self.low[where], np.where(np.isinf(low), np.nan, low))
        self.high[where] = np.fmax(self.high[where], np.where(np.isinf(high), np.nan, high))
