"""XDF, as Lab Streaming Layer records it, through `pyxdf`."""

import gzip
import io
import struct
from dataclasses import replace
from typing import Any

import numpy as np
import pyxdf

from biotui.formats.combine import side_by_side
from biotui.formats.declaration import Opening
from biotui.formats.guard import quietly
from biotui.formats.limits import CHUNK, MAX_EVENTS, MAX_LOADED, MB
from biotui.formats.naming import kind_of_type, make_channels, with_kind
from biotui.formats.spool import parsed_once
from biotui.formats.tables.encoding import GZIP
from biotui.formats.timing import find_beat, regularise, runs_between, times_of
from biotui.model.channel import Event
from biotui.model.errors import MissingOptions, suggest
from biotui.model.recording import ArraySource, Recording
from biotui.model.text import plain
from compute.arrays import Array

Stream = dict[str, Any]
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_SAMPLES, _LAST_TAG = 3, 6


def read(opening: Opening) -> Recording:
    signals, markers = {}, []
    for stream in _streams(opening):
        name, values = _field(stream["info"], "name") or "stream", stream["time_series"]
        regular = float(_field(stream["info"], "nominal_srate") or 0) > 0
        if not len(values):
            opening.warn(f"the stream {name!r} is empty")
        elif isinstance(values, list) or not (regular or values.shape[1] > 1 < len(values)):
            markers.append(stream)
        else:
            signals[name if name not in signals else f"{name} {stream['info']['stream_id']}"] = (
                stream
            )
    if (wanted := opening.options.variable) and (opening.alone or wanted in signals):
        names = [wanted] if wanted in signals else [name.strip() for name in wanted.split(",")]
        if unknown := [name for name in names if name not in signals]:
            cause = f"no stream {unknown[0]!r}; {suggest(unknown[0], signals)}"
            raise MissingOptions(
                f"{opening.path.name}: {cause}", ["variable"], {"variable": [*signals]}
            )
        signals = {name: signals[name] for name in names}
    if not signals:
        raise opening.error("no stream holds a signal; check the recorder's selection of streams")
    single = replace(opening, alone=opening.alone and len(signals) == 1)
    recs, starts, grids = zip(*(_signal(single, *named) for named in signals.items()), strict=True)
    # A device's true rate is never quite its nominal one. Stamps are therefore turned into times
    # through the fastest stream, so that a marker stays at the sample that it was sent with.
    lead = max(range(len(recs)), key=lambda i: recs[i].channels[0].n_samples)
    offsets = _on_axis(np.array(starts), *grids[lead])
    rec = side_by_side(recs, list(signals), (offsets - offsets.min()).tolist())
    events = [
        Event(onset, 0.0, plain(" ".join(v if isinstance(v, str) else f"{v:g}" for v in values)))
        for stream in markers
        for onset, values in zip(
            (_on_axis(stream["time_stamps"], *grids[lead]) - offsets.min()).tolist(),
            stream["time_series"][:MAX_EVENTS],
            strict=False,
        )
    ]
    return replace(rec, format="XDF", details={"streams": ", ".join(signals)}).with_events(events)


def _on_axis(stamps: Array, known: Array, times: Array) -> Array:
    return np.interp(stamps, known, times) + stamps - np.clip(stamps, known[0], known[-1])


