"""XDF, as Lab Streaming Layer records it, through `pyxdf`."""

import gzip
import io
import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np
import pyxdf

from biotui.formats.declaration import Opening
from biotui.formats.guard import quietly
from biotui.formats.limits import CHUNK, MAX_EVENTS, MAX_LOADED, MB
from biotui.formats.naming import kind_of_type, make_channels, with_kind
from biotui.formats.spool import parsed_once
from biotui.formats.streams import Stream, chosen_streams, on_one_axis
from biotui.formats.tables.encoding import GZIP
from biotui.formats.timing import find_beat, regularise, runs_between, times_of
from biotui.model.channel import Event
from biotui.model.recording import ArraySource, Recording
from biotui.model.text import plain

Loaded = dict[str, Any]
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_SAMPLES, _LAST_TAG = 3, 6


def read(opening: Opening) -> Recording:
    signals, markers = {}, []
    for stream in _streams(opening):
        name = _field(stream["info"], "name") or "stream"
        if not len(stream["time_series"]):
            opening.warn(f"the stream {name!r} is empty")
        elif _holds_markers(stream):
            markers.append(stream)
        else:
            signals[f"{name} {stream['info']['stream_id']}" if name in signals else name] = stream
    names = chosen_streams(opening, list(signals), list(signals))
    single = replace(opening, alone=opening.alone and len(names) == 1)
    rec, clock = on_one_axis([_signal(single, name, signals[name]) for name in names])
    events = [
        Event(onset, 0.0, label)
        for stream in markers
        for onset, label in zip(
            clock(stream["time_stamps"]).tolist(), _labels(stream), strict=False
        )
    ]
    return replace(rec, format="XDF", details={"streams": ", ".join(names)}).with_events(events)


def _holds_markers(stream: Loaded) -> bool:
    """Text does, and so do numbers that come now and then, whatever rate their stream states."""
    values, rate = stream["time_series"], float(_field(stream["info"], "nominal_srate") or 0)
    if isinstance(values, list):
        return True
    named = bool(re.search("marker|event|trigger", _field(stream["info"], "type"), re.IGNORECASE))
    if rate <= 0:
        return named or not values.shape[1] > 1 < len(values)
    if len(values) < 2:
        return named
    whole = values.shape[1] == 1 and bool(np.all(values == np.rint(values)))
    return (named or whole) and bool(np.mean(np.diff(stream["time_stamps"]) * rate > 3) > 0.5)


def _labels(stream: Loaded) -> list[str]:
    """Numbers in all their digits."""
    return [
        plain(" ".join(v if isinstance(v, str) else _digits(v) for v in values))
        for values in stream["time_series"][:MAX_EVENTS]
    ]


def _digits(value: Any) -> str:
    return str(int(value)) if float(value).is_integer() else str(value)


def _signal(opening: Opening, name: str, stream: Loaded) -> Stream:
    info, rows, stamps = stream["info"], stream["time_series"].T, stream["time_stamps"]
    opening.check_channels(len(rows))
    if not np.all(np.abs(stamps) < 1e12):
        raise opening.error(f"the time stamps of {name!r} are damaged; choose with --variable")
    nominal, beat = float(_field(info, "nominal_srate") or 0), find_beat(stamps)
    if beat and not nominal:
        even = regularise(stamps, rows)
        opening.warn(f"the stream {name!r} is irregular and was interpolated to {even.sfreq:g} Hz")
        rows, sfreq, breaks = even.rows, even.sfreq, even.breaks
        stamps = even.start + times_of(np.arange(rows.shape[1]), breaks, sfreq)
    else:
        sfreq, gaps = opening.rate(nominal), beat.gaps(stamps) if beat else {}
        breaks = runs_between(gaps, len(stamps), sfreq)
        if beat and abs(beat.step * sfreq - 1) > 0.02:
            opening.warn(
                f"{name!r} states {sfreq:g} Hz, but its stamps give {1 / beat.step:.5g} Hz"
            )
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
    rec = Recording(tuple(channels), ArraySource(rows))
    return Stream(name, rec, np.arange(len(stamps)), stamps)


def _child(element: Any, key: str) -> dict[str, Any]:
    child = (element.get(key) or [None])[0]
    return child if isinstance(child, dict) else {}


def _field(element: Any, key: str) -> str:
    text = (element.get(key) or [""])[0] if isinstance(element, dict) else ""
    return text.strip() if isinstance(text, str) else ""


@parsed_once
def _streams(opening: Opening) -> list[Loaded]:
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
