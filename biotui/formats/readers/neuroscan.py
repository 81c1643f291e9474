"""Neuroscan's continuous `.cnt` files: a SETUP header, ELECTLOC entries, samples and events.

Read by hand, since no header field says whether the samples have 16 or 32 bits, and MNE refuses
the many files whose sizes do not tell.
"""

import re
import struct
from dataclasses import replace
from datetime import datetime

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.limits import MAX_EVENTS, MB
from biotui.formats.naming import decode, make_channels, untyped_kind
from biotui.formats.records import FrameSource, Slot
from biotui.formats.samples import SampleType
from biotui.model.channel import Event
from biotui.model.recording import Recording
from compute.arrays import Array

_SETUP = 900
_ELECTRODE = np.dtype(
    {
        "names": ["label", "bad", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "u1", "<i2", "<f4", "<f4"],
        "offsets": [0, 14, 47, 59, 71],
        "itemsize": 75,
    }
)
_EVENT = [("code", "<u2"), ("key", "u1"), ("pad", "u1"), ("offset", "<u4")]
_DC_RESET, _REJECT, _ACCEPT, _RESTART = 0xB, 0xC, 0xD, 0xE


def read(opening: Opening) -> Recording:
    if opening.path.suffix.lower() in (".eeg", ".avg"):
        raise opening.error("it holds Neuroscan's epochs or averages; open the continuous .cnt")
    file = DataFile.at(opening.path, ((0, 256),))
    setup = file.read(0, _SETUP).ljust(_SETUP, b"\0")
    n, rate = struct.unpack_from("<H4xH", setup, 370)
    claimed, table_at, block = struct.unpack_from("<I18xI4xi", setup, 864)
    opening.check_channels(n)
    start = _SETUP + n * _ELECTRODE.itemsize
    if file.size < start + 2 * n:
        raise opening.error("no whole sample follows the header; copy the file again")
    end, table, in_samples = _event_table(opening, file, start, table_at)
    width = _width(opening, file, start, end, n, claimed, max(block, 1))
    offsets = table["offset"].astype(np.int64)
    rows = offsets if in_samples else (offsets - start) // (n * width)
    # SynAmps writes each channel's samples in blocks.
    per_frame = max(block // width, 1)
    n_samples = (end - start) // (n * width * per_frame) * per_frame
    if claimed > n_samples:
        opening.warn(f"the header says {claimed} samples, but only {n_samples} are there")
    elif claimed:  # Newer files keep an overview between the samples and the events.
        n_samples = claimed
    if not n_samples:
        raise opening.error("no whole sample follows the header; copy the file again")
    electrodes = np.frombuffer(file.read(_SETUP, start - _SETUP), _ELECTRODE)
    labels = [decode(label.partition(b"\0")[0]) for label in electrodes["label"].tolist()]
    sfreq, stored = opening.rate(rate), SampleType(f"int{8 * width}")
    channels, slots = [], []
    for i, channel in enumerate(make_channels(labels, "µV", sfreq, n_samples)):
        _, bad, baseline, sensitivity, calibration = electrodes[i].tolist()
        gain = sensitivity * calibration / 204.8
        if not 1e-30 < abs(gain) < 1e30:
            opening.warn(f"{channel.name} is uncalibrated; its values are the stored counts")
            gain, channel = 1.0, replace(channel, unit="")
        channels.append(replace(channel, kind=untyped_kind(channel), bad=bool(bad)))
        slots.append(Slot(i * per_frame * width, stored, per_frame, gain, -baseline * gain))
    source = FrameSource(file, start, n * per_frame * width, tuple(slots))
    details = {"layout": stored.name} | _start(decode(setup[225:235]), decode(setup[235:247]))
    rec = Recording(tuple(channels), source, format="Neuroscan", details=details)
    return rec.with_events(_events(table, rows, sfreq, n_samples))


def _event_table(opening: Opening, file: DataFile, start: int, at: int) -> tuple[int, Array, bool]:
    """Where the samples end, the events, and whether their offsets count samples and not bytes."""
    # The table's place has 32 bits, and wraps round in a large file.
    for place in range(at, file.size - 8, 2**32):
        kind, size = struct.unpack("<BI", file.read(place, 5))
        if place >= start and kind in (1, 2, 3):
            entry = np.dtype(_EVENT if kind == 1 else [*_EVENT, ("behaviour", "S11")])
            raw = file.read(place + 9, min(size, MAX_EVENTS * entry.itemsize))
            return place, np.frombuffer(raw, entry, len(raw) // entry.itemsize), kind == 3
    opening.warn("its table of events is missing, as in a file that is cut short")
    return at if start < at <= file.size < 2**32 else file.size, np.empty(0, _EVENT), True


def _width(
    opening: Opening, file: DataFile, start: int, end: int, n: int, claimed: int, block: int
) -> int:
    """Bytes in a sample."""
    if opening.options.dtype in ("int16", "int32"):
        return 2 if opening.options.dtype == "int16" else 4
    for width in (2, 4):
        if claimed * n * width == end - start and file.size > end:
            return width
    per_frame = max(block // 4, 1)
    size = min(end - start, claimed * n * 2 or MB, MB) // (4 * n * per_frame) * (4 * n * per_frame)
    values = np.frombuffer(file.read(start, size), "<i4").astype(np.int64)
    steps = np.diff(values.reshape(-1, n, per_frame), axis=2 if per_frame > 1 else 0)
    if not steps.size:
        return 2
    # Two 16-bit samples that are taken for one leap by 65536 whenever the second one changes.
    # True 32-bit samples seldom leap so far, or else their low half is as restless as chance.
    leaps, low = np.mean(np.abs(steps) > 40_000), np.abs(steps.astype(np.int16).astype(np.int64))
    return 4 if 4 * leaps < np.mean(low > 0) or np.median(low) > 12_000 else 2


def _events(table: Array, rows: Array, sfreq: float, n_samples: int) -> list[Event]:
    """Named and placed as by MNE: an offset points just past the sample of its event."""
    events, rejected = [], None
    for (code, key, pad, *_), row in zip(table.tolist(), rows.tolist(), strict=True):
        onset, flag = max(row - 1, 0) / sfreq, pad >> 4
        if flag == _REJECT:
            rejected = rejected or Event(onset, n_samples / sfreq - onset, f"BAD_{code}")
        elif flag == _ACCEPT:
            if rejected:
                events.append(replace(rejected, duration=onset - rejected.onset))
            rejected = None
        elif flag in (_DC_RESET, _RESTART) and not code:
            events.append(Event(row / sfreq, 0.0, "boundary"))
        elif pad & 0xF:
            events.append(Event(onset, 0.0, f"KeyPad Response {pad & 0xF}"))
        else:
            events.append(Event(onset, 0.0, f"Keyboard Response {key}" if key else str(code)))
    return [*events, *filter(None, [rejected])]


def _start(date: str, time: str) -> dict[str, str]:
    """The month comes first, unless it cannot."""
    text = " ".join(re.findall(r"\d+", date.partition("\0")[0] + " " + time.partition("\0")[0]))
    for order in ("%m %d %y", "%m %d %Y", "%d %m %y", "%d %m %Y"):
        try:
            return {"start": datetime.strptime(text, order + " %H %M %S").isoformat(" ")}
        except ValueError:
            continue
    return {}
