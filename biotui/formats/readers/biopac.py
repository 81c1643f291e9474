"""BIOPAC's AcqKnowledge files, through `bioread`.

The library runs in a process of its own, since it believes any count that a header claims.
"""

import re
from dataclasses import replace
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from biotui.formats.combine import ScaledSource
from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.isolation import Isolated
from biotui.formats.limits import MAX_LOADED, MB
from biotui.formats.naming import make_channels
from biotui.formats.records import FrameSource, Slot
from biotui.formats.samples import SampleType
from biotui.formats.timing import runs_between, times_of
from biotui.model.channel import Event
from biotui.model.recording import ArraySource, Recording, Source
from biotui.model.text import plain
from compute.arrays import Array


class Signal(NamedTuple):
    label: str
    unit: str
    divider: int
    """Of the file's base rate."""
    n_samples: int
    type: SampleType
    gain: float
    shift: float


class Marker(NamedTuple):
    row: int
    label: str
    signal: int | None
    begins_segment: bool
    date: datetime | None


class Header(NamedTuple):
    sfreq: float
    signals: list[Signal]
    markers: list[Marker]
    start: int | None
    """Where the samples begin; None if they are compressed."""


class Library:
    """Runs in the child process."""

    def __init__(self, path: str) -> None:
        from bioread.reader import Reader

        self.path, self.reader = path, Reader.read_headers(path)

    def header(self) -> Header:
        file, start = self.reader.datafile, self.reader.data_start_offset
        if file is None or start is None:
            raise ValueError("its header is damaged or cut short")
        signals = [
            Signal(
                c.name,
                c.units,
                c.frequency_divider,
                c.point_count,
                SampleType(c.dtype.name, c.dtype.byteorder == ">"),
                *((1.0, 0.0) if c.dtype.kind == "f" else (c.raw_scale_factor, c.raw_offset)),
            )
            for c in file.channels
        ]
        markers = [
            Marker(
                m.sample_index,
                m.text or m.type or "marker",
                next((i for i, c in enumerate(file.channels) if c is m.channel), None),
                m.type == "Append" or bool(re.fullmatch(r"Segment \d+", m.text or "")),
                m.date_created_utc and m.date_created_utc.replace(tzinfo=None),
            )
            for m in file.event_markers or ()
        ]
        return Header(
            file.samples_per_second, signals, markers, None if self.reader.is_compressed else start
        )

    def samples(self) -> list[Array]:
        return [c.raw_data for c in type(self.reader).read(self.path).datafile.channels]


def read(opening: Opening) -> Recording:
    library = Isolated(__name__, opening.path, "BIOPAC", "bioread")
    header: Header = library.call("header")
    signals, markers = header.signals, header.markers
    opening.check_channels(len(signals))
    if any(
        s.divider < 1 or s.n_samples < 0 or not abs(s.gain) + abs(s.shift) < 1e100 for s in signals
    ):
        raise opening.error("its header is damaged; copy the file again")
    even = len({(s.divider, s.n_samples) for s in signals}) == 1
    if even and header.start is not None:
        source, lengths = _in_frames(opening, signals, header.start)
    else:
        source, lengths = _whole(opening, signals, library)
    base = replace(opening, alone=opening.alone and even).rate(header.sfreq)
    gaps, rates = _pauses(markers, base), [base / s.divider for s in signals]
    described = make_channels([s.label for s in signals], [s.unit for s in signals], rates, 0)
    channels = []
    for channel, signal, n in zip(described, signals, lengths, strict=True):
        own = {round(row / signal.divider): seconds for row, seconds in gaps.items()}
        channels.append(replace(channel, n_samples=n, breaks=runs_between(own, n, channel.sfreq)))
    runs = runs_between(gaps, max(s.n_samples * s.divider for s in signals), base)
    onsets = times_of(np.array([marker.row for marker in markers]), runs, base).tolist()
    events = [
        Event(onset, 0.0, plain(m.label), None if m.signal is None else channels[m.signal].name)
        for onset, m in zip(onsets, markers, strict=True)
    ]
    start = next((m.date for m in markers if m.begins_segment and not m.row), None)
    details = {"start": start.isoformat(" ")} if start else {}
    return Recording(tuple(channels), source, format="BIOPAC", details=details).with_events(events)


def _in_frames(opening: Opening, signals: list[Signal], start: int) -> tuple[Source, list[int]]:
    file = DataFile.at(opening.path)
    *offsets, frame = accumulate((signal.type.size for signal in signals), initial=0)
    slots = tuple(
        Slot(at, s.type, 1, s.gain, s.shift) for at, s in zip(offsets, signals, strict=True)
    )
    claimed, held = signals[0].n_samples, (file.size - start) // frame
    if min(claimed, held) <= 0:
        raise opening.error("no whole sample follows the header; copy the file again")
    if held < claimed:
        opening.warn(f"the header says {claimed} samples, but only {held} are there")
    return FrameSource(file, start, frame, slots), [min(claimed, held)] * len(signals)


def _whole(opening: Opening, signals: list[Signal], library: Isolated) -> tuple[Source, list[int]]:
    """Compressed files, and those of several rates, whose last samples follow no pattern."""
    size = sum(signal.n_samples * signal.type.size for signal in signals)
    if size > MAX_LOADED:
        raise opening.error(f"it is read whole, up to {MAX_LOADED // MB} MB; export it as EDF")
    opening.check_expansion(size, opening.path.stat().st_size)
    rows = library.call("samples", size=size)
    gains, shifts = np.array([(signal.gain, signal.shift) for signal in signals]).T
    return ScaledSource(ArraySource(rows), gains, shifts), [len(row) for row in rows]


def _pauses(markers: list[Marker], sfreq: float) -> dict[int, float]:
    """Recording can be stopped and resumed. Newer files say when."""
    gaps, before = {}, None
    for marker in sorted((m for m in markers if m.begins_segment), key=lambda m: m.row):
        gaps[marker.row] = 0.0
        if before and before.date and marker.date:
            passed = (marker.date - before.date).total_seconds()
            gaps[marker.row] = passed - (marker.row - before.row) / sfreq
        before = marker
    return gaps
