"""Files of annotations that belong to a recording."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import head_of, read_small
from biotui.formats.guard import guarded, quietly
from biotui.formats.naming import unescape
from biotui.formats.sidecars import PART_START
from biotui.formats.signatures import (
    WFDB_ANNOTATIONS,
    container_of,
    is_brainvision_markers,
    is_edf,
    is_fif,
)
from biotui.formats.tables.workbook import SUFFIXES as WORKBOOKS
from biotui.formats.timeline import span_of_stored, start_of, time_of_samples
from biotui.model.channel import Event
from biotui.model.recording import Recording
from biotui.model.text import plain

_ONLY_EVENTS = "it holds events only; name its recording, and this as --events"


def read_events(opening: Opening, rec: Recording) -> list[Event]:
    """The events in `opening.path`, on the time axis of `rec`."""
    path = opening.path
    with guarded(path, "annotations"):
        if path.is_file() and is_edf(path, head_of(path)):
            return _from_edf(opening, rec)
        if path.suffix.lower() in WFDB_ANNOTATIONS or _is_of_wfdb(path):
            from biotui.formats.readers.wfdb import read_annotations

            return read_annotations(opening, rec.channels[0].sfreq if rec.channels else None)
        if path.is_file() and is_fif(path, head_of(path)):
            return _from_fif(opening, rec)
        if path.is_file() and is_brainvision_markers(path, head_of(path)):
            return _from_markers(opening, rec)
        if path.is_file() and container_of(path, head_of(path)):
            from biotui.formats.readers.arrays.listing import array_lines
            from biotui.formats.tables.events import read_event_table

            return read_event_table(opening, rec, array_lines(opening))
        return _from_table(opening, rec)


def _is_of_wfdb(path: Path) -> bool:
    """An annotator may have any name, which is the extension. Its file ends with a zero word."""
    if not path.is_file() or not any(path.with_suffix(end).is_file() for end in (".hea", "")):
        return False
    packed = path.suffix.lower() in (*WORKBOOKS, ".gz", ".fif", ".mat", ".npy")
    return bool(path.suffix) and not packed and read_small(path).endswith(b"\0\0")


def _from_table(opening: Opening, rec: Recording) -> list[Event]:
    from biotui.formats.tables.events import read_event_table

    if PART_START not in rec.details or "split-" in opening.path.name:
        return read_event_table(opening, rec)
    # The table is about the whole run, of which the recording is one part.
    start = float(rec.details[PART_START].removesuffix(" s"))
    listed = read_event_table(opening, replace(rec, counting=replace(rec.counting, first=0)))
    moved = (replace(event, onset=round(event.onset - start, 9)) for event in listed)
    return [event for event in moved if -event.duration <= event.onset < rec.duration]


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


def _from_markers(opening: Opening, rec: Recording) -> list[Event]:
    """BrainVision's markers count samples, at the rate of their own header where that is there."""
    from biotui.formats.readers.brainvision import markers_with_rate

    if not rec.channels:
        raise opening.error(_ONLY_EVENTS)
    markers, rate = markers_with_rate(opening)
    own = rec.counting.sfreq or max(c.sfreq for c in rec.channels) / rec.counting.stretch
    if rate is None:
        opening.warn(
            f"{opening.path.name} has no header, so its samples were counted at {own:g} Hz"
        )
    rows = np.array([(m.row, m.points * (m.points > 1)) for m in markers], float).reshape(-1, 2)
    onsets, lengths = span_of_stored(rec, *rows.T / (rate or own))
    names = dict(enumerate((channel.name for channel in rec.channels), 1))
    return [
        Event(onset, length, marker.label, names.get(marker.channel))
        for onset, length, marker in zip(onsets.tolist(), lengths.tolist(), markers, strict=True)
    ]


def _from_fif(opening: Opening, rec: Recording) -> list[Event]:
    """MNE's `-eve.fif` and `-annot.fif`, which count from before the file's first sample."""
    import mne

    if not rec.channels:
        raise opening.error(_ONLY_EVENTS)
    first = rec.counting.first
    with quietly(opening, "mne"):
        if "eve" in opening.path.name.replace("-", "_").replace(".", "_").split("_"):
            listed = mne.read_events(opening.path)
            onsets = time_of_samples(rec, listed[:, 0] - first).tolist()
            return [Event(t, 0.0, str(code)) for t, code in zip(onsets, listed[:, 2], strict=True)]
        notes = mne.read_annotations(opening.path)
    lead = first * rec.counting.stretch / max(channel.sfreq for channel in rec.channels)
    if notes.orig_time is None and np.any(notes.onset < lead - 1e-6):
        lead = 0.0  # Made by hand, and not taken from a recording.
    onsets, lengths = span_of_stored(rec, notes.onset - lead, notes.duration)
    rows = zip(onsets.tolist(), lengths.tolist(), notes.description, notes.ch_names, strict=True)
    return [
        Event(onset, length, plain(unescape(str(label))), channel)
        for onset, length, label, channels in rows
        for channel in channels or [None]
    ]
