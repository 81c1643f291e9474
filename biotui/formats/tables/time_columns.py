"""The times in a table of events as numbers, in the units that the table states."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.headings import stated_rate
from biotui.formats.tables.table import Column, Table
from biotui.formats.tables.times import (
    seconds_in,
    to_clock,
)
from biotui.model.recording import Recording
from compute.arrays import Array

_BESA = {"tmu": "us", "tms": "ms", "tsec": "s"}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?([a-zµ]+)")


@dataclass(frozen=True, eq=False)
class TimeColumns:
    """A table of events beside the recording that it belongs to."""

    opening: Opening
    rec: Recording
    table: Table

    def warn(self, text: str) -> None:
        self.opening.warn(f"{self.opening.path.name}: {text}")

    def inside(self, times: Array) -> float:
        """The share of the known times that lie within the recording."""
        known = times[np.isfinite(times)]
        end = self.rec.duration or math.inf
        return float(np.mean((known > -1e-3) & (known < end + 1e-3))) if len(known) else 0.0

    def unit(self, column: Column) -> float | None:
        """In seconds, if the heading or a title states it."""
        above = re.search(
            r"(?i)\b(?:times?|onsets?|latenc\w+|units?)\W{1,3}(?:are )?(?:given )?(?:in )?(\w+)",
            "\n".join(self.table.titles),
        )
        words = [*re.findall(r"[^\W\d]+|\d", column.unit.removeprefix("in "))[:1], column.key]
        words += [_BESA.get(column.key, "")]
        words += [above[1]] if above and not column.unit else []
        return next(filter(None, map(seconds_in, words)), None)

    def amounts(self, column: Column) -> Array:
        """The numbers, and in the column's unit what is written as `1.5 s` or `00:30`."""
        values, unit = column.numbers(), self.unit(column) or 1.0
        for i in np.flatnonzero(np.isnan(values)).tolist():
            match = _WITH_UNIT.fullmatch(cell := column.cells[i])
            own, value = (seconds_in(match[2]), to_number(match[1])) if match else (None, None)
            seconds = own * value if own and value is not None else to_clock(with_colons(cell))
            values[i] = math.nan if seconds is None else seconds / unit
        return values

    @cached_property
    def rate(self) -> float:
        """The table's own rate, or else the one that the recording's file states."""
        listed = column.numbers() if (column := self.table.get("rate")) else np.empty(0)
        own = float(listed[0]) if len(listed) and listed[0] > 0 else None
        units = re.sub(
            r"[^\n]*?(?=\d+ ?k?Hz)", "fs=", "\n".join(c.unit for c in self.table.columns), count=1
        )
        own = own or stated_rate("\n".join((*self.table.titles, units)))
        rates = {channel.sfreq for channel in self.rec.channels}
        if own or not rates:
            return own or self.opening.rate(None)
        if len(rates) > 1 and not self.rec.counting.sfreq:
            self.warn(f"its samples were counted at {max(rates):g} Hz, the highest of the rates")
        return self.rec.counting.sfreq or max(rates) / self.rec.counting.stretch

    @property
    def lead(self) -> float:
        """Seconds from sample 0 of a FIF file's acquisition to its first stored one."""
        return self.rec.counting.first / self.rate if self.rec.counting.first else 0.0

    @property
    def written_by_mne(self) -> bool:
        keys = [column.key for column in self.table.columns[:3]]
        framed = keys == ["onset", "duration", "description"] and (
            self.table.columns[0].content == "clock" or self.table.index is not None
        )
        return framed or any("MNE-Annotations" in line for line in self.table.titles)


def with_colons(cell: str) -> str:
    """Some sleep systems write the time of day as 22.09.33."""
    return cell.replace(".", ":") if re.fullmatch(r"\d\d?\.\d\d\.\d\d", cell) else cell
