"""What each column of a table is: a signal, the time, a counter or markers."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import beside, read_small
from biotui.formats.readers.text.table import NOTE_COLUMN, Table
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.encoding import decode_text
from biotui.formats.tables.layout import is_unit
from biotui.model.errors import suggest
from compute.arrays import Array

_TIME = re.compile(
    r"(?:(?:elapsed|unix|lsl|system|device|sample|epoch|utc|rel\w*|abs\w*)[ _]?)?"
    r"(?:t(?=[ _/:,.-]*(?:in )?(?:[mµun]?s(?:ec\w*)?|min|h)?$)"  # Not Temp or T_skin.
    r"|times?|time ?_?stamps?|date ?_?time|elapsed|zeit|temps|tiempo|tempo)"
    r"(?:[ _/:,.-]*(?:in )?(?P<unit>[a-zµ]+|\d+hz))?|(?P<bare>s|secs?|seconds|ms|msec|millis\w*)"
)
_SECONDS_IN = (
    (r"s|secs?|seconds?", 1.0),
    (r"ms|msecs?|millis\w*", 1e-3),
    (r"[uµ]s|[uµ]secs?|micros\w*", 1e-6),
    (r"ns|nanos\w*", 1e-9),
    (r"min|minutes?", 60.0),
    (r"h|hours?", 3600.0),
)
_COUNTER = re.compile(
    r"(sample|packet|package|frame|row)?[ _]?(s|index|idx|count|counter|number|num|no\.?|nr|id|#)?"
    r"|n|i|nseq|seq\w*|unnamed: 0"
)
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:sfreq|srate|fs|rate)\b|time:)"
    r"(?:\s*[(\[]\w+[)\]])?[\s\"':=,;]*(\d+(?:[.,]\d+)?(?:e\+?\d+)?)(?![\d:])\s*(k?hz)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Columns:
    names: list[str]
    units: list[str]
    signals: list[int]
    format: str = "Text"
    sfreq: float | None = None
    """As the lines above the table state it."""
    time: int | None = None
    seconds: float | None = None
    """The unit of the time column; None where neither its name nor its values tell."""
    counter: int | None = None
    markers: list[int] = field(default_factory=list)
    limits: dict[int, tuple[float, float]] = field(default_factory=dict)


def find_columns(opening: Opening, table: Table, head: Array) -> Columns:
    """`head` is columns x the first rows."""
    layout = table.layout
    blank = [""] * table.width
    numeric = [i for i, content in enumerate(layout.contents) if content == "number"]
    columns = Columns(list(layout.names or blank), list(layout.units or blank), numeric)
    above = "\n".join(layout.preamble)
    columns = replace(columns, sfreq=_stated_rate(above))
    if (match := re.search(r"\bunits?\s*[:=]\s*([^\s,;]+)", above, re.I)) and is_unit(match[1]):
        columns = replace(columns, units=[unit or match[1] for unit in columns.units])
    for dialect in (_arff, _openbci, _opensignals, _muse_monitor):
        columns = dialect(columns, above) or columns
    columns = _with_roles(opening, _bids_physio(opening, columns), table, head)
    if wanted := opening.options.variable:
        return replace(columns, signals=_chosen(opening, columns, numeric, wanted))
    return columns


def _stated_rate(text: str) -> float | None:
    for match in _RATE.finditer(text):
        if match[2] or not match[0].lower().startswith("time"):
            return (to_number(match[1]) or 0) * (1000 if (match[2] or "").lower() == "khz" else 1)
    return None


def _with_roles(opening: Opening, columns: Columns, table: Table, head: Array) -> Columns:
    contents, names = table.layout.contents, [name.lower() for name in columns.names]
    numeric = [i for i, content in enumerate(contents) if content == "number"]
    times = {i: m for i in numeric if (m := _TIME.fullmatch(names[i])) and _advances(head[i])}
    counters = [i for i in numeric if _COUNTER.fullmatch(names[i]) and _counts(head[i])]
    counters = [i for i in counters if (names[i] or i == 0) and len(numeric) > 1]
    units = {i: _seconds(columns.units[i], match, head[i]) for i, match in times.items()}
    units |= {i: 1.0 for i, content in enumerate(contents) if content == "clock"}
    first = next((i for i in numeric if i not in counters), None)
    leads = first is not None and first < 2 and len(numeric) > first + 1
    if not units and first is not None and leads and _is_even(head[first]):
        name, unit = columns.names[first], columns.units[first]
        if not name or _seconds(unit, None, np.empty(0)):
            units[first] = _seconds(unit, None, head[first])
            opening.warn(f"column {name or first + 1} rises evenly and is taken as the time")
        elif not opening.options.variable:
            opening.warn(f"column {name} rises evenly; if it is no signal, name it `time`")
    time = min(units, key=lambda i: (units[i] is None, i), default=None)
    seconds = None if time is None else units[time]
    if seconds is None and any(columns.units):
        seconds = 1.0  # A file that gives units would have named any but the SI one.
    markers = [i for i, name in enumerate(names) if NOTE_COLUMN.fullmatch(name)]
    markers = [i for i in markers if not columns.units[i] or not is_unit(columns.units[i])]
    spare = {*units, *counters, *markers}
    signals = [i for i in columns.signals if i not in spare]
    if not signals:
        raise opening.error("no column holds a signal; name the columns to read with --variable")
    for i, content in enumerate(contents):
        if content == "text" and i not in markers and columns.format == "Text":
            opening.warn(f"column {columns.names[i] or i + 1} holds words and is not read")
    counter = counters[0] if counters else None
    return replace(
        columns, signals=signals, time=time, seconds=seconds, counter=counter, markers=markers
    )


def _advances(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    # Jitter sends many stamps back, and each new trial one.
    return bool(
        np.sum(steps < 0)
        <= (0.45 if steps.sum() > 5 * np.abs(steps).max(initial=0) else 0.25) * len(steps)
    )


def _counts(values: Array) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool(np.mean(steps == 1) >= 0.8 and np.all(values % 1 == 0))


def _is_even(values: Array) -> bool:
    steps = np.diff(values)
    if len(steps) < 8 or not np.all(steps > 0):
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.35) > 0.95)


def _seconds(unit: str, name: re.Match[str] | None, values: Array) -> float | None:
    for word in (unit.lower(), name and (name["unit"] or name["bare"])):
        for pattern, seconds in _SECONDS_IN:
            if word and re.fullmatch(pattern, word):
                return seconds
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return None
    for least, seconds in ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3), (1e9, 1.0)):
        if least < known[0] < 5 * least or 10 * least < known[0] < 30 * least:
            return seconds  # Counted from 1970.
    fractional = np.any(known % 1 != 0)
    return 1.0 if fractional and np.median(np.diff(known)) < 1 - 1e-6 else None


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


def _arff(columns: Columns, above: str) -> Columns | None:
    found = re.findall(r"(?im)^\s*@attribute\s+('[^']*'|\"[^\"]*\"|\S+)\s+(\S+)", above)
    if len(found) != len(columns.names):
        return None
    signals = [i for i in columns.signals if found[i][1].lower() in ("numeric", "real", "integer")]
    names = [name.strip("'\"") for name, _ in found]
    return replace(columns, format="ARFF", names=names, signals=signals)


def _openbci(columns: Columns, above: str) -> Columns | None:
    stated = re.search(r"Number of channels = (\d{1,3})", above)
    if "OpenBCI" not in above or not stated:
        return None
    signals = [i for i in columns.signals if 1 <= i <= int(stated[1])]
    names = columns.names
    if not any(name.startswith("EXG") for name in names):  # Older versions write no header row.
        names = ["Sample Index", *(f"EXG Channel {i}" for i in range(len(names) - 1))]
    units = ["uV" if i in signals else "" for i in range(len(names))]
    return replace(columns, format="OpenBCI text", names=names, units=units, signals=signals)


def _opensignals(columns: Columns, above: str) -> Columns | None:
    if "OpenSignals" not in above or not (line := re.search(r"\{.*\}", above)):
        return None
    names, signals, limits = list[str](), [], {}
    try:
        devices = sorted(json.loads(line[0]).values(), key=lambda d: d.get("position", 0))
        for device in devices:
            for name, bits in _padded(device["column"], device.get("resolution", [])):
                if name in device["label"]:
                    signals.append(len(names))
                    limits[len(names)] = (0.0, 2.0 ** min(bits, 32) - 1)
                names.append(str(name))
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    if len(names) != len(columns.names):
        return None
    limits = {i: span for i, span in limits.items() if span[1] > 1 and "CONVERTED" not in above}
    return replace(columns, format="OpenSignals text", names=names, signals=signals, limits=limits)


def _padded(names: Sequence[str], bits: Sequence[int]) -> list[tuple[str, int]]:
    """Some versions list the resolution of the analogue channels only, which come last."""
    return list(zip(names, [0] * (len(names) - len(bits)) + list(bits), strict=False))


def _muse_monitor(columns: Columns, above: str) -> Columns | None:
    if "RAW_TP9" not in columns.names:
        return None
    signals = [i for i in columns.signals if columns.names[i].startswith("RAW_")]
    units = ["uV" if i in signals else "" for i in range(len(columns.names))]
    return replace(columns, format="Muse Monitor CSV", units=units, signals=signals)


def _bids_physio(opening: Opening, columns: Columns) -> Columns:
    """BIDS keeps the header and the rate of `*_physio.tsv.gz` in a JSON file."""
    stem = opening.path.name.lower().partition(".tsv")[0]
    if any(columns.names) or not (path := beside(opening.path, stem + ".json")):
        return columns
    try:
        stated = json.loads(decode_text(read_small(path)))
        names, sfreq = [str(name) for name in stated["Columns"]], float(stated["SamplingFrequency"])
    except (ValueError, KeyError, TypeError):
        return columns
    return (
        replace(columns, names=names, sfreq=sfreq) if len(names) == len(columns.names) else columns
    )
