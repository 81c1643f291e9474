"""What belongs to a recording and lies apart from it: BIDS tables, and Sleep-EDF's hypnogram."""

import math
import re
from dataclasses import replace
from glob import escape
from pathlib import Path
from typing import TYPE_CHECKING

from biotui.formats.bids import entities, inherited
from biotui.formats.declaration import Opening
from biotui.formats.guard import guarded
from biotui.formats.naming import kind_of_type, tidy_unit, with_kind
from biotui.formats.registry import detect
from biotui.formats.sensors.placing import place_by_name
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.labels import normalise
from biotui.model.recording import Recording

if TYPE_CHECKING:
    from biotui.formats.tables.table import Table

PART_START = "starts in its run at"
"""The detail of a recording that is one part of a split run, in seconds."""
_MEANINGS = {
    "name": "name channel channelname chname label electrode",
    "type": "type kind",
    "unit": "units unit",
    "status": "status",
    "impedance": "impedance",
    "x": "x",
}


def events_beside(path: Path) -> Path | None:
    if night := re.fullmatch(r"(.+).-PSG\.edf", path.name, re.IGNORECASE):
        # The last letter of the hypnogram's name stands for the scorer.
        return min(path.parent.glob(f"{escape(night[1])}?-Hypnogram.edf"), default=None)
    return None if _is_peripheral(path) else inherited(path, "events.tsv")


def with_bids(opening: Opening, rec: Recording) -> Recording:
    """With the types, units, bad marks, impedances and electrodes of a BIDS data set."""
    if _is_peripheral(opening.path):
        return rec
    try:
        rec = _with_part_start(opening, rec)
        if table := inherited(opening.path, "channels.tsv"):
            rec = with_channel_table(opening.of(table), rec)
        if electrodes := inherited(opening.path, "electrodes.tsv"):
            rec = _with_impedances(rec, listed := _read(opening.of(electrodes)))
            # BIDS requires the table of iEEG even where no position is known.
            if not (listed.get("x") and set(listed.cells("x")) <= {"n/a"}):
                rec = place_by_name(opening, rec, electrodes)
    except BiotuiError as error:
        opening.warn(str(error))
    return rec


def with_channel_table(opening: Opening, rec: Recording) -> Recording:
    table = _read(opening)
    if not table.get("name"):
        raise opening.error("it has no `name` column; give a BIDS channels.tsv")
    rows = _rows(rec, table)
    if rec.channels and not rows:
        opening.warn(f"no name in {opening.path.name} is a channel's, so it was not used")

    def described(i: int, channel: Channel) -> Channel:
        if i not in rows:
            return channel
        kind, unit, status = (table.cells(key)[rows[i]] for key in ("type", "unit", "status"))
        # The table's unit is often what a toolbox converted to, so the file's own comes first.
        unit = channel.unit or tidy_unit(unit)
        typed = with_kind(channel, kind_of_type(kind, unit))
        return replace(typed, unit=unit, bad=channel.bad or status.lower() == "bad")

    return _with_impedances(rec.with_channels(described), table)


def _read(opening: Opening) -> "Table":
    from biotui.formats.tables.table import read_table

    with guarded(opening.path, "a table of channels"):
        return read_table(opening, _MEANINGS)


def _is_peripheral(path: Path) -> bool:
    """Such a file has its own channels and its own start, so the tables are not about it."""
    return bool(re.search(r"_(physio|stim)\.", path.name))


def _rows(rec: Recording, table: "Table") -> dict[int, int]:
    """For each channel that is listed, its row."""
    names = table.cells("name")
    exact = {name: row for row, name in enumerate(names)}
    taken = {channel.name for channel in rec.channels}
    loose = {normalise(name): row for name, row in exact.items() if name not in taken}
    found = (exact.get(c.name, loose.get(normalise(c.name))) for c in rec.channels)
    return {i: row for i, row in enumerate(found) if row is not None}


def _with_impedances(rec: Recording, table: "Table") -> Recording:
    if not (column := table.get("impedance")):
        return rec
    values = column.numbers() / (1000 if column.unit.lower() in ("ohm", "ohms", "ω") else 1)
    known = {i: float(values[r]) for i, r in _rows(rec, table).items() if math.isfinite(values[r])}
    return rec.with_channels(lambda i, c: replace(c, impedance=known.get(i, c.impedance)))


def _with_part_start(opening: Opening, rec: Recording) -> Recording:
    """The parts of a split run share one table of events, which counts from the first."""
    path = opening.path
    part = re.search(r"(?<=_split-)\d{1,4}(?=_)", path.name)
    table = events_beside(path) if part and entities(path) and rec.channels else None
    if not part or not table or "split-" in table.name:
        return rec
    start = 0.0
    for n in range(1, int(part[0])):
        name = f"{path.name[: part.start()]}{n:0{len(part[0])}}{path.name[part.end() :]}"
        earlier = replace(opening, path=path.with_name(name), warnings=[], stretches=[])
        if not earlier.path.exists():
            raise opening.error(f"{name} is missing, so the run's events lie too late; add it")
        with guarded(earlier.path, "a part of the run"):
            other = detect(earlier).read(earlier)
        if rec.counting.first:  # The first part of a FIF file brings all the others with it.
            start = (rec.counting.first - other.counting.first) / rec.channels[0].sfreq
            break
        start += other.duration
    return replace(rec, details={**rec.details, PART_START: f"{start:.12g} s"})
