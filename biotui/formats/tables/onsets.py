"""From the times in a table of events to a recording's true time."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from biotui.formats.tables.cells import is_missing
from biotui.formats.tables.headings import SAMPLES
from biotui.formats.tables.readings import IN_DAYS, UNIX, TimeReader
from biotui.formats.tables.stored_time import counts_stored_time
from biotui.formats.tables.table import Column
from biotui.formats.tables.times import DAY, unix_unit
from biotui.formats.timeline import span_of_stored
from compute.arrays import Array

TIMES = {
    "onset": "onset onsettime eventonset stimonset stimulusonset recordingonset start starttime "
    "begin beginning eventtime time times timestamp timestamps datetime clocktime clock "
    "elapsed elapsedtime seconds sec secs ms minutes t t0 tmin tstart from tmu tms tsec "
    "zeit uhrzeit beginn temps debut tiempo inicio",
    "sample": "sample samples samplenumber sampleindex sampleidx sampleno begsample startsample "
    "latency frame position",
    "end": "end endtime stop stoptime endsample offset offsettime finish t1 tmax tend to until "
    "ende fin",
    "duration": "duration durations dur length len dauer duree duracion",
    "date": "date datum",
    "rate": "sfreq fs srate samplingrate samplerate samplingfrequency",
}
_FROM_ONE = ("latency", "position", "begsample")
"""As EEGLAB, BrainVision and FieldTrip call their sample numbers."""
_FIELDTRIP = ["duration", "offset", "sample", "type", "value"]


class Onsets(TimeReader):
    @cached_property
    def column(self) -> Column | None:
        """A `position` beside a time is EEGLAB's or a scorer's word for something else."""
        found = [*self.table.all("onset"), *self.table.all("sample")]
        timed = (c for c in found if np.isfinite(self.amounts(c)).any() or not len(self.table))
        return next(timed, None)

    def spans(self) -> tuple[Array, Array]:
        """Onsets and durations in true seconds. An onset that cannot be read is NaN."""
        onset = self.column
        assert onset is not None
        if not len(self.table):
            return np.empty(0), np.empty(0)
        if counted := self._counts_samples(onset):
            unit, zero = 1 / self.rate, self._first_number(onset)
            starts, reading = (onset.numbers() - zero) * unit, ""
        else:
            unit, zero = self.unit(onset) or 1.0, 0
            reading, starts = self.best(onset)
        if (lost := np.flatnonzero(np.isnan(starts))).size:
            self.warn(f"no onset could be read from {self.table.example(onset, lost)}")
        lengths = self._durations(onset, unit, counted, reading)
        if end := self._end:
            end = replace(end, unit=end.unit or onset.unit)
            if _in_samples(end) or (counted and not self.unit(end) and end.content == "number"):
                # FieldTrip's last sample belongs to the trial.
                ends = (end.numbers() - zero * (onset.key != "begsample")) / self.rate
            else:
                found = self.readings(end)
                ends = found.get(reading, next(iter(found.values())))
            lengths = np.where(np.isnan(lengths), ends - starts, lengths)
        if (back := np.flatnonzero(lengths < 0)).size:
            example = self.table.example(self.table.get("duration") or end or onset, back)
            self.warn(f"an event ends before it begins, and was given no duration: {example}")
        lengths = np.where(lengths > 0, lengths, 0.0)
        if counted or counts_stored_time(self, starts):
            return span_of_stored(self.rec, starts, lengths)
        return starts, lengths

    @property
    def _end(self) -> Column | None:
        """FieldTrip's `offset` is where a trial's time zero lies."""
        return None if self._of_fieldtrip else self.table.get("end")

    @property
    def _of_fieldtrip(self) -> bool:
        return sorted(column.key for column in self.table.columns) == _FIELDTRIP

    def _durations(self, onset: Column, unit: float, counted: bool, reading: str) -> Array:
        """In seconds. Without a unit of their own, they have that of the onsets."""
        if not (column := self.table.get("duration")):
            return np.full(len(self.table), np.nan)
        values, own = self.amounts(column), self.unit(column)
        unknown = np.flatnonzero(np.isnan(values)).tolist()
        worded = [i for i in unknown if not is_missing(column.cells[i])]
        if worded:
            self.warn(f"no duration could be read from {self.table.example(column, worded)}")
        if _in_samples(column):
            return values / self.rate
        if own or not np.isfinite(column.numbers()).any():
            return values * (own or 1.0)
        if not np.any(values > 0) or (counted and self._counts_from_one(onset)):
            return values * unit
        if counted and np.any(values % 1 > 0):
            self.warn(f"{column.name} names no unit and has fractions, so it was read as seconds")
            return values
        if reading == UNIX and (step := unix_unit(np.nanmedian(onset.numbers())) or 1) != 1:
            if np.any(values % 1 > 0):
                return values
            if np.nanmax(values) < min(0.1 / step, self.rec.duration):
                self.warn(f"{column.name} names no unit, and was read as seconds")
                return values
            unit = step
        if reading in IN_DAYS and np.nanmax(values) < 0.01:
            return np.round(values * DAY, 4)
        # Few samples are more likely to be seconds.
        if unit != 1 and (not counted or 1 < np.nanmax(values) < self.rate / 4):
            self.warn(f"{column.name} names no unit, and was given that of the onsets")
        return values * unit

    def _counts_from_one(self, column: Column) -> bool:
        return column.key in _FROM_ONE or self._of_fieldtrip

    def _counts_samples(self, column: Column) -> bool:
        if _in_samples(column):
            return True
        if column not in self.table.all("sample") or self.unit(column):
            return False
        values = column.numbers()
        if not np.isfinite(values).any():
            return False
        if column.key in ("latency", "position") and np.nanmax(values) <= self.rec.duration:
            # EEGLAB exports latencies in samples, and imports them in seconds.
            whole = not np.any(values % 1 > 0)
            self.warn(
                f"{column.name} was read as {'sample numbers' if whole else 'seconds'}; name it "
                f"`{column.name} [s]` or `{column.name} [samples]` to settle it"
            )
            return whole
        return True

    def _first_number(self, column: Column) -> float:
        """What the table calls the recording's first sample."""
        values, first = column.numbers(), self.rec.counting.first
        if self._counts_from_one(column):
            return 1 if np.nanmin(values) >= 0.5 else 0
        if not first:
            return 0
        plain, shifted = (self.inside((values - zero) / self.rate) for zero in (0, first))
        as_mne = any(c.key.startswith("prev") for c in self.table.columns)
        if plain == shifted and not as_mne:
            self.warn(f"its samples were counted from 0, not from {first} as MNE counts this file")
        return first if shifted > plain or (as_mne and shifted == plain) else 0


def _in_samples(column: Column) -> bool:
    return column.unit.lower().removeprefix("in ").partition(" ")[0].rstrip(",") in SAMPLES
