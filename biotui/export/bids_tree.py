"""A recording as part of a BIDS dataset.

mne-bids needs the samples in memory or in a file that it may copy, and landmarks for every
electrode position. The tests read what is written here with it.
"""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from biotui.export.bids import channel_rows
from biotui.export.brainvision import write_brainvision
from biotui.export.excerpt import choose
from biotui.export.joined import Joined, in_microvolts
from biotui.export.spreadsheet import write_rows
from biotui.export.target import check_output, several_files
from biotui.model.atomic import PathLike, atomic_write, cannot_write
from biotui.model.channel import Channel, Event
from biotui.model.errors import BiotuiError
from biotui.model.labels import describe_label
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.units import split_unit
from biotui.version import __version__

_LABEL = "[A-Za-z0-9]+"
_NAME = re.compile(
    f"(?P<sub>sub-{_LABEL})(_(?P<ses>ses-{_LABEL}))?_task-(?P<task>{_LABEL})"
    f"(_acq-{_LABEL})?(_run-[0-9]+)?"
)
_AXES = "Metres, with x to the right ear, y to the nose and z up"


def export_bids(
    rec: Recording,
    root: PathLike,
    name: str,
    overwrite: bool = False,
    progress: Progress | None = None,
    channels: Sequence[str] | None = None,
    start: float | None = None,
    stop: float | None = None,
    anonymise: bool = False,
) -> list[str]:
    """Add the recording as `name`, such as `sub-01_task-rest`, to the dataset at `root`."""
    if not (parts := _NAME.fullmatch(name)):
        raise BiotuiError(
            f"{name!r} is no BIDS name; write sub-01_task-rest or sub-01_ses-a_task-rest_run-1, "
            "with only letters and digits in each label"
        )
    excerpt = choose(rec, channels, start, stop, progress or Progress(), anonymise)
    joined = Joined(excerpt.at_one_rate("the files of BIDS have one rate"))
    kinds = {channel.kind for channel in excerpt.channels}
    datatype = "meg" if kinds & {"mag", "grad"} else "ieeg" if "ieeg" in kinds else "eeg"
    levels = list(filter(None, (parts["sub"], parts["ses"])))
    folder = Path(root, *levels, datatype)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(root, error) from None
    path = folder / f"{name}_{datatype}.{'fif' if datatype == 'meg' else 'vhdr'}"
    check_output(path, overwrite, rec.origin)
    with several_files(path, overwrite, rec.origin) as draft:
        listed, events = (_write_meg if datatype == "meg" else _write_eeg)(joined, draft)
        write_rows(draft.with_name(f"{name}_channels.tsv"), channel_rows(listed), tabs=True)
        table = f"{name}_events.tsv"
        # The table of a recording that is replaced would otherwise be taken for the new one's.
        if events or (path.exists() and (folder / table).exists()):
            write_rows(draft.with_name(table), _rows(events, joined), tabs=True)
        _write_json(draft.with_suffix(".json"), _sidecar(joined, parts["task"], datatype))
        _write_electrodes(listed, draft.with_name("_".join(levels)), datatype)
    _describe(Path(root), parts["sub"])
    return excerpt.warnings


def _write_eeg(joined: Joined, path: Path) -> tuple[list[Channel], list[Event]]:
    """The channels and the events as the file holds them: BIDS counts stored time."""
    excerpt = joined.excerpt  # Markers hold whole samples, so the events stand in the table alone.
    write_brainvision(replace(excerpt, rec=replace(excerpt.rec, events=())), path)
    spans = [(*joined.extent(event), event) for event in joined.events]
    spans += [(row, 0, Event(0, 0, "BAD boundary")) for row, _, _ in joined.breaks]
    spans += [(row, 0, Event(0, 0, "EDGE boundary")) for row, _, _ in joined.breaks]
    events = [replace(e, onset=at / joined.sfreq, duration=n / joined.sfreq) for at, n, e in spans]
    listed = [replace(c, unit=in_microvolts(c)[1]) for c in joined.excerpt.channels]
    return listed, sorted(events, key=lambda event: event.onset)


