"""The exports of devices and programs, which say things in ways of their own."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from biotui.formats.bids import inherited
from biotui.formats.declaration import Opening
from biotui.formats.files import beside, read_small
from biotui.formats.readers.text.programs import program_layout
from biotui.formats.tables.cells import is_blank, split, to_number
from biotui.formats.tables.encoding import decode_text
from biotui.formats.tables.headings import is_unit
from biotui.formats.tables.shape import Content, Layout
from biotui.formats.tables.times import to_clock, unix_unit, zone_in
from biotui.model.labels import describe_label
from compute.arrays import Array

_HERTZ = re.compile(r"(?im)^[^,\n]*,\"?(\d+(?:[.,]\d+)?)\s*(?:her[tc]z?\w*|hz|герц\w*|赫兹|ヘルツ)")
_ONE_VALUE = re.compile(r'"?[-−]?\d+([.,]\d+)?([eE][-+]?\d+)?"?[,;]?')
_EMPATICA = {"BVP": "", "EDA": "µS", "TEMP": "°C", "HR": "bpm", "ACC": "g/64"}
_EMOTIV_MARKERS = ("MARKER", "MARKER_HARDWARE", "MarkerValueInt", "MarkerHardware")


@dataclass(frozen=True)
class Columns:
    """What each column of a table is."""

    names: list[str]
    units: list[str]
    signals: list[int]
    format: str = "Text"
    sfreq: float | None = None
    """As the lines above the table state it."""
    time: int | None = None
    seconds: float | None = None
    """The unit of the time column; None where neither its name nor its values tell."""
    origin: float = 0.0
    """Seconds since 1970 at which the time column, or else the first row, is zero."""
    zone: float | None = None
    """Seconds by which the clock is ahead of UTC, where that is known."""
    counter: int | None = None
    markers: list[int] = field(default_factory=list)
    limits: dict[int, tuple[float, float]] = field(default_factory=dict)
    kind: str | None = None
    """That of all signals, where the device leaves no doubt."""


def device_layout(head: list[str]) -> Layout | None:
    """For the devices whose first lines would pass for a header or for values."""
    titles = [line for line in head[:30] if line.strip()]
    # A spreadsheet may have saved the file again, with its own separator.
    if _is_watch("\n".join(map(_with_commas, titles))):
        skip = next((i for i, x in enumerate(head) if _ONE_VALUE.fullmatch(x.strip())), len(head))
        above = tuple(_with_commas(line) for line in head[:skip] if not is_blank(line))
        return Layout("\t" if "\t" in titles[0] else ";", "", ("number",), skip, preamble=above)
    if _empatica_start(titles) is not None:
        skip = head.index(titles[0]) + 1 + ("IBI" not in titles[0])
        delimiter = _empatica_delimiter(titles[0])
        contents: list[Content] = ["number" for _ in split(titles[0], delimiter)]
        point = "." if delimiter == "," else ""
        return Layout(delimiter, point, tuple(contents), skip, preamble=tuple(head[:skip]))
    return program_layout(head)


def has_optional_cells(layout: Layout) -> bool:
    """OpenBCI's first versions add the accelerometer to every tenth row."""
    above = "\n".join(layout.preamble)
    return "OpenBCI" in above and "optional columns" in above and layout.span == (0, None)


def of_device(opening: Opening, columns: Columns, layout: Layout, head: Array) -> Columns:
    """With what is known of the device that wrote the table. `head` is columns x first rows."""
    above = "\n".join(layout.preamble)
    for dialect in (_arff, _watch, _opensignals, _muse_monitor, _emotiv, _shimmer, _openvibe):
        columns = dialect(columns, above) or columns
    columns = _openbci(columns, above, head) or _empatica(opening, columns, above) or columns
    return _bids_physio(opening, columns)


