"""The header, the annotations and the records."""

import math
from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from biotui.export.edf import fields
from biotui.export.edf.records import MAX_RECORDS, Records, lay_records, samples_per_tick
from biotui.export.edf.survey import FILLED, Batch, Calibration, in_batches, survey
from biotui.export.excerpt import Excerpt
from biotui.export.joined import Joined
from biotui.formats.timeline import is_join
from biotui.model.atomic import write_behind
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.text import count, plain
from compute.arrays import Array

MAX_SIGNALS = 9998
_STAMP_BYTES = 24
_NO_DATE = datetime(1985, 1, 1)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def write_edf(excerpt: Excerpt, path: Path, width: int) -> None:
    """EDF+ for a `width` of 2 bytes a sample, BDF+ for 3."""
    if samples_per_tick(excerpt) is None:
        excerpt = excerpt.at_one_rate("no EDF record fits all these rates")
    records = lay_records(excerpt, samples_per_tick(excerpt) or {})
    if len(excerpt.channels) > MAX_SIGNALS or len(records) > MAX_RECORDS:
        raise BiotuiError(f"{excerpt.rec.name}: too large for EDF; export .h5, or a part")
    calibrations, filled = survey(excerpt, records, 8 * width)
    names = [channel.name for channel in excerpt.channels]
    labels = dict(zip(names, fields.labels(names), strict=True))
    start = _start(excerpt)
    zero = start.microsecond / 1e6
    # Triggers too: EDF has no way to say that a channel holds them.
    events = sorted([*excerpt.events, *filled, *_joins(excerpt)], key=lambda event: event.onset)
    notes = deque(_annotation(event, labels, zero) for event in events)
    room = _STAMP_BYTES + sum(map(len, notes)) // len(records) + max(map(len, notes), default=0)
    room += -room % 6
    sizes = [records.samples(channel.sfreq) * width for channel in excerpt.channels]
    offsets = dict(zip(names, np.cumsum([0, *sizes]).tolist(), strict=False))

    def encoded(batch: Batch) -> tuple[range, Array]:
        """Records x bytes, with room left for the annotations."""
        ticks = range(*batch[0], records.ticks)
        out = np.empty((len(ticks), sum(sizes) + room), np.uint8)
        for group, data in batch[1]:
            for channel, row in zip(group, data, strict=True):
                codes = calibrations[channel.name].digitise(row)
                raw = codes.astype("<i2" if width == 2 else "<i4").view(np.uint8)
                raw = raw.reshape(len(codes), -1)[:, :width].reshape(len(ticks), -1)
                out[:, offsets[channel.name] :][:, : raw.shape[1]] = raw
        return ticks, out

    with open(path, "wb") as file:
        file.write(_header(excerpt, records, start, width))
        file.write(_signal_headers(excerpt, records, calibrations, labels, room // width, width))
        for ticks, out in in_batches(excerpt, records, encoded):
            excerpt.progress(0.5 + 0.5 * ticks[0] / records.stretches[-1][1], "Writing")
            lists = [_annotation_list(zero + records.time(tick), notes, room) for tick in ticks]
            out[:, -room:] = np.frombuffer(b"".join(lists), np.uint8).reshape(-1, room)
            file.write(out.data)
            write_behind(file)
    _warn(excerpt, records, labels, filled)
    for name in (name for name in names if calibrations[name].wraps):
        excerpt.warnings.append(f"{name} keeps its low {8 * width} bits, which hold the triggers")


def _joins(excerpt: Excerpt) -> list[Event]:
    """The breaks without a gap that no event tells of yet, as MNE names them."""
    joined = Joined(replace(excerpt, channels=tuple(excerpt.by_rate[0])))
    told = {math.ceil(e.onset * joined.sfreq - 0.4) for e in excerpt.events if is_join(e.label)}
    untold = [first for _, first, gap in joined.breaks if not gap and first not in told]
    return [Event(first / joined.sfreq, 0.0, "EDGE boundary") for first in untold]


def _start(excerpt: Excerpt) -> datetime:
    """Where only the time of day is known, or not even that, on the day that EDF+ sets for it."""
    try:
        clock = datetime.fromisoformat(f"{_NO_DATE:%F} {excerpt.rec.details['start time']}")
        clock = datetime.combine(_NO_DATE, (clock + timedelta(seconds=excerpt.start)).time())
    except (KeyError, ValueError):
        clock = _NO_DATE
    return excerpt.date or clock


def _annotation(event: Event, labels: dict[str, str], zero: float) -> bytes:
    text = plain(event.label)[:1000] or "?"
    if event.channel is not None:
        text += "@@" + labels[event.channel]
    duration = f"\x15{fields.decimal(event.duration)}" if event.duration > 0 else ""
    return f"+{fields.decimal(zero + event.onset)}{duration}\x14{text}\x14\0".encode()


def _annotation_list(time: float, notes: deque[bytes], room: int) -> bytes:
    """A record's time stamp, and as many of the waiting annotations as fit."""
    text = f"+{fields.decimal(time)}\x14\x14\0".encode()
    while notes and len(text) + len(notes[0]) <= room:
        text += notes.popleft()
    return text.ljust(room, b"\0")


def _header(excerpt: Excerpt, records: Records, start: datetime, width: int) -> bytes:
    date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}" if excerpt.date else "X"
    variant = ("EDF+" if width == 2 else "BDF+") + ("C" if len(records.stretches) == 1 else "D")
    n_signals = len(excerpt.channels) + 1
    parts = [
        ("X X X X", 80),
        (f"Startdate {date} X X biotui", 80),
        (f"{start:%d.%m.%y%H.%M.%S}", 16),
        (256 * (n_signals + 1), 8),
        (variant, 44),
        (len(records), 8),
        (records.seconds, 8),
        (n_signals, 4),
    ]
    magic = fields.field(0) if width == 2 else b"\xffBIOSEMI"
    return magic + b"".join(fields.field(*part) for part in parts)


def _signal_headers(
    excerpt: Excerpt,
    records: Records,
    calibrations: dict[str, Calibration],
    labels: dict[str, str],
    note_samples: int,
    width: int,
) -> bytes:
    rows = []
    for channel in excerpt.channels:
        c, n = calibrations[channel.name], records.samples(channel.sfreq)
        filters = " ".join([channel.prefilter, *excerpt.rec.origin.steps])
        rows.append((labels[channel.name], "", c.unit, *c.physical, *c.digital, filters, n, ""))
    notes = ("EDF" if width == 2 else "BDF") + " Annotations"
    rows.append((notes, "", "", "-1", "1", *c.digital, "", note_samples, ""))
    widths = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    return b"".join(fields.field(row[i], size) for i, size in enumerate(widths) for row in rows)


def _warn(excerpt: Excerpt, records: Records, labels: dict[str, str], filled: list[Event]) -> None:
    warn = excerpt.warnings.append
    if renamed := [f"{name!r} as {label!r}" for name, label in labels.items() if name != label]:
        warn(f"{count(len(renamed), 'label')} did not fit 16 ASCII characters: {renamed[0]}")
    if filled:
        warn(
            f"EDF holds only whole records without missing samples; {count(len(filled), 'span')} "
            f"got the channel's mean and the annotation {FILLED}"
        )
    if len(records.stretches) > 1:
        warn("gaps are kept as EDF+D; some programs, such as MNE, join the stretches")
    rate = max(records.per_tick)
    stated = records.samples(rate) / float(records.seconds)
    if abs(stated / rate - 1) > 1e-8:
        warn(f"EDF cannot state {rate:.10g} Hz exactly; the file says {stated:.10g} Hz")
