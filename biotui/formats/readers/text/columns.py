"""What each column of a table is: a signal, the time, a counter or markers."""

import re
from dataclasses import replace

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.readers.text.devices import Columns, of_device
from biotui.formats.readers.text.table import NOTE_COLUMN, Table
from biotui.formats.tables.headings import is_unit, key_of, stated_rates
from biotui.formats.tables.shape import Layout
from biotui.formats.tables.times import (
    DAY,
    counted_in_days,
    date_in,
    seconds_in,
    to_day,
    unix_unit,
)
from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import suggest
from biotui.model.labels import describe_label
from biotui.model.units import split_unit
from compute.arrays import Array

_TIME = re.compile(
    r"(elapsed|unix|lsl|system|device|sample|epoch|utc|local|clock|test|rel\w*|abs\w*)?"
    r"(times?|date(time)?|elapsed|zeit|temps|tiempo|tempo|tid|tijd)([a-zµ]+|\d+hz)?"
    r"|\w*timestamp\w*|t|s|secs?|seconds|ms|msec|millis\w*|minutes"
)
ELECTRICAL = (*BRAIN_KINDS, "ecg", "emg", "eog")
BREATHS = re.compile(r"v['’.]?(c?o2|e)\b|v['’.]?c?o2|rer\b|rq\b|pet ?c?o2", re.IGNORECASE)
_VITALS = re.compile(r"(hr|heart.?rate|pulse|bpm|sp.?o2)\b", re.IGNORECASE)
_LISTING = ("channel", "variable", "electrode", "name")
"""The column that says whose value a row holds, in a table that pandas or R has made long."""
_COUNTER = re.compile(
    r"(sample|packet|package|frame|row)?[ _]?(s|index|idx|count|counter|number|num|no\.?|nr|id|#)?"
    r"|n|i|nseq|seq\w*|unnamed: 0(\.\d)?|\.\.\.1|level_0|x"
)


def find_columns(opening: Opening, table: Table, head: Array) -> Columns:
    """`head` is columns x the first rows."""
    layout = table.layout
    blank = [""] * table.width
    numeric = [i for i, content in enumerate(layout.contents) if content == "number"]
    columns = Columns(list(layout.names or blank), list(layout.units or blank), numeric)
    above = "\n".join(layout.preamble)
    rates = stated_rates(above, layout.point)
    columns = replace(columns, sfreq=next(iter(rates), None))
    match = re.search(r"(?im)\bunits?\s*[:=]\s*([^\s,;]+)|^units?[,;\t]([^\s,;]+)[,;\s]*$", above)
    if match and is_unit(stated := match[1] or match[2]):
        columns = replace(columns, units=[unit or stated for unit in columns.units])
    columns = _with_roles(opening, of_device(opening, columns, layout, head), table, head)
    if rates[1:] and columns.format == "Text" and not opening.options.sfreq:
        opening.warn(
            f"its titles name several rates; {rates[0]:g} Hz was taken and not {rates[1]:g} Hz, "
            "which --sfreq changes"
        )
    if wanted := opening.options.variable:
        return replace(columns, signals=_chosen(opening, columns, numeric, wanted))
    return columns


