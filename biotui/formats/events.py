"""Files of annotations that belong to a recording: tables of events, and hypnograms."""

import math
import re
from dataclasses import replace
from itertools import groupby

from biotui.formats.arrange import start_of
from biotui.formats.declaration import Opening
from biotui.formats.guard import guarded
from biotui.formats.readers.text.records import as_records, read_rows
from biotui.formats.registry import head_of
from biotui.formats.signatures import WFDB_ANNOTATIONS, is_edf
from biotui.formats.tables.cells import is_missing, to_clock, to_number
from biotui.model.channel import Event
from biotui.model.recording import ArraySource, Recording
from biotui.model.text import plain

_ONSETS = ("onset", "time", "start", "seconds", "onset_s", "time_s")
_SAMPLES = ("sample", "samples", "latency")
_LABELS = ("trial_type", "label", "description", "annotation", "event", "type", "stage", "value")
_EPOCHS = (30, 20, 10, 5, 4, 2, 1, 15, 60)
_DREAMS = dict(zip("543210", "WR1234", strict=True))
_STAGE_WORDS = {"w": "W", "wake": "W", "awake": "W", "r": "R", "rem": "R"}
_STAGE_WORDS |= {f"{prefix}{n}": n for prefix in ("n", "s", "nrem") for n in "1234"}


def read(opening: Opening) -> Recording:
    """The annotations by themselves, as a recording without channels."""
    empty = Recording((), ArraySource([]), format="Annotations")
    return empty.with_events(read_events(opening, empty))


def read_events(opening: Opening, rec: Recording) -> list[Event]:
    """The events in `opening.path`, on the time axis of `rec`."""
    path = opening.path
    with guarded(path, "annotations"):
        if path.is_file() and is_edf(path, head_of(path)):
            return _from_edf(opening, rec)
        if path.suffix.lower() in WFDB_ANNOTATIONS:
            from biotui.formats.readers.wfdb import read_annotations

            return read_annotations(opening, rec.channels[0].sfreq if rec.channels else None)
        rows = read_rows(path)
        if (records := as_records(rows, *_ONSETS, *_SAMPLES)) is not None:
            return _from_records(opening, rec, records)
        return _from_column(opening, rec, rows)


def _from_edf(opening: Opening, rec: Recording) -> list[Event]:
    from biotui.formats.readers.edf.reader import read as read_edf

    notes = read_edf(opening)
    events = [*notes.events, *(e for find in notes.deferred for e in find(opening.progress))]
    own, other = start_of(notes), start_of(rec)
    shift = (own - other).total_seconds() if own and other else 0.0
    if not -max((e.onset + e.duration for e in events), default=0) <= shift <= rec.duration:
        opening.warn(f"{opening.path.name} starts at another time; its events count from time zero")
        shift = 0.0
    return [replace(event, onset=event.onset + shift) for event in events]


def _rate(opening: Opening, rec: Recording) -> float:
    return rec.channels[0].sfreq if rec.channels else opening.rate(None)


def _seconds(cell: str) -> float:
    value = to_number(cell)
    value = to_clock(cell) if value is None else value
    return math.nan if value is None else value


def _from_records(opening: Opening, rec: Recording, records: list[dict[str, str]]) -> list[Event]:
    events, names = [], {channel.name for channel in rec.channels}
    for record in records:
        key = next(key for key in (*_ONSETS, *_SAMPLES) if key in record)
        unit = 1.0 if key in _ONSETS else 1 / _rate(opening, rec)
        onset, duration = (_seconds(record.get(name, "")) * unit for name in (key, "duration"))
        texts = (record.get(name, "") for name in _LABELS)
        label = plain(next((text for text in texts if not is_missing(text)), "event"))
        channel = record.get("channel") if record.get("channel") in names else None
        if math.isfinite(onset):
            # Spreadsheet exports put a quote before what would otherwise run as a formula.
            label = re.sub(r"^'(?=[=+@-])", "", label)
            events.append(Event(onset, duration if duration > 0 else 0.0, label, channel))
    if len(events) < len(records):
        opening.warn(f"{opening.path.name}: {len(records) - len(events)} rows have no onset")
    return events


def _from_column(opening: Opening, rec: Recording, rows: list[list[str]]) -> list[Event]:
    """One value a line, after a row number at most: stages, or rising sample numbers."""
    cells = [kept for row in rows if (kept := list(filter(None, row)))]
    values = [row[-1].lower() for row in cells]
    worded = [value in _STAGE_WORDS for value in values]
    titled = bool(values) and to_number(values[0]) is None and not (worded[0] and any(worded[1:]))
    title, values = (cells[0][-1], values[1:]) if titled else ("", values)
    whole = [int(value) for value in values if re.fullmatch(r"-?\d{1,12}", value)]
    if values and max(map(len, cells[titled:])) <= 2:
        if len(whole) == len(values) and max(whole) > 9 and whole == sorted(whole):
            return [Event(n / _rate(opening, rec), 0.0, plain(title) or "event") for n in whole]
        staged = sum(v in _STAGE_WORDS or bool(re.fullmatch(r"-?\d(\.0*)?", v)) for v in values)
        if staged > 0.8 * len(values):
            return _hypnogram(opening, rec, [value.partition(".")[0] for value in values], title)
    raise opening.error(
        "no events were found; give a table with an `onset` column, or one sleep stage per line"
    )


def _hypnogram(opening: Opening, rec: Recording, values: list[str], title: str) -> list[Event]:
    dreams = title.lower() == "[hypnogram]"
    fitting = [s for s in _EPOCHS if abs(len(values) * s - rec.duration) <= 0.02 * rec.duration + s]
    seconds = 5 if dreams and (5 in fitting or not fitting) else (fitting or [30])[0]
    if rec.channels and not fitting:
        opening.warn(f"{opening.path.name} does not span the recording; {seconds} s epochs assumed")
    codes = _DREAMS
    if not dreams and any(value.isdigit() for value in values):
        if seconds != 5:
            codes = dict(zip("012345", "W1234R" if "5" in values else "W123RR", strict=True))
        legend = ", ".join(f"{code} = {codes[code]}" for code in sorted(codes) if code in values)
        opening.warn(f"{opening.path.name} does not say what its numbers mean; read as {legend}")
    events, at = [], 0
    for stage, group in groupby(_STAGE_WORDS.get(v) or codes.get(v, "?") for v in values):
        n = len(list(group))
        events.append(Event(float(at * seconds), float(n * seconds), f"Sleep stage {stage}"))
        at += n
    return events