def _in_microvolts(columns: Columns, format_name: str, signals: list[int]) -> Columns:
    units = ["uV" if i in signals else "" for i in range(len(columns.names))]
    return replace(columns, format=format_name, units=units, signals=signals)


def _arff(columns: Columns, above: str) -> Columns | None:
    found = re.findall(r"(?im)^\s*@attribute\s+('[^']*'|\"[^\"]*\"|\S+)\s+(\S+)", above)
    if len(found) != len(columns.names):
        return None
    signals = [i for i in columns.signals if found[i][1].lower() in ("numeric", "real", "integer")]
    names = [name.strip("'\"") for name, _ in found]
    return replace(columns, format="ARFF", names=names, signals=signals)


def _with_commas(line: str) -> str:
    return re.sub(r"^([^,;\t]*)[;\t]", r"\1,", line.rstrip(";\t"))


def _is_watch(above: str) -> bool:
    """The words are in the phone's language, but the device and the units are not."""
    lead = re.search(r"(?m)^[^,\n]*,\"?[\w ]+ I\"?,*\n[^,\n]*,\"?[µμum]V", above)
    return bool((lead or re.search(r"Watch\d+,\d+", above)) and _HERTZ.search(above))


def _watch(columns: Columns, above: str) -> Columns | None:
    if len(columns.names) > 1 or not _is_watch(above) or not (rate := _HERTZ.search(above)):
        return None
    values = [line.partition(",")[2].strip('", ') for line in above.split("\n")]
    start = next(filter(None, map(to_clock, values)), 0.0)
    return replace(
        columns,
        format="Apple Watch ECG",
        names=[next((value for value in values if value.endswith(" I")), "Lead I")],
        units=[values[-1] if is_unit(values[-1]) else "µV"],
        sfreq=to_number(rate[1]),
        origin=start if start > 1e8 else 0.0,
        zone=next((zone for value in values if (zone := zone_in(value)) is not None), None),
        kind="ecg",
    )


def _empatica_delimiter(first: str) -> str:
    """In `1600000000,00` the comma is a decimal sign."""
    return "\t" if "\t" in first else ";" if re.search(r";|^\d+,0+$", first) else ","


def _empatica_start(lines: Sequence[str]) -> float | None:
    """Each column begins with the start and the rate. The file of beats has `IBI` for a rate."""
    if len(lines) < 2 or len(lines[0]) > 100:
        return None
    first, second = (split(line, _empatica_delimiter(lines[0])) for line in lines[:2])
    start = to_number(first[0]) or to_clock(first[0]) or 0.0
    if unix_unit(start) != 1:
        return None
    rate = to_number(second[0]) or 0.0
    alike = len(set(first)) == len(set(second)) == 1 and len(first) == len(second)
    return start if first[1:] == ["IBI"] or (alike and 0 < rate <= 1024) else None


def _empatica(opening: Opening, columns: Columns, above: str) -> Columns | None:
    lines = list(filter(None, above.split("\n")))
    if (start := _empatica_start([*lines, ""][:2])) is None:
        return None
    columns = replace(columns, format="Empatica E4", origin=start, zone=0.0)
    if "IBI" in lines[0]:
        return replace(columns, names=["time", "IBI"], units=["s", "s"])
    words = re.split(r"[^A-Z]+", opening.path.name.upper())
    name, width = next((word for word in words if word in _EMPATICA), ""), len(columns.names)
    names = [f"ACC {axis}" for axis in "xyz"] if width == 3 else [name] * width
    units = [_EMPATICA.get("ACC" if width == 3 else name, "")] * width
    rate = split(lines[1], _empatica_delimiter(lines[0]))[0]
    return replace(columns, names=names, units=units, sfreq=to_number(rate))


