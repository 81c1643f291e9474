"""GDF 1 and 2, after Schlögl's specification (arXiv cs/0608052).

Read by hand, since MNE resamples mixed rates, needs an event table, ignores that table's own rate,
and keeps the header's fields only in private attributes.
"""

import re
import struct
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.limits import MAX_EVENTS, MAX_SECONDS, MAX_SFREQ
from biotui.formats.naming import decode, filters_text, make_channels
from biotui.formats.records import FrameSource, Slot
from biotui.formats.samples import SampleType
from biotui.formats.timeline import with_breaks
from biotui.model.channel import Channel, Event
from biotui.model.recording import Recording
from biotui.model.text import plain
from compute.arrays import Array

# Codes of ISO 11073: a base unit, and a decimal prefix in the low five bits.
_BASES = {4256: "V", 4288: "Ohm", 544: "%", 3872: "mmHg", 6048: "°C", 2496: "Hz", 8256: "S"}
_PREFIXES = {0: "", 3: "k", 18: "m", 19: "µ", 20: "n", 21: "p", 22: "f"}
_TYPES = dict(enumerate(("int8", "uint8", "int16", "uint16", "int32", "uint32", "int64"), 1))
_TYPES |= {8: "uint64", 16: "float32", 17: "float64", 279: "int24"}
_NEW_SEGMENT = str(0x7FFE)


class _Columns:
    """The header of the signals, which holds each field for all of them in turn."""

    def __init__(self, raw: bytes, n: int) -> None:
        self.raw, self.n = raw, n

    def numbers(self, offset: int, dtype: str) -> Array:
        return np.frombuffer(self.raw, dtype, self.n, offset * self.n)

    def texts(self, offset: int, width: int) -> list[str]:
        fields = self.numbers(offset, f"S{width}").tolist()
        return [decode(field.partition(b"\0")[0]).strip() for field in fields]


def read(opening: Opening) -> Recording:
    file = DataFile.at(opening.path, ((0, 184),))
    fixed = file.read(0, 256)
    if len(fixed) < 256 or not (match := re.match(rb"GDF ?(\d\.\d+)", fixed[:8])):
        raise opening.error("it has no GDF header; check that the file is whole and of this format")
    version = float(match[1])
    opening.check_channels(
        n := int.from_bytes(fixed[252 : 256 if version < 1.9 else 254], "little")
    )
    size = int.from_bytes(fixed[184:192], "little")
    size = size if version < 1.9 else 256 * (size & 0xFFFF)
    if not 256 * (n + 1) <= size <= file.size:
        raise opening.error(f"the header of its {n} signals is cut short; copy the file again")
    columns = _Columns(file.read(256, 256 * n), n)
    slots, ranges = _slots(opening, columns, version)
    record = slots[-1].end
    claimed, held = struct.unpack_from("<q", fixed, 236)[0], record and (file.size - size) // record
    if held <= 0 or not claimed:
        raise opening.error("no whole record follows the header; copy the file again")
    n_records = min(claimed, held) if claimed > 0 else held
    if n_records < claimed:
        opening.warn(f"the header says {claimed} records, but {held} are there")
    seconds = _record_seconds(opening, fixed, version, max(slot.per_frame for slot in slots))
    rates = [float(f"{slot.per_frame / seconds:.15g}") for slot in slots]
    channels = [
        replace(c, n_samples=n_records * slot.per_frame, limits=ends)
        if ends
        else replace(c, n_samples=n_records * slot.per_frame, unit="")
        for c, slot, ends in zip(_channels(columns, version, rates), slots, ranges, strict=True)
    ]
    kept = [i for i, slot in enumerate(slots) if slot.per_frame]
    start = _start(fixed[168:184], version)
    rec = Recording(
        tuple(channels[i] for i in kept),
        FrameSource(file, size, record, tuple(slots[i] for i in kept)),
        format="GDF",
        details={"start": start.isoformat(" ")} if start else {},
    )
    if claimed != n_records:
        return rec
    events = _events(opening, file, size + n_records * record, version, channels)
    return with_breaks(
        rec.with_events(events), [e.onset for e in events if e.label == _NEW_SEGMENT]
    )


