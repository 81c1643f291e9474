"""A column of seconds, clock times or dates, as seconds from a recording's start.

A column that names no unit can often be read in several ways. The one that lays most rows inside
the recording is taken, and a warning says so wherever another would do as well.
"""

import re
from functools import cached_property

import numpy as np

from biotui.formats.tables.table import Column
from biotui.formats.tables.time_columns import TimeColumns, with_colons
from biotui.formats.tables.times import (
    DAY,
    counted_in_days,
    date_in,
    date_of,
    to_clock,
    to_day,
    unix_unit,
    zone_in,
)
from biotui.formats.timeline import start_of, zone_of
from compute.arrays import Array

_SECONDS = "seconds from the start"
_AS_MNE = "seconds from before the FIF file's first sample, as MNE counts"
_NO_START = "the recording does not say when it starts, so the first row was taken as time zero"
UNIX = "Unix time"
IN_DAYS = ("spreadsheet dates", "fractions of a day", "elapsed days")
_DATES, _FRACTIONS, _ELAPSED_DAYS = IN_DAYS
Readings = dict[str, Array]


class TimeReader(TimeColumns):
    def best(self, column: Column) -> tuple[str, Array]:
        found = self.readings(column)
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
        if best == _SECONDS and not self.unit(column) and np.isfinite(column.numbers()).any():
            self._warn_of_unit(column, times[np.isfinite(times)])
        return best, times

    def _warn_of_unit(self, column: Column, times: Array) -> None:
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

    def readings(self, column: Column) -> Readings:
        """The ways to read a column, the likeliest first."""
        cells = [with_colons(cell) for cell in column.cells]
        if 2 * sum(":" in cell for cell in cells[:200]) > sum(map(bool, cells[:200])):
            return self._clock_readings(column, cells)
        values, unit = self.amounts(column), self.unit(column)
        usual = float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
        seconds = values * (unit or 1.0)
        found = {}
        if step := unix_unit(usual):
            self._warn_of_zone(0.0)
            return self._date_readings({UNIX: values * step + (zone_of(self.rec) or 0)})
        if unit in (None, DAY) and (zero := counted_in_days(usual)):
            dates = np.round((values - zero) * DAY, 4)
            if self._start is not None and self.inside(dates - self._start):
                return {_DATES: np.round(dates - self._start, 4)}
        if (
            unit is None
            and np.nanmax(values, initial=0) < 2
            and np.any(np.round(values, 4) < values)
        ):
            days = np.round(values * DAY, 4)
            if (midnight := self._midnight) is not None:
                found[_FRACTIONS] = self._of_day(days - midnight)
            if np.nanmax(values) < 0.1 / max(len(values), 10) ** 0.5 or np.all(days % 1 == 0):
                found[_ELAPSED_DAYS] = days
        if origin := re.search(r"orig_time\s*:\s*(.+)", "\n".join(self.table.titles)):
            zero = to_clock(origin[1].strip())
            known = zero is not None and self._start is not None
            late = (self._start or 0) - (zero or 0) if known else self.lead
            # MNE counts from the measurement's date, and an anonymised file has another.
            return {_SECONDS: seconds - (late if self.inside(seconds - late) else self.lead)}
        if unit is None and self.table.get("stage") and len(values) > 20:
            for name, factor in ("minutes", 60), ("hours", 3600), ("30 s epochs", 30):
                spans = 30 * len(values) > self.rec.duration / 2 > np.nanmax(values)
                if spans and np.allclose(np.diff(values) * factor, 30, atol=2):
                    found[name] = 30 * np.round(values * factor / 30)
        found[_SECONDS] = seconds
        if self._stamp:
            own = {"times on the recording's own clock": seconds - self._stamp}
            return own | found if column.key.startswith(("time", "t")) else found | own
        if self.lead and self.written_by_mne:
            return {_AS_MNE: seconds - self.lead} | found
        return found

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
                self._warn_of_zone(own)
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
        if self.lead and self.written_by_mne and "day" in example:
            return {_AS_MNE: times - self.lead} | elapsed
        if midnight is None and self.table.get("stage") and times[0] > 3600:
            self.warn(_NO_START)
            return {"time since the first row": (times - times[0]) % DAY}
        return elapsed | found if times[0] == 0 or (short and not hours) else found | elapsed

    def _warn_of_zone(self, ahead: float | None) -> None:
        """In a short recording, events that are hours off lie outside, which is told anyway."""
        sides = {ahead, zone_of(self.rec)}
        as_mne = "FIF" in self.rec.format or self.written_by_mne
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
            return {_AS_MNE: first - self.lead} | early if self.lead else early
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
