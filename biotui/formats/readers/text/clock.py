"""The rate and the gaps of a table, from its time column and its counter."""

import re
from dataclasses import dataclass, replace

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.readers.text.devices import Columns
from biotui.formats.readers.text.table import Table
from biotui.formats.tables.times import DAY
from biotui.formats.timing import Beat, Gaps, find_beat
from biotui.model.errors import MissingOptions
from compute.arrays import Array

BLOCK = 2**17
_ROW_NUMBERS = re.compile(r"|index|idx|row.*|[inx#]|unnamed: 0(\.\d)?|level_0|\.\.\.1")
_COUNTED = 0.4
"""Seconds of loss up to which a counter, which is exact but wraps, outranks the stamps."""


@dataclass(frozen=True, eq=False)
class Clock:
    table: Table
    columns: Columns
    beat: Beat | None
    sfreq: float

    def stamps(self, start: int, stop: int) -> Array:
        """Seconds, with missing stamps filled in and the clock's turns passed."""
        assert self.columns.time is not None
        values = self.table.read([self.columns.time], start, stop)[0]
        known = np.flatnonzero(np.abs(values) < 1e19)
        if len(known) < len(values):
            rows = np.arange(len(values))
            step = np.median(np.diff(values[known]) / np.diff(known)) if len(known) > 1 else 0.0
            late = np.interp(rows, known, values[known] - step * known) if len(known) else 0.0
            values = late + step * rows
        values = values * (self.columns.seconds or 1.0) + self.columns.origin
        if self.table.layout.contents[self.columns.time] == "clock" or self.columns.seconds == DAY:
            values[1:] += self._turn * np.cumsum(np.diff(values) < -self._turn / 2)
        return values

    @property
    def _turn(self) -> float:
        """Seconds after which the clock begins again. Excel saves times of day as `59:58.1`."""
        first = self.table.layout.first_row[self.columns.time or 0 :][:1]
        return 3600.0 if first and re.fullmatch(r"\d\d:\d\d[.,]\d+", first[0]) else DAY

    def gaps(self, start: int, stop: int) -> dict[int, float]:
        """The breaks before rows `start` to `stop`."""
        found: dict[int, float] = {}
        margin = max(self.beat.reach if self.beat else 0, 1024)
        for first in range(start, stop, BLOCK):
            low, high = max(first - margin, 0), min(first + BLOCK + margin, stop)
            gaps = self.beat.gaps(self.stamps(low, high)) if self.beat else {}
            if self.columns.counter is not None:
                long = {row: lost for row, lost in gaps.items() if abs(lost) > self._counted}
                counted = self._skipped(self.table.read([self.columns.counter], low, high)[0])
                apart = {r: s for r, s in counted.items() if all(abs(r - x) > 16 for x in long)}
                gaps = long | apart
            found |= {low + r: s for r, s in gaps.items() if first <= low + r < first + BLOCK}
        return found

    @property
    def _counted(self) -> float:
        """Row numbers run on through a gap, and exact stamps need no counter."""
        assert self.columns.counter is not None
        exact = self.beat and self.beat.slack < 0.5 * self.beat.step
        numbering = _ROW_NUMBERS.fullmatch(self.columns.names[self.columns.counter].lower())
        return 0.0 if exact or numbering else _COUNTED

    def _skipped(self, counter: Array) -> dict[int, float]:
        steps = np.diff(counter)
        if np.any(steps < 0):
            steps[steps < 0] += np.nanmax(counter) - np.nanmin(counter) + 1
        return {int(i) + 1: float(steps[i] - 1) / self.sfreq for i in np.flatnonzero(steps > 1)}


def find_clock(opening: Opening, table: Table, columns: Columns, n: int) -> tuple[Clock, Gaps]:
    clock = Clock(table, columns, None, 1.0)
    beat = None if columns.time is None else find_beat(clock.stamps(0, min(n, BLOCK)))
    known = columns.sfreq or opening.options.sfreq
    # Only slow measurements, such as breaths, come unevenly or beside a faster recording.
    slow = beat and beat.step <= 60 and (beat.irregular or (not opening.alone and not known))
    if beat and columns.seconds is None and slow and not (known and opening.alone):
        opening.warn("the time column has no unit and is read as seconds")
    elif beat and columns.seconds is None:
        if not known:
            raise MissingOptions(
                f"{opening.path.name}: the time column advances by {beat.step:.4g} a row but has "
                "no unit; give the rate with --sfreq, or name the column `time [s]` or `time [ms]`",
                ["sfreq"],
            )
        # Whatever the unit is, one usual step is one sample.
        clock = replace(clock, columns=replace(columns, seconds=1 / (known * beat.step)))
        beat = find_beat(clock.stamps(0, min(n, BLOCK)))
        beat = beat and replace(beat, irregular=False)
    if beat and beat.irregular and not columns.sfreq:
        return replace(clock, beat=beat), {}
    beat = beat and replace(beat, irregular=False)
    clock = replace(clock, beat=beat, sfreq=1 / beat.step if beat else opening.rate(columns.sfreq))
    gaps = clock.gaps(0, n)
    measured = beat.rate(n, _span(clock, n), gaps) if beat else None
    if columns.sfreq and measured and abs(measured / columns.sfreq - 1) > 0.02:
        opening.warn(f"the header says {columns.sfreq:g} Hz, but the stamps give {measured:.5g} Hz")
    return replace(clock, sfreq=opening.rate(columns.sfreq or measured)), gaps


def _span(clock: Clock, n: int) -> float:
    blocks = (clock.stamps(first, min(first + BLOCK + 1, n)) for first in range(0, n, BLOCK))
    return sum(float(stamps[-1] - stamps[0]) for stamps in blocks)
