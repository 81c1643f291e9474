"""BrainVision: a `.vhdr` header, its data file and its markers.

Read by hand, since MNE can neither follow a growing file nor keep the units, and it closes the
gaps between segments.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, beside, read_small
from biotui.formats.growth import Growth, Length
from biotui.formats.limits import MAX_HEADER
from biotui.formats.naming import make_channels, with_kind
from biotui.formats.readers.brainvision_setup import with_setup
from biotui.formats.samples import MatrixSource, SampleType, limits_of
from biotui.formats.sensors.frames import from_angles, with_positions
from biotui.formats.spool import Spool
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.encoding import Lines, decode_text
from biotui.formats.timing import runs_between, times_of
from biotui.model.channel import KINDS, Channel, Event
from biotui.model.recording import Piece, Recording
from biotui.model.text import count, plain
from compute.arrays import Array

Sections = dict[str, dict[str, str]]
_TYPES = {"INT_16": "int16", "UINT_16": "uint16", "INT_32": "int32", "IEEE_FLOAT_32": "float32"}
_NO_DATE = datetime(1985, 1, 1)
"""Stands in where segments need dates to show their gaps, and the true one is unknown."""
_OWN_PROPERTY = re.compile(r"(?i)(?:Ch|Mk)(\d+),\w+,biotui\.(\w+),(.*)")


@dataclass(frozen=True)
class Marker:
    label: str
    row: int
    points: float
    channel: int
    """From 1; 0 for all."""
    segment: bool
    date: datetime | None


@dataclass(frozen=True, eq=False)
class BrainVisionSource:
    samples: MatrixSource
    names: tuple[str, ...]
    sfreq: float
    marker_file: Path
    markers: tuple[Marker, ...] = ()
    markers_read: int = 0
    """Bytes of the marker file."""
    segment_points: int = 0

    @property
    def can_grow(self) -> bool:
        return self.samples.can_grow

    @property
    def length(self) -> Length:
        n = self.samples.n_samples
        gaps = dict.fromkeys(range(0, n, self.segment_points) if self.segment_points else (), 0.0)
        dated = None
        for marker in sorted((m for m in self.markers if m.segment), key=lambda m: m.row):
            gaps[marker.row] = 0.0
            if marker.date and dated and dated.date:
                passed = (marker.date - dated.date).total_seconds()
                gaps[marker.row] = passed - (marker.row - dated.row) / self.sfreq
            dated = marker if marker.date else dated
        return Length(n, runs_between(gaps, n, self.sfreq))

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        return self.samples.read(indices, piece)

    def events(self, start: int) -> list[Event]:
        markers = self.markers[start:]
        onsets = times_of(np.array([m.row for m in markers]), self.length.breaks, self.sfreq)
        return [
            Event(
                onset,
                m.points / self.sfreq if m.points > 1 else 0.0,
                m.label,
                self.names[m.channel - 1] if 0 < m.channel <= len(self.names) else None,
            )
            for onset, m in zip(onsets.tolist(), markers, strict=True)
        ]

    def with_new_markers(self, finished_only: bool) -> "BrainVisionSource":
        if not self.marker_file.is_file():
            return self
        raw = DataFile.at(self.marker_file, ()).read(self.markers_read, 4 * MAX_HEADER)
        whole = raw.rfind(b"\n") + 1
        raw = raw[:whole] if finished_only or raw.count(b",", whole) < 4 else raw
        markers = (*self.markers, *_markers(decode_text(raw)))
        return replace(self, markers=markers, markers_read=self.markers_read + len(raw))

    def grown(self) -> Growth | None:
        growth = self.samples.grown()
        source = self.with_new_markers(finished_only=True)
        if growth and isinstance(growth.source, MatrixSource):
            source = replace(source, samples=growth.source)
        elif len(source.markers) == len(self.markers):
            return None
        return Growth(source, [source.length] * len(self.names), source.events(len(self.markers)))


def read(opening: Opening) -> Recording:
    text = decode_text(read_small(opening.path))
    header = _sections(text)
    common, listed = header.get("common infos", {}), header.get("channel infos", {})
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise opening.error("it holds spectra, not signals; export the time domain")
    n = int(_number(common.get("numberofchannels"), len(listed)))
    opening.check_channels(n)
    fields = [[*listed.get(f"ch{i + 1}", "").split(","), "", "", ""] for i in range(n)]
    gains = np.array([_number(field[2], 1.0) or 1.0 for field in fields])
    interval = _number(common.get("samplinginterval"), 0.0)
    sfreq = opening.rate(_rate(interval) if interval > 0 else None)
    # A V-Amp stores a checksum after the channels that its header counts.
    hidden = int(opening.path.suffix.lower() == ".ahdr" or "signature" in header)
    samples = replace(_samples(opening, header, n + hidden), gains=gains)
    # The format defines microvolts for a channel that names no unit.
    units = [field[3].strip() or "µV" for field in fields]
    channels = make_channels([f[0].replace("\\1", ",") for f in fields], units, sfreq, 0)
    marker_file = _marker_file(opening, common, samples)
    if common.get("markerfile") and not marker_file:
        opening.warn(f"the marker file {common['markerfile']} is missing, so there are no events")
    if marker_file and not marker_file.stat().st_size:
        opening.warn(f"{marker_file.name} is empty, so there are no events, and no pauses show")
    segmented = common.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED"
    points = max(int(_number(common.get("segmentdatapoints"), 0)), 0) if segmented else 0
    names = tuple(channel.name for channel in channels)
    source = BrainVisionSource(
        samples,
        names,
        sfreq,
        marker_file or opening.path.with_suffix(".vmrk"),
        segment_points=points,
    )
    source = source.with_new_markers(finished_only=False)
    n_samples, breaks = source.length
    channels = [
        replace(c, n_samples=n_samples, breaks=breaks, limits=limits_of(samples.type.range, gain))
        for c, gain in zip(channels, gains.tolist(), strict=True)
    ]
    channels = _as_exported(with_setup(channels, text), header.get("channel user infos", {}))
    start = next((m.date for m in source.markers if m.date and not m.row), None)
    return Recording(
        with_positions(channels, _positions(header.get("coordinates", {}), names)),
        source,
        format="BrainVision",
        details={"start": start.isoformat(" ")} if start and start != _NO_DATE else {},
    ).with_events(source.events(0))


def markers_with_rate(opening: Opening) -> tuple[list[Marker], float | None]:
    """Those of a marker file by itself, and the rate in its header, if that lies beside it."""
    text = decode_text(read_small(opening.path, 4 * MAX_HEADER))
    data = _sections(text[:4096]).get("common infos", {}).get("datafile", "")
    stems = (opening.path.stem, data.rpartition(".")[0])
    header = beside(opening.path, *(stem + end for stem in stems for end in (".vhdr", ".ahdr")))
    sections = _sections(decode_text(read_small(header))) if header else {}
    interval = _number(sections.get("common infos", {}).get("samplinginterval"), 0.0)
    return _markers(text), _rate(interval) if interval > 0 else None


def _markers(text: str) -> list[Marker]:
    labels = _properties(re.findall(r"(?im)^Prop\d+=(.*?)\r?$", text), "label")
    lines = re.findall(r"(?im)^\s*Mk(\d+) *=(.*)", text)
    return list(filter(None, (_marker(line, labels.get(int(number))) for number, line in lines)))


def _properties(lines: Iterable[str], name: str) -> dict[int, str]:
    """What biotui's own exports say of each channel or marker, in the sections for users."""
    matches = filter(None, map(_OWN_PROPERTY.fullmatch, lines))
    return {int(match[1]): match[3] for match in matches if match[2].lower() == name}


