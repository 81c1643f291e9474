"""The header of an EDF or BDF file."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_SECONDS, MAX_SFREQ
from biotui.formats.naming import decode
from biotui.formats.samples import SampleType

_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)


@dataclass(frozen=True)
class Signal:
    """One signal's part of the header. Ranges are NaN where they cannot be read."""

    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    filters: str
    per_record: int
    offset: int
    """Bytes into a record."""

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")

    @property
    def calibration(self) -> tuple[float, float] | None:
        """The gain and the offset from stored to physical values; None if the header has none."""
        (low, high), (least, most) = self.physical, self.digital
        gain = (high - low) / (most - least) if most != least else 0.0
        return (gain, low - gain * least) if 1e-100 < abs(gain) < 1e100 else None


@dataclass(frozen=True)
class Header:
    variant: str
    """EDF, EDF+C, EDF+D, or the same for BDF."""
    type: SampleType
    start: datetime | None
    recording: str
    size: int
    claimed_records: float
    record_seconds: float
    record_bytes: int
    signals: tuple[Signal, ...]

    def records_in(self, file_size: int) -> int:
        return max(file_size - self.size, 0) // self.record_bytes


def read_header(opening: Opening) -> Header:
    with opening.path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256:
            raise opening.error("the header is cut short; copy the file again")
        n = _whole(opening, fixed[252:256], "number of signals")
        opening.check_channels(n)
        rest = file.read(256 * n)
    if len(rest) < 256 * n:
        raise opening.error(f"the header of its {n} signals is cut short; copy the file again")
    family = "BDF" if fixed[0] == 0xFF else "EDF"
    stored = SampleType("int24" if family == "BDF" else "int16")
    signals = _signals(opening, rest, n, stored.size)
    record_bytes = stored.size * sum(signal.per_record for signal in signals)
    if not record_bytes:
        raise opening.error("its records hold no samples; the header is damaged")
    if _number(fixed[184:192]) != 256 * (n + 1):
        opening.warn(f"the header's size field is wrong; {256 * (n + 1)} bytes were assumed")
    plus = re.match(rb"[EB]DF(\+[CD])", fixed[192:236])
    return Header(
        variant=family + (plus[1].decode() if plus else ""),
        type=stored,
        start=_start(_text(fixed[168:184]), _text(fixed[88:168])),
        recording=_text(fixed[88:168]),
        size=256 * (n + 1),
        claimed_records=_number(fixed[236:244]),
        record_seconds=_record_seconds(opening, fixed[244:252], signals),
        record_bytes=record_bytes,
        signals=signals,
    )


def _signals(opening: Opening, raw: bytes, n: int, size: int) -> tuple[Signal, ...]:
    columns, at = [], 0
    for width in _WIDTHS:
        columns.append([raw[at + i * width : at + (i + 1) * width] for i in range(n)])
        at += n * width
    signals, offset = [], 0
    for label, _, unit, low, high, least, most, filters, count in zip(*columns, strict=True):
        per_record = _whole(opening, count, f"sample count of {_text(label)!r}")
        ranges = (_number(low), _number(high)), (_number(least), _number(most))
        signals.append(
            Signal(_text(label), _text(unit), *ranges, _text(filters), per_record, offset)
        )
        offset += per_record * size
    return tuple(signals)


def _record_seconds(opening: Opening, field: bytes, signals: tuple[Signal, ...]) -> float:
    seconds = _number(field)
    most = max((s.per_record for s in signals if not s.holds_annotations), default=0)
    if not most:
        return 0.0
    if most / MAX_SFREQ < seconds < MAX_SECONDS:
        return seconds
    if opening.options.sfreq:
        return most / opening.options.sfreq
    raise opening.error(
        f"a record's duration reads {_text(field)!r}, so there is no rate; give it with --sfreq"
    )


def _start(stamp: str, recording: str) -> datetime | None:
    match = re.fullmatch(r"\D?".join([r"\s*(\d\d?)"] * 6), stamp)
    if not match:
        return None
    day, month, year, hour, minute, second = map(int, match.groups())
    full = re.match(r"Startdate \d\d-\w{3}-(\d{4})", recording)
    year = int(full[1]) if full else year + (1900 if year >= 85 else 2000)
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ").strip())


def _number(field: bytes) -> float:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _whole(opening: Opening, field: bytes, what: str) -> int:
    value = _number(field)
    if not (value.is_integer() and 0 <= value < 1e9):
        raise opening.error(
            f"the {what} reads {_text(field)!r}; the header is damaged, or this is not EDF or BDF"
        )
    return int(value)
