"""A hypnogram as a file that other sleep software reads."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from biotui.export.edf import fields
from biotui.export.spreadsheet import write_rows
from biotui.export.target import check_output, extension
from biotui.formats import complete_events
from biotui.model.atomic import PathLike, atomic_write
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.hypnogram import (
    AASM,
    EPOCH,
    Stage,
    authority,
    page_edges,
    page_stages,
    read_stages,
    stage_label,
    stage_of,
    stages_from,
)
from biotui.model.recording import Origin, Recording
from biotui.model.result import Result

EXTENSIONS = (".edf", ".txt", ".csv")
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


def export_hypnogram(
    rec: Recording, path: PathLike, overwrite: bool = False, more: Iterable[Event] = ()
) -> None:
    """Write the stages among the events and marks of `rec`, and among `more`."""
    events = [*complete_events(rec).events, *more]
    write_hypnogram(events, rec.duration, rec.origin, path, overwrite, rec.details.get("start", ""))


def export_staging(result: Result, path: PathLike, overwrite: bool = False) -> None:
    """Write the stages that an analysis has found."""
    if not (stages := [event for event in result.events if stage_of(event)]):
        raise BiotuiError(
            f"{path}: only sleep stages are written so, and {result.analysis} has none; "
            "end the name in .csv, .json or .png"
        )
    end = max(channel.end for channel in result.channels)
    write_hypnogram(stages, end, result.origin, path, overwrite, result.summary.get("start") or "")


def write_hypnogram(
    events: Sequence[Event],
    duration: float,
    origin: Origin,
    path: PathLike,
    overwrite: bool = False,
    start: str = "",
) -> None:
    """Write a stage for each whole page from the recording's start, an ISO time if it is known.

    `.edf` is EDF+ with annotations only, as Sleep-EDF has it; `.txt` has one word on each line, and
    `.csv` has them in the column `stage`. They are words that `yasa.Hypnogram` takes.
    """
    suffix = extension(path, "a hypnogram", EXTENSIONS)
    check_output(path, overwrite, origin)
    edges = page_edges(0.0, duration)
    names = page_stages(read_stages(events, 0.0, duration), edges)
    if (names == "?").all():
        raise BiotuiError(
            f"{path}: there are no sleep stages to write; run sleep-stages, "
            "score pages in the app, or attach a hypnogram with --events"
        )
    words = [AASM.get(name, "UNS") for name in names]
    with atomic_write(path, overwrite) as draft:
        if suffix == ".edf":
            by_model = any(stage_of(event) and not authority(event) for event in events)
            _write_edf(draft, stages_from(names, edges), start, by_model)
        elif suffix == ".txt":
            draft.write_text("".join(f"{word}\n" for word in words), "ascii")
        else:
            rows = ((onset, EPOCH, word) for onset, word in zip(edges[:-1], words, strict=True))
            write_rows(draft, [("onset", "duration", "stage"), *rows])


def _write_edf(path: Path, stages: Sequence[Stage], began: str, by_model: bool) -> None:
    notes = "+0\x14\x14\0" + "".join(
        f"+{s.onset:.0f}\x15{s.end - s.onset:.0f}\x14{stage_label(s.name)}\x14\0" for s in stages
    )
    record = notes.encode().ljust(len(notes) + len(notes) % 2, b"\0")
    try:
        start = datetime.fromisoformat(began)
    except ValueError:
        start = datetime.min
    date = f"{start.day:02}-{_MONTHS.split()[start.month - 1]}-{start.year}"
    if not 1985 <= start.year < 2085:
        start, date = datetime(1985, 1, 1), "X"
    header = [
        *((0, 8), ("X X X X", 80)),
        (f"Startdate {date} X X biotui{' model-labelled' * by_model}", 80),
        *((f"{start:%d.%m.%y%H.%M.%S}", 16), (512, 8), ("EDF+C", 44), (1, 8), (0, 8), (1, 4)),
        *(("EDF Annotations", 16), ("", 88), (-1, 8), (1, 8), (-32768, 8), (32767, 8)),
        *(("", 80), (len(record) // 2, 8), ("", 32)),
    ]
    path.write_bytes(b"".join(fields.field(*part) for part in header) + record)
