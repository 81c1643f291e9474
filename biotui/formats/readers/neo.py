"""Micromed and Spike2 files, through the lazy readers of `neo`."""

import threading
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, head_of
from biotui.formats.guard import guarded, quietly
from biotui.formats.limits import CHUNK
from biotui.formats.magic import is_spike2
from biotui.formats.naming import make_channels
from biotui.formats.timing import times_of
from biotui.model.channel import Channel, Event, Run, lay_runs
from biotui.model.extras import require
from biotui.model.recording import Piece, Recording
from biotui.model.text import plain
from compute.arrays import Array

_UNITS = {"1": "V", "percent": "%", "dimensionless": ""}
"""neo's words for Micromed's unit codes."""


class Place(NamedTuple):
    stream: int
    column: int
    starts: tuple[int, ...]
    """Each segment's first stored sample."""
    gain: float
    offset: float


@dataclass(frozen=True, eq=False)
class NeoSource:
    file: DataFile
    reader: Any
    places: tuple[Place, ...]
    lock: threading.Lock = field(default_factory=threading.Lock)

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        places = [self.places[i] for i in indices]
        out = np.empty((len(places), piece.stop - piece.start))
        segment = bisect_right(places[0].starts, piece.start) - 1
        start, step = piece.start - places[0].starts[segment], max(CHUNK // len(self.places), 1)
        for stream in {place.stream for place in places}:
            rows = [row for row, place in enumerate(places) if place.stream == stream]
            columns = np.array([places[row].column for row in rows])
            for first in range(0, out.shape[1], step):
                last = min(first + step, out.shape[1])
                self.file.now()  # neo maps the file, and a map of one that has shrunk is fatal.
                with self.lock, guarded(self.file.path, "a recording"):
                    out[rows, first:last] = self.reader.get_analogsignal_chunk(
                        0, segment, start + first, start + last, stream, columns
                    ).T
        with np.errstate(all="ignore"):
            out = out * [[place.gain] for place in places] + [[place.offset] for place in places]
        out[np.isinf(out)] = np.nan
        return out


def read(opening: Opening) -> Recording:
    path = opening.path
    if path.suffix.lower() == ".smrx":
        raise opening.error("only CED's own library reads 64-bit Spike2 files; export it as .smr")
    spike2 = is_spike2(path, head_of(path)) or path.suffix.lower() == ".smr"
    name = "Spike2" if spike2 else "Micromed"
    rawio = require("neo.rawio", "vendors", f"{path.name}: reading {name} files")
    with quietly(opening, "neo"):
        if spike2:
            reader = rawio.Spike2RawIO(str(path), ced_units=False, try_signal_grouping=False)
        else:
            reader = rawio.MicromedRawIO(str(path))
        reader.parse_header()
        opening.check_channels(len(reader.header["signal_channels"]))
        segments = range(reader.segment_count(0))
        zero = min(float(reader.segment_t_start(0, segment)) for segment in segments)
        channels, places = _channels(reader, zero, own_rates=spike2)
        events = list(
            _spike2_events(reader, zero) if spike2 else _micromed_events(reader, channels[0])
        )
    start = reader.raw_annotations["blocks"][0].get("rec_datetime")
    source = NeoSource(DataFile.at(path), reader, tuple(places))
    details = {"start": start.isoformat(" ")} if start and not zero else {}
    return Recording(tuple(channels), source, format=name, details=details).with_events(events)


def _channels(reader: Any, zero: float, own_rates: bool) -> tuple[list[Channel], list[Place]]:
    signals, streams = (
        reader.header["signal_channels"],
        reader.header["signal_streams"]["id"].tolist(),
    )
    units = [unit if own_rates else _UNITS.get(unit, unit) for unit in signals["units"].tolist()]
    rates = [float(f"{rate:.12g}") for rate in signals["sampling_rate"]]
    channels, places, segments = [], list[Place](), range(reader.segment_count(0))
    for channel, signal in zip(
        make_channels(signals["name"].tolist(), units, rates, 0), signals, strict=True
    ):
        stream = streams.index(signal["stream_id"])
        sizes = [int(reader.get_signal_size(0, segment, stream)) for segment in segments]
        onsets = [float(reader.get_signal_t_start(0, s, stream)) - zero for s in segments]
        runs = lay_runs(zip(onsets, sizes, strict=True), channel.sfreq)
        breaks = () if runs == (Run(0, sum(sizes), 0),) else runs
        channels.append(replace(channel, n_samples=sum(sizes), breaks=breaks))
        index = sum(place.stream == stream for place in places)
        starts = tuple(accumulate(sizes[:-1], initial=0))
        places.append(Place(stream, index, starts, float(signal["gain"]), float(signal["offset"])))
    return channels, places


def _spike2_events(reader: Any, zero: float) -> Iterator[Event]:
    """Named after their channel, with a marker's code or text."""
    for i, title in enumerate(reader.header["event_channels"]["name"].tolist()):
        # One span for all, since by segments neo drops what happens between them.
        ticks, _, labels = reader.get_event_timestamps(0, 0, i, 0.0, 1e9)
        times = reader.rescale_event_timestamp(ticks, "float64", i)
        for time, label in zip(times.tolist(), labels.tolist(), strict=True):
            keyed = title == "Keyboard" and label.isdigit() and 32 < int(label) % 256 < 127
            text = chr(int(label) % 256) if keyed else label
            yield Event(time - zero, 0.0, plain("/".join(filter(None, (title, text)))) or "event")


def _micromed_events(reader: Any, channel: Channel) -> Iterator[Event]:
    """They count stored samples. neo adds the first segment's start, but none of the gaps."""
    lead = round(reader.segment_t_start(0, 0) * channel.sfreq)
    for i, title in enumerate(reader.header["event_channels"]["name"].tolist()):
        for segment in range(reader.segment_count(0)):
            rows, lengths, labels = reader.get_event_timestamps(0, segment, i)
            onsets = times_of(rows.astype(float) - lead, channel.breaks, channel.sfreq).tolist()
            for k, (onset, label) in enumerate(zip(onsets, labels.tolist(), strict=True)):
                text = plain(label.partition("\0")[0]).strip()
                if lengths is None:
                    yield Event(onset, 0.0, text or title)
                else:
                    yield Event(onset, int(lengths[k]) / channel.sfreq, f"{title}/{text}")