def _slots(
    opening: Opening, columns: _Columns, version: float
) -> tuple[list[Slot], list[tuple[float, float] | None]]:
    """Where each signal lies in a record, and its range unless it is uncalibrated."""
    digital = "<i8" if version < 1.9 else "<f8"
    fields = [
        (104, "<f8"),
        (112, "<f8"),
        (120, digital),
        (128, digital),
        (216, "<u4"),
        (220, "<u4"),
    ]
    slots, ranges = list[Slot](), list[tuple[float, float] | None]()
    rows = zip(columns.texts(0, 16), *(columns.numbers(*f).tolist() for f in fields), strict=True)
    for label, low, high, least, most, count, code in rows:
        if code not in _TYPES and count:
            raise opening.error(f"{label} holds numbers of the rare type {code}; save it as int32")
        slot = Slot(slots[-1].end if slots else 0, SampleType(_TYPES.get(code, "int8")), count)
        gain = (high - low) / (most - least) if most != least else 0.0
        calibrated = 1e-100 < abs(gain) < 1e100
        if count and not calibrated:
            opening.warn(f"{label} is uncalibrated; its values are the stored counts")
        slots.append(slot._replace(gain=gain, shift=low - gain * least) if calibrated else slot)
        ranges.append((min(low, high), max(low, high)) if calibrated else None)
    return slots, ranges


def _record_seconds(opening: Opening, fixed: bytes, version: float, most: int) -> float:
    above, below = struct.unpack_from("<II", fixed, 244)
    readings = [above / below if below else 0.0]
    if version >= 2.21:  # From here on it is a float, though not every writer has followed.
        readings.insert(0, struct.unpack_from("<d", fixed, 244)[0])
    valid = (seconds for seconds in readings if most / MAX_SFREQ < seconds < MAX_SECONDS)
    return next(valid, 0.0) or most / opening.rate(None)


def _channels(columns: _Columns, version: float, rates: list[float]) -> list[Channel]:
    if version < 1.9:
        units, filters = columns.texts(96, 8), list(map(plain, columns.texts(136, 80)))
        ohms = np.zeros(columns.n)
    else:
        units = [
            _PREFIXES[code & 31] + _BASES[code & ~31]
            if code & 31 in _PREFIXES and code & ~31 in _BASES
            else text
            for code, text in zip(
                columns.numbers(102, "<u2").tolist(), columns.texts(96, 6), strict=True
            )
        ]
        cutoffs = (columns.numbers(offset, "<f4").tolist() for offset in (208, 204, 212))
        filters = [filters_text(*own) for own in zip(*cutoffs, strict=True)]
        if version < 2.19:
            powers = columns.numbers(236, "u1")
            ohms = np.where(powers % 255 == 0, 0, 2 ** (powers / 8))
        else:
            ohms = columns.numbers(236, "(5,)<f4")[:, 0]
    channels = make_channels(columns.texts(0, 16), units, rates, 0)
    return [
        replace(c, prefilter=text, impedance=z / 1e3 if 1 < z < 1e10 and "V" in c.unit else None)
        for c, text, z in zip(channels, filters, ohms.tolist(), strict=True)
    ]


def _start(field: bytes, version: float) -> datetime | None:
    try:
        if version < 1.9:
            hundredths = int(field[14:]) if field[14:].isdigit() else 0
            start = datetime.strptime(field[:14].decode(), "%Y%m%d%H%M%S")
            return start + timedelta(milliseconds=10 * hundredths)
        days = int.from_bytes(field[:8], "little") / 2**32 - 367  # From the year 0.
        return datetime(1, 1, 1) + timedelta(seconds=round(days * 86400, 3)) if days > 1 else None
    except (ValueError, OverflowError):
        return None


def _events(
    opening: Opening, file: DataFile, at: int, version: float, channels: list[Channel]
) -> list[Event]:
    """The table that may follow the records. It counts from 1, at a rate of its own."""
    head = file.read(at, 8)
    if len(head) < 8 or head[0] not in (1, 3, 5, 7):
        return []
    short, long = int.from_bytes(head[1:4], "little"), head[4:]
    if version < 1.94:
        n, rate = int.from_bytes(long, "little"), float(short)
    else:
        n, rate = short, struct.unpack("<f", long)[0]
    fastest = max(channel.sfreq for channel in channels)
    # Here the rate is a whole number or a float32, and so a little off the signals' own.
    rounded = abs(rate - fastest) < (1 if version < 1.94 else 1e-6 * fastest)
    rate = fastest if rounded or not 0 < rate < MAX_SFREQ else rate
    width = 12 if head[0] & 2 else 6
    if n > MAX_EVENTS or at + 8 + n * width > file.size:
        opening.warn("the table of events is cut short or damaged, and was left out")
        return []
    table = _Columns(file.read(at + 8, n * width).ljust(12 * n, b"\0"), n)
    fields = (table.numbers(*f).tolist() for f in ((0, "<u4"), (4, "<u2"), (6, "<u2"), (8, "<u4")))
    return [
        Event(
            (position - 1) / rate,
            length / rate if length > 1 else 0.0,
            str(code),
            channels[number - 1].name if 0 < number <= len(channels) else None,
        )
        for position, code, number, length in zip(*fields, strict=True)
    ]