def _signal(
    opening: Opening, name: str, stream: Stream
) -> tuple[Recording, float, tuple[Array, Array]]:
    """A stream, its first stamp, and rising stamps with the times that they stand for."""
    info, rows, stamps = stream["info"], stream["time_series"].T, stream["time_stamps"]
    opening.check_channels(len(rows))
    if not np.all(np.abs(stamps) < 1e12):
        raise opening.error(f"the time stamps of {name!r} are damaged; choose with --variable")
    nominal, beat = float(_field(info, "nominal_srate") or 0), find_beat(stamps)
    if beat and not nominal:
        even = regularise(stamps, rows)
        opening.warn(f"the stream {name!r} is irregular and was interpolated to {even.sfreq:g} Hz")
        rows, sfreq, breaks, start = even.rows, even.sfreq, even.breaks, even.start
        grid = np.array([start]), np.zeros(1)
    else:
        sfreq, gaps = opening.rate(nominal), beat.gaps(stamps) if beat else {}
        breaks, start = runs_between(gaps, len(stamps), sfreq), float(stamps[0])
        if beat and abs(beat.step * sfreq - 1) > 0.02:
            opening.warn(
                f"{name!r} states {sfreq:g} Hz, but its stamps give {1 / beat.step:.5g} Hz"
            )
        grid = np.maximum.accumulate(stamps), times_of(np.arange(len(stamps)), breaks, sfreq)
    listed = _child(_child(info, "desc"), "channels").get("channel", [])
    listed = listed if len(listed) == len(rows) else [{}] * len(rows)
    labels, units = ([_field(entry, key) for entry in listed] for key in ("label", "unit"))
    channels = []
    for channel, entry in zip(
        make_channels(labels, units, sfreq, rows.shape[1]), listed, strict=True
    ):
        stated = kind_of_type(_field(entry, "type") or _field(info, "type"), channel.unit)
        kind = stated if channel.kind == "misc" or stated != "eeg" else None
        channels.append(replace(with_kind(channel, kind), breaks=breaks))
    return Recording(tuple(channels), ArraySource(rows)), start, grid


def _child(element: Any, key: str) -> dict[str, Any]:
    child = (element.get(key) or [None])[0]
    return child if isinstance(child, dict) else {}


def _field(element: Any, key: str) -> str:
    text = (element.get(key) or [""])[0] if isinstance(element, dict) else ""
    return text.strip() if isinstance(text, str) else ""


@parsed_once
def _streams(opening: Opening) -> list[Stream]:
    good = _whole_chunks(opening, _contents(opening))
    size = len(good.getbuffer())

    def report(values: Any, stamps: Any, header: Any, _: int) -> tuple[Any, Any, Any]:
        opening.progress(good.tell() / size, "Reading streams")
        return values, stamps, header

    with quietly(opening, "pyxdf.pyxdf"):
        # Gaps are found from the stamps as they came, which smoothing would blur.
        streams, _ = pyxdf.load_xdf(good, on_chunk=report, dejitter_timestamps=False)
    opening.progress.check()  # The library takes a cancellation for damage, and goes on.
    opening.warnings[:] = [text for text in opening.warnings if "clock-segments" not in text]
    return streams


def _contents(opening: Opening) -> bytearray:
    raw, packed = bytearray(), opening.path.stat().st_size
    with opening.path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(3).startswith(GZIP) else file
        try:
            while max(packed, len(raw)) <= MAX_LOADED and (part := stream.read1(CHUNK)):
                raw += part
                opening.check_expansion(len(raw), packed)
        except EOFError:
            opening.warn("the compressed file is cut short; what is there was read")
    if max(packed, len(raw)) > MAX_LOADED:
        raise opening.error(f"XDF is read whole, up to {MAX_LOADED // MB} MB; convert it to BDF")
    return raw


def _whole_chunks(opening: Opening, raw: bytearray) -> io.BytesIO:
    """The file without what a crash has left. The library trusts every length that it reads."""
    good, at, lost = io.BytesIO(), 4, 0
    good.write(b"XDF:")
    while at < len(raw):
        length, body = _counted(raw, at)
        end = body + length
        tag = struct.unpack_from("<H", raw, body)[0] if length >= 2 and end <= len(raw) else 0
        if 0 < tag <= _LAST_TAG and (tag != _SAMPLES or 0 <= _counted(raw, body + 6)[0] < length):
            good.write(raw[at:end])
        else:
            boundary = raw.find(_BOUNDARY, at + 1)
            end = len(raw) if boundary < 0 else boundary + len(_BOUNDARY)
            lost += end - at
        at = end
    if lost:
        opening.warn(f"{lost} bytes are damaged or cut short and were left out; the rest was read")
    good.seek(0)
    return good


def _counted(raw: bytearray, at: int) -> tuple[int, int]:
    """A number that begins with its own width, and where it ends; -1 if there is none."""
    width = raw[at] if at < len(raw) else 0
    if width not in (1, 4, 8):
        return -1, at
    return int.from_bytes(raw[at + 1 : at + 1 + width], "little"), at + 1 + width