def _emotiv(columns: Columns, above: str) -> Columns | None:
    """EmotivPRO puts `EEG.` before its counter and flags too; TestBench lists labels in a title."""
    names = columns.names
    listed = re.search(r"\blabels: ?(COUNTER[^,\n]*)", above + "\n" + ",".join(names))
    if listed:
        above += "\n" + ", ".join(names)  # The title may have as many cells as a row.
        names = [*listed[1].split(), *[""] * len(names)][: len(names)]
    bare = [name.removeprefix("EEG.") for name in names]
    if not {"counter", "interpolated"} <= {name.lower() for name in bare}:
        return None
    plain = [i for i in columns.signals if re.fullmatch(r"[A-Za-z]+(\d+|z)", bare[i])]
    signals = [i for i in plain if describe_label(bare[i]).kind == "eeg"]
    rate = re.search(r"sampling(?: rate)?: ?(?:[^,\n]*?eeg_)?(\d+)", above)
    return replace(
        _in_microvolts(columns, "Emotiv CSV", signals),
        names=names,
        sfreq=float(rate[1]) if rate else columns.sfreq,
        counter=[name.lower() for name in bare].index("counter"),
        markers=[i for i, name in enumerate(bare) if name in _EMOTIV_MARKERS],
        kind="eeg",
    )


def _shimmer(columns: Columns, above: str) -> Columns | None:
    if not re.search(r"(?im)timestamp\w*_(un)?cal\b|^(CAL|RAW)\W(CAL|RAW)\b", above):
        return None
    units = [{"no_units": "", "mVolts": "mV"}.get(unit, unit) for unit in columns.units]
    return replace(columns, format="Shimmer CSV", units=units)


def _openbci(columns: Columns, above: str, head: Array) -> Columns | None:
    if not re.search(r"(?m)^%\s*OpenBCI", above):
        return None
    names = columns.names
    stamps = [i for i in columns.signals[1:] if unix_unit(np.nan_to_num(head[i, 0]))]
    values = len(columns.signals) - 1 - len(stamps)
    # The first versions do not say how many channels there are. Up to five other values follow.
    stated = re.search(r"Number of channels = (\d{1,3})", above)
    n = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= values), values)
    if any(name.startswith("EXG") for name in names):
        n = sum(name.startswith("EXG") for name in names)
    else:
        names = ["Sample Index", *(f"EXG Channel {i}" for i in range(n))]
        names += [f"Aux {i}" for i in range(len(columns.names) - len(names))]
        names = ["Timestamp" if i in stamps else name for i, name in enumerate(names)]
    signals = [i for i in columns.signals if 1 <= i <= n]
    return replace(_in_microvolts(columns, "OpenBCI text", signals), names=names[: len(head)])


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


def _openvibe(columns: Columns, above: str) -> Columns | None:
    if columns.names[-3:] != ["Event Id", "Event Date", "Event Duration"]:
        return None
    spare = ("Epoch", "Event Date", "Event Duration")
    signals = [i for i in columns.signals if columns.names[i] not in spare]
    return replace(columns, format="OpenViBE CSV", signals=signals)


def _muse_monitor(columns: Columns, above: str) -> Columns | None:
    if "RAW_TP9" not in columns.names:
        return None
    signals = [i for i in columns.signals if columns.names[i].startswith("RAW_")]
    return _in_microvolts(columns, "Muse Monitor CSV", signals)


def _bids_physio(opening: Opening, columns: Columns) -> Columns:
    """BIDS keeps the header and the rate of `*_physio.tsv.gz` in a JSON file."""
    stem = opening.path.name.lower().partition(".tsv")[0]
    if any(columns.names):
        return columns
    ending = stem.rpartition("_")[2] + ".json"
    if not (path := beside(opening.path, stem + ".json") or inherited(opening.path, ending)):
        return columns
    try:
        stated = json.loads(decode_text(read_small(path)))
        names, sfreq = [str(name) for name in stated["Columns"]], float(stated["SamplingFrequency"])
    except (ValueError, KeyError, TypeError):
        return columns
    return (
        replace(columns, names=names, sfreq=sfreq) if len(names) == len(columns.names) else columns
    )
