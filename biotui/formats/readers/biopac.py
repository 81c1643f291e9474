"""BIOPAC's AcqKnowledge files, through `bioread`."""

import re
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from biotui.formats.combine import ScaledSource
from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.guard import quietly
from biotui.formats.limits import MAX_LOADED, MB
from biotui.formats.naming import make_channels
from biotui.formats.records import FrameSource, Slot
from biotui.formats.samples import SampleType
from biotui.formats.timing import runs_between, times_of
from biotui.model.channel import Event
from biotui.model.extras import require
from biotui.model.recording import ArraySource, Recording, Source
from biotui.model.text import plain


def read(opening: Opening) -> Recording:
    library = require("bioread.reader", "vendors", f"{opening.path.name}: reading BIOPAC files")
    with quietly(opening, "bioread"):
        reader = library.Reader.read_headers(str(opening.path))
    if reader.datafile is None or reader.data_start_offset is None:
        raise opening.error("its header is damaged or cut short; copy the file again")
    signals, base = reader.datafile.channels, reader.datafile.samples_per_second
    opening.check_channels(len(signals))
    even = len({(s.frequency_divider, s.point_count) for s in signals}) == 1
    source, lengths = (_in_frames if even and not reader.is_compressed else _whole)(opening, reader)
    base = replace(opening, alone=opening.alone and even).rate(base)
    rates = [base / s.frequency_divider for s in signals]
    channels = make_channels([s.name for s in signals], [s.units for s in signals], rates, 0)
    markers = reader.datafile.event_markers or []
    gaps = _pauses(markers, base)
    channels = [
        replace(c, n_samples=n, breaks=runs_between(_at_rate(gaps, c.sfreq / base), n, c.sfreq))
        for c, n in zip(channels, lengths, strict=True)
    ]
    runs = runs_between(gaps, max(s.point_count * s.frequency_divider for s in signals), base)
    onsets = times_of(np.array([marker.sample_index for marker in markers]), runs, base).tolist()
    names = {id(signal): channel.name for signal, channel in zip(signals, channels, strict=True)}
    events = [
        Event(onset, 0.0, plain(m.text or m.type or "marker"), names.get(id(m.channel)))
        for onset, m in zip(onsets, markers, strict=True)
    ]
    dates = [m.date_created_utc for m in markers if _begins_segment(m) and not m.sample_index]
    start = next((date.replace(tzinfo=None) for date in dates if date), None)
    details = {"start": start.isoformat(" ")} if start else {}
    return Recording(tuple(channels), source, format="BIOPAC", details=details).with_events(events)


def _in_frames(opening: Opening, reader: Any) -> tuple[Source, list[int]]:
    signals, file = reader.datafile.channels, DataFile.at(opening.path)
    *offsets, frame = accumulate((s.dtype.itemsize for s in signals), initial=0)
    slots = tuple(
        Slot(at, SampleType(s.dtype.name, s.dtype.byteorder == ">"), 1, *_calibration(s))
        for at, s in zip(offsets, signals, strict=True)
    )
    claimed, held = signals[0].point_count, (file.size - reader.data_start_offset) // frame
    if min(claimed, held) <= 0:
        raise opening.error("no whole sample follows the header; copy the file again")
    if held < claimed:
        opening.warn(f"the header says {claimed} samples, but only {held} are there")
    source = FrameSource(file, reader.data_start_offset, frame, slots)
    return source, [min(claimed, held)] * len(signals)


def _whole(opening: Opening, reader: Any) -> tuple[Source, list[int]]:
    """Compressed files, and those of several rates, whose last samples follow no pattern."""
    size = sum(abs(s.point_count) * s.dtype.itemsize for s in reader.datafile.channels)
    if size > MAX_LOADED:
        raise opening.error(f"it is read whole, up to {MAX_LOADED // MB} MB; export it as EDF")
    opening.check_expansion(size, opening.path.stat().st_size)
    with quietly(opening, "bioread"):
        signals = type(reader).read(str(opening.path)).datafile.channels
    gains, shifts = np.array([_calibration(signal) for signal in signals]).T
    rows = [signal.raw_data for signal in signals]
    return ScaledSource(ArraySource(rows), gains, shifts), [len(row) for row in rows]


def _calibration(signal: Any) -> tuple[float, float]:
    return (1.0, 0.0) if signal.dtype.kind == "f" else (signal.raw_scale_factor, signal.raw_offset)


def _begins_segment(marker: Any) -> bool:
    return marker.type == "Append" or bool(re.fullmatch(r"Segment \d+", marker.text or ""))


def _pauses(markers: list[Any], sfreq: float) -> dict[int, float]:
    """Recording can be stopped and resumed. Newer files say when."""
    gaps, before = {}, None
    for marker in sorted(filter(_begins_segment, markers), key=lambda m: m.sample_index):
        gaps[marker.sample_index] = 0.0
        if before and before.date_created_utc and marker.date_created_utc:
            passed = (marker.date_created_utc - before.date_created_utc).total_seconds()
            gaps[marker.sample_index] = passed - (marker.sample_index - before.sample_index) / sfreq
        before = marker
    return gaps


def _at_rate(gaps: dict[int, float], ratio: float) -> dict[int, float]:
    return {round(row * ratio): seconds for row, seconds in gaps.items()}