def _with_roles(opening: Opening, columns: Columns, table: Table, head: Array) -> Columns:
    layout = table.layout
    contents, names = layout.contents, [name.lower() for name in columns.names]
    named = len({text for _, i, text in table.notes[:5000] if i == 0}) == head.shape[1] > 1
    if named and {"x", "y", "z"} < set(names):
        raise opening.error("it holds sensor positions; name a recording, and this as --positions")
    listing = [i for i, name in enumerate(names) if name in _LISTING]
    if {"time", "value"} <= set(names) and any(_varies(table, head, i) for i in listing):
        raise opening.error(
            "it lists one value in each row; save it with a column for each channel"
        )
    numeric = [i for i, content in enumerate(contents) if content == "number"]
    keys = [key_of(name) for name in columns.names]
    times = [i for i in numeric if _TIME.fullmatch(keys[i][0]) and _advances(head[i])]
    counters = [i for i in numeric if _COUNTER.fullmatch(names[i]) and _counts(head[i])]
    counters = [i for i in counters if (names[i] or i == 0) and len(numeric) > 1]
    units = {i: _stated_unit(columns.units[i], *keys[i], values=head[i]) for i in times}
    units |= {
        i: _clock_unit(opening, columns, layout, i) for i, c in enumerate(contents) if c == "clock"
    }
    first = next((i for i in numeric if i not in counters), None)
    leads = first is not None and first < 2 and len(numeric) > first + 1
    if not units and first is not None and leads:
        name, unit = columns.names[first], columns.units[first] or keys[first][1]
        rising = len(head[first]) > 8 and bool(np.all(np.diff(head[first]) > 0))
        if (rising and seconds_in(unit)) or (not name and _is_even(head[first])):
            units[first] = _stated_unit(unit, values=head[first])
            opening.warn(f"column {name or first + 1} rises steadily and is taken as the time")
        elif _is_even(head[first]) and not opening.options.variable:
            opening.warn(f"column {name} rises evenly; if it is no signal, name it `time`")
    if not units and len(numeric) > 1 and not any(columns.names):
        for i in [i for i in numeric if _is_unix_time(head[i])][:1]:  # As BrainFlow writes it.
            units[i] = unix_unit(head[i, 0])
            opening.warn(f"column {i + 1} holds Unix time and is taken as the time")
    time = min(units, key=lambda i: (units[i] is None, i), default=None)
    markers = [i for i, name in enumerate(names) if NOTE_COLUMN.fullmatch(name)]
    markers = [i for i in markers if not columns.units[i] or not is_unit(columns.units[i])]
    markers = list(dict.fromkeys([*markers, *columns.markers]))
    spare = {*units, *counters, *markers}
    if {"condition", "epoch"} <= set(names):  # MNE's table of epochs.
        spare |= {names.index("epoch"), names.index("condition")}
    signals = [i for i in columns.signals if i not in spare]
    if not signals:
        raise opening.error("no column holds a signal; name the columns to read with --variable")
    words = [i for i, content in enumerate(contents) if content == "text" and i not in markers]
    days = {i: to_day("".join(layout.first_row[i : i + 1])) for i in words if keys[i][0] == "date"}
    for i in words:
        if columns.format == "Text" and days.get(i) is None:
            opening.warn(f"column {columns.names[i] or i + 1} holds words and is not read")
    counter = counters[0] if counters else columns.counter
    columns = replace(columns, signals=signals, time=time, counter=counter, markers=markers)
    if time is None:
        return columns
    columns = replace(columns, zone=layout.zone if contents[time] == "clock" else None)
    if contents[time] == "number" and unix_unit(head[time, 0]):
        columns = replace(columns, zone=0.0)
    if contents[time] == "clock" and (day := next(iter(days.values()), None)) is not None:
        columns = replace(columns, origin=DAY * day if head[time, 0] < DAY else 0.0)
    if units[time] in (None, DAY) and _in_days(head[time]):
        return replace(columns, seconds=DAY, origin=-DAY * (counted_in_days(head[time, 0]) or 0))
    if units[time] is None:
        return _with_assumed_unit(opening, columns, layout, head[time])
    return replace(columns, seconds=units[time])


def _stated_unit(unit: str, key: str = "", suffix: str = "", *, values: Array) -> float | None:
    """In seconds. A number so large that it counts from 1970 tells its own unit."""
    joined = re.sub(r"^(time(stamp)?|zeit)(in)?(?=..)", "", key.removesuffix("stamps"))
    if stated := next(filter(None, map(seconds_in, (unit, suffix, joined))), None):
        return stated
    known = values[np.isfinite(values)]
    return unix_unit(known[0]) if len(known) > 1 and known[0] > 9e8 else None


def _clock_unit(opening: Opening, columns: Columns, layout: Layout, i: int) -> float:
    """60 where `12:30` is hours and minutes."""
    cell, name = "".join(layout.first_row[i : i + 1]), columns.names[i] or i + 1
    if (date := date_in(cell)) and to_day(date, layout.day_first) is None:
        opening.warn(
            f"in {date}, the day may come before the month or after it, so only the times of day "
            "were read; write the dates as 2024-01-31"
        )
    if not (short := re.fullmatch(r"(\d+):\d\d", cell)):
        return 1.0
    if not columns.units[i] and 2 < int(short[1]) < 24:
        opening.warn(f"{cell} was read as minutes and seconds; if not, name it `{name} [hh:mm]`")
    return 60.0 if re.fullmatch(r"(?i)h+:m+|h", columns.units[i]) else 1.0