def _write_meg(joined: Joined, path: Path) -> tuple[list[Channel], list[Event]]:
    from biotui.export.fif import annotations, as_raw

    as_raw(joined.excerpt).save(path, buffer_size_sec=10, split_naming="bids", verbose="error")
    listed = [replace(c, unit=(split_unit(c.unit) or (1, ""))[1]) for c in joined.excerpt.channels]
    return listed, annotations(joined)


def _rows(events: list[Event], joined: Joined) -> list[tuple[Any, ...]]:
    rows = [
        (e.onset, e.duration, e.label, round(e.onset * joined.sfreq), e.channel) for e in events
    ]
    return [("onset", "duration", "trial_type", "sample", "channel"), *rows]


def _sidecar(joined: Joined, task: str, datatype: str) -> dict[str, Any]:
    excerpt = joined.excerpt
    steps, counts = excerpt.rec.origin.steps, Counter(c.kind for c in excerpt.channels)
    own: dict[str, dict[str, Any]] = {
        "eeg": {"EEGReference": "n/a"},
        "ieeg": {"iEEGReference": "n/a"},
        "meg": {"DewarPosition": "n/a", "DigitizedLandmarks": False, "DigitizedHeadPoints": False},
    }
    return {
        "TaskName": task,
        "SamplingFrequency": joined.sfreq,
        "PowerLineFrequency": excerpt.mains or "n/a",
        "SoftwareFilters": {"biotui": {"steps": " ".join(steps)}} if steps else "n/a",
        "RecordingDuration": joined.rows[-1] / joined.sfreq,
        "RecordingType": "discontinuous" if joined.breaks else "continuous",
        **{f"{kind.upper()}ChannelCount": counts[kind] for kind in ("eeg", "eog", "ecg", "emg")},
        **own[datatype],
    }


def _write_electrodes(channels: list[Channel], subject: Path, datatype: str) -> None:
    """BIDS lists measured positions only, not those that a label implies."""
    own = [c for c in channels if c.kind == datatype]
    measured = any(c.position not in (None, describe_label(c.name, c.unit).position) for c in own)
    if not measured and datatype != "ieeg":
        return
    prefix, system = ("EEG", "CapTrak") if datatype == "eeg" else ("iEEG", "Other")
    stem = f"{subject}_space-{system}"
    size = ["size"] * (datatype == "ieeg")
    rows = [(c.name, *(c.position or [None] * 3), *(None for _ in size)) for c in own]
    write_rows(Path(f"{stem}_electrodes.tsv"), [("name", "x", "y", "z", *size), *rows], tabs=True)
    frame = {"System": system, "Units": "m", "SystemDescription": _AXES}
    fields = {f"{prefix}Coordinate{key}": value for key, value in frame.items()}
    _write_json(Path(f"{stem}_coordsystem.json"), fields)


def _describe(root: Path, subject: str) -> None:
    """The dataset's own files. Those that are there keep what they hold."""
    if not (description := root / "dataset_description.json").exists():
        made = [{"Name": "biotui", "Version": __version__}]
        with atomic_write(description) as draft:
            about = {"Name": root.resolve().name, "BIDSVersion": "1.10.0", "GeneratedBy": made}
            _write_json(draft, about)
    table = root / "participants.tsv"
    lines = table.read_bytes().splitlines() if table.exists() else []
    lines = lines or [b"participant_id"]
    if subject.encode() not in (line.split(b"\t")[0].strip() for line in lines):
        lines.append(subject.encode() + b"\tn/a" * lines[0].count(b"\t"))
        with atomic_write(table) as draft:
            draft.write_bytes(b"\n".join(lines) + b"\n")


def _write_json(path: Path, fields: dict[str, Any]) -> None:
    path.write_text(json.dumps(fields, indent=2) + "\n")