def _as_exported(channels: list[Channel], infos: dict[str, str]) -> list[Channel]:
    kinds, bad = (_properties(infos.values(), name) for name in ("kind", "bad"))
    return [
        replace(with_kind(c, kinds[i] if kinds.get(i) in KINDS else None), bad=bad.get(i) == "true")
        for i, c in enumerate(channels, 1)
    ]


def _marker_file(opening: Opening, common: dict[str, str], samples: MatrixSource) -> Path | None:
    """The markers that go with the data that are read, whichever way a renaming has left them."""
    stem = opening.path.stem
    stated = common.get("markerfile", "").replace("$b", stem)
    data = common.get("datafile", "").replace("$b", stem)
    own = (stem + ".vmrk", stem + ".amrk")
    read = samples.file.path.name if isinstance(samples.file, DataFile) else data
    if read.lower() == data.lower():
        return beside(opening.path, stated, *own)
    found = beside(opening.path, *own)
    if found is None and beside(opening.path, data) is None:
        return beside(opening.path, stated)
    return found


def _sections(text: str) -> Sections:
    sections: Sections = {}
    current: dict[str, str] = {}
    for line in map(str.strip, text.split("\n")):
        if line.startswith("["):
            current = sections.setdefault(line.strip("[] ").lower(), {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            current.setdefault(key.strip().lower(), value.strip())
    return sections


def _number(text: str | None, default: float) -> float:
    value = to_number((text or "").strip())
    return value if value is not None and abs(value) < 1e15 else default


def _rate(microseconds: float) -> float:
    """Writers round the interval: 3333.33 stands for 300 Hz."""
    rate = 1e6 / max(microseconds, 1e-6)
    return round(rate) if abs(round(rate) / rate - 1) < 2e-6 else rate


def _samples(opening: Opening, header: Sections, n: int) -> MatrixSource:
    common, binary = header.get("common infos", {}), header.get("binary infos", {})
    stem, stated = opening.path.stem, common.get("datafile", "").replace("$b", opening.path.stem)
    # After a renaming, the name in the header may belong to another recording's data.
    own = stem + Path(stated).suffix if "." in stated else ""
    path = beside(opening.path, own, stated, *(stem + end for end in (".eeg", ".dat", ".seg")))
    if path is None or path == opening.path:
        name = stated or stem + ".eeg"
        raise opening.error(f"its data file {name} is missing; put it in the same folder")
    if path.name.lower() != stated.lower():
        opening.warn(f"the header names the data file {stated!r}; {path.name} was read instead")
    interleaved = common.get("dataorientation", "").upper() != "VECTORIZED"
    if common.get("dataformat", "BINARY").upper() == "ASCII":
        return _from_text(opening.of(path), header.get("ascii infos", {}), n, interleaved)
    name = binary.get("binaryformat", "INT_16").upper()
    if name not in _TYPES:
        raise opening.error(f"its samples are of the unknown type {name!r}; export IEEE_FLOAT_32")
    stored = SampleType(_TYPES[name], binary.get("usebigendianorder", "").upper() == "YES")
    offset, trailer = (
        max(int(_number(binary.get(k), 0)), 0) for k in ("dataoffset", "trailersize")
    )
    file = DataFile.at(path)
    n_samples, spare = divmod(max(file.size - offset - trailer, 0), n * stored.size)
    claimed = int(_number(common.get("datapoints"), n_samples))
    if not interleaved and (spare or claimed > n_samples):
        raise opening.error(
            f"{path.name} is cut short, and its channels lie one after another; copy it again"
        )
    if spare or claimed != n_samples:
        held = count(n_samples, "whole sample")
        opening.warn(f"the size of {path.name} does not fit the header; it holds {held}, all read")
    can_grow = interleaved and not trailer
    return MatrixSource(file, offset, stored, n, n_samples, interleaved, can_grow=can_grow)


def _from_text(opening: Opening, infos: dict[str, str], n: int, interleaved: bool) -> MatrixSource:
    skip, columns = (max(int(_number(infos.get(k), 0)), 0) for k in ("skiplines", "skipcolumns"))
    spool, width, n_lines, short = Spool(), n if interleaved else 0, 0, False
    for i, line in enumerate(Lines.of(opening).all()):
        if i < skip or not (cells := line.replace(",", ".").split()[columns:]):
            continue
        width = width or len(cells)
        try:
            values = np.array(cells, "<f8")
        except ValueError:
            values = np.empty(0)
        if short or len(values) > width:
            raise opening.error(f"not every line holds {width} numbers; export the data again")
        if not (short := len(values) < width):
            spool.append(values.tobytes())
            n_lines += 1
    if not n_lines or (not interleaved and n_lines != n):
        raise opening.error(f"it does not hold the {n} channels of the header; copy it again")
    if short:
        opening.warn("the last line is cut short and was left out")
    n_samples = n_lines if interleaved else width
    return MatrixSource(spool, 0, SampleType("float64"), n, n_samples, interleaved)


def _marker(line: str, label: str | None) -> Marker | None:
    kind, text, place, points, channel, stamp, *_ = [*map(str.strip, line.split(",")), *[""] * 5]
    if (position := _number(place, -1)) < 0:
        return None
    try:
        date = datetime.strptime(stamp, "%Y%m%d%H%M%S%f") if len(stamp) == 20 else None
    except ValueError:
        date = None
    label = plain((label or "/".join(filter(None, (kind, text)))).replace("\\1", ","))
    row, segment = max(int(position) - 1, 0), kind.lower() == "new segment"
    return Marker(label, row, _number(points, 1), int(_number(channel, 0)), segment, date)


def _positions(coordinates: dict[str, str], names: Sequence[str]) -> dict[str, Array]:
    """Radius 0 means unknown and 1 an ideal head; theta is negative on the left."""
    found = {}
    for i, name in enumerate(names):
        parts = [_number(part, math.nan) for part in coordinates.get(f"ch{i + 1}", "").split(",")]
        if len(parts) == 3 and parts[0] > 0:
            found[name] = parts[0] * from_angles(parts[1], parts[2])
    return found
