"""Events, marks and bad channels as the two tables of BIDS."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from biotui.export.spreadsheet import write_rows
from biotui.export.target import check_output, extension
from biotui.formats import complete_events
from biotui.model.atomic import PathLike, atomic_write
from biotui.model.channel import Channel
from biotui.model.recording import Recording

_TYPES = {"mag": "MEGMAG", "grad": "MEGGRADPLANAR", "ref_meg": "MEGREFMAG", "stim": "TRIG"}
_TYPES["ieeg"] = "SEEG"


def table_paths(path: PathLike) -> tuple[Path, Path]:
    """`x_events.tsv` and `x_channels.tsv`, for `x.tsv` or for either of the two."""
    extension(path, "marks", (".tsv",))
    given = Path(path)
    named = re.fullmatch(r"(|.*_)(events|channels)", given.stem)
    prefix = named[1] if named else given.stem + "_"
    return given.with_name(f"{prefix}events.tsv"), given.with_name(f"{prefix}channels.tsv")


def export_marks(rec: Recording, path: PathLike, overwrite: bool = False) -> list[Path]:
    """Write both tables and return their paths. `origin` tells marks from the file's own events."""
    events_path, channels_path = table_paths(path)
    for target in (events_path, channels_path):
        check_output(target, overwrite, rec.origin)
    events = [
        (event.onset, event.duration, event.label, event.channel, event.origin)
        for event in complete_events(rec).events
    ]
    with (
        atomic_write(events_path, overwrite) as events_draft,
        atomic_write(channels_path, overwrite) as channels_draft,
    ):
        header = "onset", "duration", "trial_type", "channel", "origin"
        write_rows(events_draft, [header, *events], tabs=True)
        write_rows(channels_draft, channel_rows(rec.channels), tabs=True)
    return [events_path, channels_path]


def channel_rows(channels: Iterable[Channel]) -> list[tuple[Any, ...]]:
    rows = [
        (c.name, _TYPES.get(c.kind, c.kind.upper()), c.unit, c.sfreq, "bad" if c.bad else "good")
        for c in channels
    ]
    return [("name", "type", "units", "sampling_frequency", "status"), *rows]