def _step(values: Array) -> float:
    steps = np.diff(values[np.isfinite(values)])
    return float(np.median(steps) or np.mean(steps)) if len(steps) else 0.0


def _in_days(values: Array) -> bool:
    """As a spreadsheet or MATLAB holds times. As seconds, they would come absurdly fast."""
    return 0 < _step(values) < (1e-4 if counted_in_days(values[0]) else 5e-7)


def _with_assumed_unit(
    opening: Opening, columns: Columns, layout: Layout, values: Array
) -> Columns:
    """For a time column that names no unit. Where nothing speaks for one, it stays unknown."""
    assert columns.time is not None
    step, name = _step(values), columns.names[columns.time] or "time"
    rate = columns.sfreq or (opening.options.sfreq if opening.alone else None)
    signals = [(columns.names[i], columns.units[i]) for i in columns.signals]
    electrical = any(split_unit(u) or describe_label(n).kind in ELECTRICAL for n, u in signals)
    breaths = not electrical and any(BREATHS.match(n) for n, _ in signals)
    slow = breaths or all(_VITALS.match(n) for n, _ in signals)
    # A rate settles the unit, unless it is there to overrule the stamps or to resample breaths.
    if rate and (step >= 1 or not 0.1 < step * rate < 10) and (not slow or _is_even(values, 0.1)):
        return columns
    written = "".join(layout.first_row[columns.time : columns.time + 1])
    if (columns.time, name) == (0, "time") and written == "0.000000000" and step > 0.1:
        return replace(columns, seconds=1.0)  # As biotui exports slow signals.
    as_eeglab = (
        name == "Time" and layout.delimiter == "\t" and re.fullmatch(r"-?\d+\.\d{4}", written)
    )
    as_ours = (
        step == 1 and "".join(layout.preamble).startswith("time,") and "[" in layout.preamble[0]
    )
    # Gas analysers list each breath, or the mean of some whole seconds.
    averaged = any(abs(60 * step / seconds - 1) < 0.02 for seconds in (1, 2, 5, 10, 20))
    assumed = None
    if slow and 0 < step < 0.001:
        assumed = "days"
    elif breaths and 0 < step < 0.5 and (averaged or not _is_even(values, 0.1)):
        assumed = "minutes"
    elif as_eeglab and step > 0.1:
        assumed = "milliseconds"
    elif np.any(values % 1 > 0) and step < 1 - 1e-6:
        if 1e-4 <= step <= 0.1 and not slow:
            return replace(columns, seconds=1.0)
        assumed = "seconds"
    elif as_ours or (any(columns.units) and not electrical):
        assumed = "seconds"
    if assumed:
        opening.warn(
            f"the time column has no unit and is read as {assumed}; "
            f"name it `{name} [s]`, `[ms]` or `[min]` to settle it"
        )
    return replace(columns, seconds=seconds_in(assumed or ""))


def _advances(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    # Jitter sends many stamps back, and each new trial one.
    return bool(
        np.sum(steps < 0)
        <= (0.45 if steps.sum() > 5 * np.abs(steps).max(initial=0) else 0.25) * len(steps)
    )


def _varies(table: Table, head: Array, column: int) -> bool:
    words = {text for _, i, text in table.notes[:5000] if i == column}
    return len(words) > 1 or len(set(head[column][np.isfinite(head[column])])) > 1


def _is_unix_time(values: Array) -> bool:
    rising = len(values) > 30 and values[-1] > values[0] and np.mean(np.diff(values) >= 0) > 0.99
    return bool(rising and unix_unit(values[0]))


def _counts(values: Array) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool(np.mean(steps == 1) >= 0.8 and np.all(values % 1 == 0))


def _is_even(values: Array, tolerance: float = 0.35) -> bool:
    steps = np.diff(values)
    if len(steps) < 8 or not np.all(steps > 0):
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < tolerance) > 0.95)


def _chosen(opening: Opening, columns: Columns, numeric: list[int], wanted: str) -> list[int]:
    named = {columns.names[i] or f"#{i + 1}": i for i in reversed(numeric)}
    if wanted == "all":
        return [i for i in numeric if i not in (columns.time, columns.counter)]
    words = [wanted] if wanted in named else [word.strip() for word in wanted.split(",")]
    if missing := [word for word in words if word not in named]:
        if not opening.alone:
            return columns.signals
        raise opening.error(f"no column {missing[0]!r}; {suggest(missing[0], reversed(named))}")
    return [named[word] for word in words]
