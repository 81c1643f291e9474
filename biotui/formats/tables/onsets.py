"""From the times in a table of events to a recording's true time.

A column that names no unit can often be read in several ways. The one that lays most rows inside
the recording is taken, and a warning says so wherever another would do as well.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.tables.cells import is_missing, to_number
from biotui.formats.tables.headings import SAMPLES, stated_rate
from biotui.formats.tables.table import Column, Table
from biotui.formats.tables.times import (
    DAY,
    counted_in_days,
    date_in,
    date_of,
    seconds_in,
    to_clock,
    to_day,
    unix_unit,
    zone_in,
)
from biotui.formats.timeline import span_of_stored, start_of, time_of_stored, zone_of
from biotui.model.recording import Recording
from biotui.model.text import count
from compute.arrays import Array

TIMES = {
    "onset": "onset onsettime eventonset stimonset stimulusonset start starttime begin beginning "
    "eventtime time times timestamp timestamps datetime clocktime clock elapsed elapsedtime "
    "seconds sec secs ms minutes t t0 tmin tstart from tmu tms tsec "
    "zeit uhrzeit beginn temps debut tiempo inicio",
    "sample": "sample samples samplenumber sampleindex sampleidx sampleno begsample startsample "
    "latency frame position",
    "end": "end endtime stop stoptime offset offsettime finish t1 tmax tend to until "
    "endsample ende fin",
    "duration": "duration durations dur length len dauer duree duracion",
    "date": "date datum",
    "rate": "sfreq fs srate samplingrate samplerate samplingfrequency",
}
_FROM_ONE = ("latency", "position", "begsample")
"""As EEGLAB, BrainVision and FieldTrip call their sample numbers."""
_BESA = {"tmu": "us", "tms": "ms", "tsec": "s"}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?([a-zµ]+)")
_SECONDS = "seconds from the start"
_AS_MNE = "seconds from before the FIF file's first sample, as MNE counts"
_NO_START = "the recording does not say when it starts, so the first row was taken as time zero"
Readings = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Onsets:
    opening: Opening
    rec: Recording
    table: Table

    def warn(self, text: str) -> None:
        self.opening.warn(f"{self.opening.path.name}: {text}")

    @cached_property
    def column(self) -> Column | None:
        """A `position` beside a time is EEGLAB's or a scorer's word for something else."""
        found = [*self.table.all("onset"), *self.table.all("sample")]
        timed = (c for c in found if np.isfinite(self._amounts(c)).any() or not len(self.table))
        return next(timed, None)

    def spans(self) -> tuple[Array, Array]:
        """Onsets and durations in true seconds. An onset that cannot be read is NaN."""
        onset = self.column
        assert onset is not None
        if not len(self.table):
            return np.empty(0), np.empty(0)
        if counted := self._counts_samples(onset):
            unit, zero = 1 / self._rate, self._first_number(onset)
            starts, reading = (onset.numbers() - zero) * unit, ""
        else:
            unit, zero = self._unit(onset) or 1.0, 0
            reading, starts = self._best(onset)
        if (lost := np.flatnonzero(np.isnan(starts))).size:
            self.warn(f"no onset could be read from {self.table.example(onset, lost)}")
        lengths = self._durations(unit, counted)
        if end := self.table.get("end"):
            end = replace(end, unit=end.unit or onset.unit)
            found = {"": (end.numbers() - zero) * unit} if counted else self._readings(end)
            ends = found.get(reading, next(iter(found.values())))
            lengths = np.where(np.isnan(lengths), ends - starts, lengths)
        if (back := np.flatnonzero(lengths < 0)).size:
            example = self.table.example(self.table.get("duration") or end or onset, back)
            self.warn(f"an event ends before it begins, and was given no duration: {example}")
        lengths = np.where(lengths > 0, lengths, 0.0)
        if counted or self._counts_stored_time(starts):
            return span_of_stored(self.rec, starts, lengths)
        return starts, lengths

    def inside(self, times: Array) -> float:
        """The share of the known times that lie within the recording."""
        known = times[np.isfinite(times)]
        end = self.rec.duration or math.inf
        return float(np.mean((known > -1e-3) & (known < end + 1e-3))) if len(known) else 0.0

    # Units

    def _unit(self, column: Column) -> float | None:
        """In seconds, if the heading or a title states it."""
        above = re.search(
            r"(?i)\b(?:times?|onsets?|latenc\w+|units?)\W{1,3}(?:are )?(?:given )?(?:in )?(\w+)",
            "\n".join(self.table.titles),
        )
        words = [*re.findall(r"[^\W\d]+|\d", column.unit.removeprefix("in "))[:1], column.key]
        words += [_BESA.get(column.key, "")]
        words += [above[1]] if above and not column.unit else []
        return next(filter(None, map(seconds_in, words)), None)

    def _amounts(self, column: Column) -> Array:
        """The numbers, and in the column's unit what is written as `1.5 s` or `00:30`."""
        values, unit = column.numbers(), self._unit(column) or 1.0
        for i in np.flatnonzero(np.isnan(values)).tolist():
            match = _WITH_UNIT.fullmatch(cell := column.cells[i])
            own, value = (seconds_in(match[2]), to_number(match[1])) if match else (None, None)
            seconds = own * value if own and value is not None else to_clock(_with_colons(cell))
            values[i] = math.nan if seconds is None else seconds / unit
        return values

    def _durations(self, unit: float, counted: bool) -> Array:
        """In seconds. Without a unit of their own, they have that of the onsets."""
        if not (column := self.table.get("duration")):
            return np.full(len(self.table), np.nan)
        values, own = self._amounts(column), self._unit(column)
        unknown = np.flatnonzero(np.isnan(values)).tolist()
        worded = [i for i in unknown if not is_missing(column.cells[i])]
        if worded:
            self.warn(f"no duration could be read from {self.table.example(column, worded)}")
        if _in_samples(column):
            return values / self._rate
        if own or not np.isfinite(column.numbers()).any():
            return values * (own or 1.0)
        if unit != 1 and not counted and np.any(values > 0):
            self.warn(f"{column.name} names no unit, and was given that of the onsets")
        return values * unit

    # Sample numbers

    def _counts_samples(self, column: Column) -> bool:
        if _in_samples(column):
            return True
        if column not in self.table.all("sample") or self._unit(column):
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

    @cached_property
    def _rate(self) -> float:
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

    def _first_number(self, column: Column) -> float:
        """What the table calls the recording's first sample."""
        values, first = column.numbers(), self.rec.counting.first
        if column.key in _FROM_ONE:
            return 1 if np.nanmin(values) >= 0.5 else 0
        if not first:
            return 0
        plain, shifted = (self.inside((values - zero) / self._rate) for zero in (0, first))
        as_mne = any(c.key.startswith("prev") for c in self.table.columns)
        if plain == shifted and not as_mne:
            self.warn(f"its samples were counted from 0, not from {first} as MNE counts this file")
        return first if shifted > plain or (as_mne and shifted == plain) else 0

    # Seconds, clock times and dates

    def _best(self, column: Column) -> tuple[str, Array]:
        found = self._readings(column)
        shares = {name: self.inside(times) for name, times in found.items()}
        best = max(shares, key=lambda name: shares[name])
        times = found[best]
        for name, other in found.items():
            differs = not np.allclose(other, times, atol=0.02, rtol=0, equal_nan=True)
            if differs and shares[name] == shares[best] > 0 and self.rec.channels:
                self.warn(f"{column.name} was read as {best}, but could also be {name}")
                break
        else:
            if best.startswith("times of day,"):
                self.warn(f"its dates are not the recording's, so it was read as {best}")
        if best == _SECONDS and not self._unit(column) and np.isfinite(column.numbers()).any():
            self._doubt_seconds(column, times[np.isfinite(times)])
        return best, times

    def _doubt_seconds(self, column: Column, times: Array) -> None:
        remedy = f"if they are not, name it `{column.name} [ms]`, `[min]` or `[samples]`"
        share = 20 if self.table.get("stage") else 55  # As epochs would, or minutes.
        if column.unit and not re.fullmatch(r"[hms:.0]+", column.unit):
            self.warn(f"{column.name} has the unknown unit {column.unit}, read as seconds")
        elif self.inside(times) < 0.5:
            self.warn(f"the times were read as seconds; {remedy}")
        elif len(set(times)) > 2 and times.max() < min(self.rec.duration / share, 1440):
            self.warn(f"read as seconds, all events lie in the first {times.max():g} s; {remedy}")

    @cached_property
    def _start(self) -> float | None:
        """The recording's time zero, in seconds since 1970."""
        start = start_of(self.rec)
        return (start - date_of(0)).total_seconds() if start else None

    @cached_property
    def _stamp(self) -> float:
        """The recording's time zero in its own time column."""
        return float(self.rec.details.get("first stamp", "0").removesuffix(" s"))

    def _readings(self, column: Column) -> Readings:
        """The ways to read a column, the likeliest first."""
        cells = [_with_colons(cell) for cell in column.cells]
        if 2 * sum(":" in cell for cell in cells[:200]) > sum(map(bool, cells[:200])):
            return self._clock_readings(column, cells)
        values, unit = self._amounts(column), self._unit(column)
        usual = float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
        seconds = values * (unit or 1.0)
        found = {}
        if step := unix_unit(usual):
            self._doubt_zone(0.0)
            return self._date_readings({"Unix time": values * step + (zone_of(self.rec) or 0)})
        if unit in (None, DAY) and (zero := counted_in_days(usual)):
            dates = np.round((values - zero) * DAY, 4)
            if self._start is not None and self.inside(dates - self._start):
                return {"spreadsheet dates": np.round(dates - self._start, 4)}
        if (
            unit is None
            and np.nanmax(values, initial=0) < 2
            and np.any(np.round(values, 4) < values)
        ):
            days = np.round(values * DAY, 4)
            if (midnight := self._midnight) is not None:
                found["fractions of a day"] = self._of_day(days - midnight)
            if np.nanmax(values) < 0.1 / max(len(values), 10) ** 0.5 or np.all(days % 1 == 0):
                found["elapsed days"] = days
        if origin := re.search(r"orig_time\s*:\s*(.+)", "\n".join(self.table.titles)):
            zero = to_clock(origin[1].strip())
            known = zero is not None and self._start is not None
            late = (self._start or 0) - (zero or 0) if known else self._lead
            # MNE counts from the measurement's date, and an anonymised file has another.
            return {_SECONDS: seconds - (late if self.inside(seconds - late) else self._lead)}
        if unit is None and self.table.get("stage") and len(values) > 20:
            for name, factor in ("minutes", 60), ("hours", 3600), ("30 s epochs", 30):
                spans = 30 * len(values) > self.rec.duration / 2 > np.nanmax(values)
                if spans and np.allclose(np.diff(values) * factor, 30, atol=2):
                    found[name] = 30 * np.round(values * factor / 30)
        found[_SECONDS] = seconds
        if self._stamp:
            own = {"times on the recording's own clock": seconds - self._stamp}
            return own | found if column.key.startswith(("time", "t")) else found | own
        if self._lead and self._written_by_mne:
            return {_AS_MNE: seconds - self._lead} | found
        return found

    @property
    def _lead(self) -> float:
        """Seconds from sample 0 of a FIF file's acquisition to its first stored one."""
        return self.rec.counting.first / self._rate if self.rec.counting.first else 0.0

    @property
    def _midnight(self) -> float | None:
        """The time of day at which the recording starts."""
        return (self._stamp or None) if self._start is None else self._start % DAY

    def _clock_readings(self, column: Column, cells: list[str]) -> Readings:
        if days := self.table.get("date"):
            pairs = zip(days.cells, cells, strict=True)
            cells = [f"{d} {c}" if not date_in(c) and to_clock(f"{d} {c}") else c for d, c in pairs]

        own = next((zone for cell in cells[:20] if (zone := zone_in(cell)) is not None), None)
        zone = own if (stated := zone_of(self.rec)) is None else stated

        def read(day_first: bool | None) -> Array:
            times = np.array([to_clock(cell, day_first, zone) for cell in cells], float)
            return np.where(np.isnan(times), column.numbers(), times)

        if dates := set(map(date_in, cells)) - {""}:
            orders = {"dates with the day first": True, "dates with the month first": False}
            possible = {
                n: o for n, o in orders.items() if None not in (to_day(d, o) for d in dates)
            }
            if possible:
                self._doubt_zone(own)
                dated = {name: read(order) for name, order in possible.items()}
                return self._date_readings(self._in_either_zone(dated, own))
        times, found = read(None), {}
        example = next(cell for cell in cells if ":" in cell)
        short = bool(re.fullmatch(r"\d+:\d\d", example)) and "ss" not in column.unit
        hours = short and bool(re.match(r"(?i)h+:m", column.unit))
        midnight = self._midnight
        if midnight is not None and "elapsed" not in column.key and "day" not in example:
            if example.count(":") > 1 or "m" in example.lower():
                found["times of day"] = self._of_day(times - midnight)
            elif short:
                found["hours and minutes of the day"] = self._of_day(60 * times - midnight)
        elapsed = {"time since the start": times * (60 if hours else 1)}
        if midnight is None and self.table.get("stage") and times[0] > 3600:
            self.warn(_NO_START)
            return {"time since the first row": (times - times[0]) % DAY}
        return elapsed | found if times[0] == 0 or (short and not hours) else found | elapsed

    def _doubt_zone(self, ahead: float | None) -> None:
        """In a short recording, events that are hours off lie outside, which is told anyway."""
        sides = {ahead, zone_of(self.rec)}
        as_mne = "FIF" in self.rec.format or self._written_by_mne
        if sides == {0, None} and self._start and self.rec.duration > 1800 and not as_mne:
            unstated = "the table" if ahead is None else "the recording"
            self.warn(f"{unstated} names no time zone, and was taken to be in UTC like the other")

    def _in_either_zone(self, dates: Readings, ahead: float | None) -> Readings:
        """A recording that names no zone may state its start in local time or in UTC."""
        if not ahead or self._start is None or zone_of(self.rec) is not None:
            return dates
        name, local = max(dates.items(), key=lambda pair: self.inside(pair[1] - (self._start or 0)))
        fits = self.inside(local - self._start) >= self.inside(local - ahead - self._start)
        if fits and re.search("[EB]DF", self.rec.format):  # Their standard asks for local time.
            return dates
        local_name = "local times beside a recording in local time"
        others = {key: times for key, times in dates.items() if key != name}
        return {local_name: local, "local times beside a recording in UTC": local - ahead} | others

    def _date_readings(self, dates: Readings) -> Readings:
        first = next(iter(dates.values()))
        if np.nanmax(first) < 30 * DAY:  # MNE's dates for a recording that has none.
            early = {"time since the start": first}
            return {_AS_MNE: first - self._lead} | early if self._lead else early
        found = {}
        if self._start is not None:
            found = {name: np.round(times - self._start, 6) for name, times in dates.items()}
        if (midnight := self._midnight) is not None and not any(map(self.inside, found.values())):
            of_day = self._of_day(first - midnight)
            found |= {"times of day, whatever the date": of_day} if self.inside(of_day) else {}
        if found:
            return found
        if self.rec.channels and not self.table.all("stage"):
            raise self.opening.error(
                "its times are dates, but the recording does not say when it starts; "
                "give seconds from the start instead"
            )
        self.warn(_NO_START)
        return {"time since the first row": np.round(first - np.nanmin(first), 6)}

    def _of_day(self, seconds: Array) -> Array:
        """Times after the start, of which the day is not known."""
        before = max(DAY - self.rec.duration, 0) / 2
        times = (seconds + before) % DAY - before
        if self.rec.duration > DAY:
            times[1:] += DAY * np.cumsum(np.diff(times) < -DAY / 2)
        return np.round(times, 6)

    # Gaps

    @property
    def _written_by_mne(self) -> bool:
        keys = [column.key for column in self.table.columns[:3]]
        dated = keys == ["onset", "duration", "description"] and self.table.columns[0].content
        return dated == "clock" or any("MNE-Annotations" in line for line in self.table.titles)

    def _counts_stored_time(self, starts: Array) -> bool:
        """Toolboxes know of no gaps, so their seconds leave them out. biotui's own do not."""
        keys = {column.key for column in self.table.columns}
        if "origin" in keys and not self.table.get("sample"):
            return False
        bids = "trialtype" in keys or self.opening.path.name.lower().endswith("events.tsv")
        by_toolbox = bids or self._written_by_mne
        known, rec = np.isfinite(starts), self.rec
        starts, moved = starts[known], time_of_stored(rec, starts[known])
        numbered = self.table.get("sample")
        if numbered and numbered.key != "position" and np.isfinite(numbered.numbers()[known]).all():
            stored = numbered.numbers()[known] / self._rate if rec.channels else starts
            for times, answer in (stored, True), (time_of_stored(rec, stored), False):
                if np.allclose(times, starts, rtol=0, atol=0.02):
                    return answer
        if np.allclose(moved, starts * rec.counting.stretch, rtol=0, atol=1e-6):
            return by_toolbox
        in_gaps = self._in_gaps(starts)
        if not by_toolbox:
            if in_gaps and self.inside(moved) == 1:
                self.warn(
                    f"its times were read as true time, which puts {count(in_gaps, 'event')} in "
                    "the recording's gaps; if they leave the gaps out, give sample numbers"
                )
            return False
        own = np.round([event.onset for event in rec.events], 2)
        met, met_as_true = (int(np.isin(np.round(t, 2), own).sum()) for t in (moved, starts))
        stored_time = (self.inside(moved), met) >= (self.inside(starts), met_as_true)
        if not stored_time or not (in_gaps or met > met_as_true):
            self.warn(
                f"the recording has gaps, and the onsets were taken to "
                f"{'leave them out' if stored_time else 'count them'}; a `sample` column settles it"
            )
        return stored_time

    def _in_gaps(self, times: Array) -> int:
        channel = max(self.rec.channels, key=lambda channel: channel.sfreq)
        edges = np.ravel([run[:2] for run in channel.runs])[1:-1]
        return int(np.sum(np.searchsorted(edges, np.rint(times * channel.sfreq), "right") % 2))


def _in_samples(column: Column) -> bool:
    return column.unit.lower().removeprefix("in ").partition(" ")[0].rstrip(",") in SAMPLES


def _with_colons(cell: str) -> str:
    """Some sleep systems write the time of day as 22.09.33."""
    return cell.replace(".", ":") if re.fullmatch(r"\d\d?\.\d\d\.\d\d", cell) else cell
