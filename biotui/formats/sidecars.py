"""What lies beside a recording and belongs to it: BIDS tables, and Sleep-EDF's hypnogram."""

import re
from dataclasses import replace
from glob import escape
from pathlib import Path

from biotui.formats.declaration import Opening
from biotui.formats.files import beside
from biotui.formats.naming import kind_of_type, tidy_unit, with_kind
from biotui.formats.readers.text.records import as_records, read_rows
from biotui.formats.sensors.placing import place_by_name
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording

_BIDS = re.compile(r"(.+)_(?:i?eeg|meg|emg|nirs)")


def events_beside(path: Path) -> Path | None:
    if bids := _BIDS.fullmatch(path.stem):
        return beside(path, f"{bids[1]}_events.tsv")
    if night := re.fullmatch(r"(.+).-PSG\.edf", path.name, re.IGNORECASE):
        # The last letter of the hypnogram's name stands for the scorer.
        return min(path.parent.glob(f"{escape(night[1])}?-Hypnogram.edf"), default=None)
    return None


def with_bids(opening: Opening, rec: Recording) -> Recording:
    """With the types, units, bad marks and electrodes of a BIDS data set."""
    if not (bids := _BIDS.fullmatch(opening.path.stem)):
        return rec
    try:
        if table := beside(opening.path, f"{bids[1]}_channels.tsv"):
            rec = with_channel_table(opening.of(table), rec)
        if electrodes := _electrodes(opening.path, set(bids[1].split("_"))):
            rec = place_by_name(opening, rec, electrodes)
    except BiotuiError as error:
        opening.warn(str(error))
    return rec


def with_channel_table(opening: Opening, rec: Recording) -> Recording:
    records = as_records(read_rows(opening.path), "name")
    if records is None:
        raise opening.error("it has no `name` column; give a BIDS channels.tsv")
    by_name = {record["name"]: record for record in records}

    def described(_: int, channel: Channel) -> Channel:
        record = by_name.get(channel.name, {})
        # The table's unit is often what a toolbox converted to, so the file's own comes first.
        unit = channel.unit or tidy_unit(record.get("units", ""))
        typed = with_kind(channel, kind_of_type(record.get("type", ""), unit))
        return replace(
            typed, unit=unit, bad=channel.bad or record.get("status", "").lower() == "bad"
        )

    return rec.with_channels(described)


def _electrodes(path: Path, entities: set[str]) -> Path | None:
    """Electrodes are shared by the tasks and runs of a session, so their name has fewer parts."""
    for candidate in sorted(path.parent.glob("*_electrodes.tsv"), key=lambda p: -len(p.name)):
        if all(e in entities or e.startswith("space-") for e in candidate.name.split("_")[:-1]):
            return candidate
    return None
