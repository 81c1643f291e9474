"""What the pass keeps: channel x column tables whose size does not depend on the length.

A column is one second of a short recording, and as many as it takes of a long one.
"""

import math
import threading
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from biotui.model.report import BadSpan
from compute.arrays import Array

MAX_COLUMNS = 1200
COARSE_COLUMNS = 240
MAX_CELLS = 250_000
MAX_SPANS = 1000
MAINS = (50, 60)
BAND_WIDTHS = np.array([6.0, 6.0, 15.0])[:, None, None]
"""Hz, of the three bands that make up the RMS."""


class Cells(NamedTuple):
    """Where consecutive windows of some channels fall in the tables."""

    rows: Array
    columns: Array | slice
    """Each once."""
    firsts: Array
    """The first window in each column."""
    widths: Array
    """The number of windows in each column."""

    @property
    def where(self) -> tuple[Array, Array | slice]:
        return self.rows if isinstance(self.columns, slice) else self.rows[:, None], self.columns


class Total:
    def __init__(self, shape: tuple[int, int]) -> None:
        self.values = np.zeros(shape)

    def add(self, cells: Cells, values: Array | float) -> None:
        """A single number stands for every window."""
        if isinstance(values, float):
            self.values[cells.where] += values * cells.widths
        else:
            self.values[cells.where] += np.add.reduceat(values, cells.firsts, axis=1, dtype=float)


class Mean:
    """The mean of the windows that are not NaN."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._sum, self._count = Total(shape), Total(shape)

    def add(self, cells: Cells, values: Array) -> None:
        sums = np.add.reduceat(values, cells.firsts, axis=1, dtype=float)
        if np.isfinite(sums).all():
            self._sum.values[cells.where] += sums
            self._count.add(cells, 1.0)
        else:
            known = np.isfinite(values)
            self._sum.add(cells, np.where(known, values, 0))
            self._count.add(cells, known)

    def of(self, rows: Array) -> Array:
        return self._sum.values[rows] / self._count.values[rows]


class Peak:
    """The largest of the windows' values, and a number that goes with it, such as its time."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.values = np.full(shape, np.nan)
        self.notes = np.full(shape, np.nan)

    def add(self, cells: Cells, values: Array, notes: Array | None = None) -> None:
        where = cells.where
        old = self.values[where]
        new = np.fmax(old, np.fmax.reduceat(values, cells.firsts, axis=1))
        if notes is not None:
            winners = np.where(values == new.repeat(cells.widths, axis=1), notes, np.nan)
            # The least note wins a tie, so that the order in which pieces arrive does not matter.
            kept = np.where(old == new, self.notes[where], np.nan)
            self.notes[where] = np.fmin(kept, np.fmin.reduceat(winners, cells.firsts, axis=1))
        self.values[where] = new


class Tally:
    """Threads add to it while they hold `lock`. Means are of logarithms, but for correlations."""

    def __init__(self, n_channels: int, start: float, stop: float, sampled: bool = False) -> None:
        most = min(MAX_COLUMNS, max(MAX_CELLS // n_channels, 20))
        most = min(most, COARSE_COLUMNS) if sampled else most
        self.window = float(max(math.ceil((stop - start) / most), 1))
        self.times = start + self.window * np.arange(max(round((stop - start) / self.window), 1))
        shape = n_channels, len(self.times)
        self.sampled = sampled
        """Only some stretches are read."""
        self.lock = threading.Lock()
        self.spans: list[BadSpan] = []
        self.spans_dropped = False

        self.seconds, self.missing, self.still = Total(shape), Total(shape), Total(shape)
        self.sound = Total(shape)
        """Seconds in windows whole enough to be measured."""
        self.highest, self.lowest = Peak(shape), Peak(shape)
        """`lowest` is negated."""
        self.loss = Peak(shape)
        """Seconds of the channel's own missing or still samples in a window, and when."""
        self.standstill = Peak(shape)
        """Still seconds in a window, and the value held."""
        self.tops, self.bottoms = Peak(shape), Peak(shape)
        """Samples piled up at a window's edge, and their value."""
        self.piles = Total(shape)
        self.jump, self.jumps = Peak(shape), Total(shape)
        self.swing, self.widest = Mean(shape), Peak(shape)
        """Peak to peak."""
        self.burst = Peak(shape)
        """Slow and fast activity together, and when."""
        self.bands = [Mean(shape) for _ in range(4)]
        self.lines = {hz: Mean(shape) for hz in MAINS}
        self.floors = {hz: Mean(shape) for hz in MAINS}
        self.correlation, self.distance = Mean(shape), Mean(shape)
        self.fast_correlation = Mean(shape)
        self.twin = Peak(shape)
        """The negated distance to the nearest channel, and that channel's row."""

    def columns(self, times: Array) -> Array:
        return np.clip((times - self.times[0]) // self.window, 0, len(self.times) - 1).astype(int)

    def cells(self, rows: Array, centres: Array) -> Cells:
        at, firsts, widths = np.unique(self.columns(centres), return_index=True, return_counts=True)
        adjacent = at[-1] - at[0] == len(at) - 1
        return Cells(rows, slice(at[0], at[-1] + 1) if adjacent else at, firsts, widths)

    def add_spans(self, spans: Iterable[BadSpan]) -> None:
        self.spans += spans
        if len(self.spans) > 4 * MAX_SPANS:
            self.settle_spans()

    def settle_spans(self) -> None:
        """Join the spans that touch and have one reason, and keep the longest, in time order."""
        joined: list[BadSpan] = []

        def sort(span: BadSpan) -> tuple[str, tuple[str, ...]]:
            return span.reason, span.channels if span.reason == "marked" else ()

        for span in sorted(self.spans, key=lambda span: (sort(span), span.onset)):
            last = joined[-1] if joined and sort(joined[-1]) == sort(span) else None
            if last and span.onset <= last.onset + last.duration + 1e-6:
                duration = max(last.duration, span.onset + span.duration - last.onset)
                names = tuple(dict.fromkeys(last.channels + span.channels))
                joined[-1] = replace(last, duration=duration, channels=names)
            else:
                joined.append(span)
        self.spans_dropped |= len(joined) > MAX_SPANS
        longest = sorted(joined, key=lambda span: -span.duration)[:MAX_SPANS]
        self.spans = sorted(longest, key=lambda span: span.onset)
