"""PhysioNet's WFDB records and annotations, through the `wfdb` package."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import wfdb

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, beside, read_small
from biotui.formats.guard import guarded, quietly
from biotui.formats.limits import CHUNK, MAX_EXPANDED
from biotui.formats.naming import decode, make_channels, unique_names
from biotui.model.channel import Channel, Event, Run, lay_runs
from biotui.model.errors import BiotuiError
from biotui.model.recording import Counting, Piece, Recording, Source
from biotui.model.text import plain
from biotui.model.units import split_unit
from compute.arrays import Array

_BITS: dict[str, float] = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "212": 12, "24": 24}
_BITS |= {"32": 32, "310": 32 / 3, "311": 32 / 3}
_STRIDE = 2**16
"""Frames between the running totals that are kept of a file of differences."""


@dataclass(frozen=True, eq=False)
class Differences:
    """A signal in format 8, which the library reads right only from its first sample on."""

    file: DataFile
    offset: int
    frame: int
    """Bytes in a frame."""
    per_frame: int
    n_frames: int
    initial: int
    baseline: int
    gain: float

    def _steps(self, first: int, last: int) -> Array:
        rows = self.file.rows(
            self.offset + first * self.frame, self.frame, self.per_frame, last - first
        )
        return np.concatenate([raw.view("i1").ravel() for _, raw in rows])

    @cached_property
    def _totals(self) -> Array:
        firsts = range(0, self.n_frames - _STRIDE, _STRIDE)
        return np.cumsum([self.initial, *(self._steps(f, f + _STRIDE).sum() for f in firsts)])

    def frames(self, first: int, last: int) -> Array:
        block, skip = divmod(first, _STRIDE)
        stored = self._totals[block] + np.cumsum(self._steps(first - skip, last), dtype=np.int64)
        return (stored[skip * self.per_frame :] - self.baseline) / self.gain


@dataclass(frozen=True)
class WfdbSource:
    header: DataFile
    files: tuple[DataFile, ...]
    per_frame: tuple[int, ...]
    n_frames: int
    counted: bool
    """The header gives the length; without it the library reads only to the end."""
    differences: tuple[Differences | None, ...]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        n, chosen = self.per_frame[indices[0]], sorted(set(indices))
        first, last = piece.start // n, -(-piece.stop // n)
        step = max(CHUNK // 4 // sum(self.per_frame), 1) if self.counted else last - first
        out = np.full((len(chosen), (last - first) * n), np.nan)
        for file in self.files:
            file.now()
        for at in range(first, last, step):
            stop = min(at + step, last)
            signals = self._frames(chosen, at, stop)
            for row, i in zip(out, chosen, strict=True):
                row[(at - first) * n : (stop - first) * n] = signals[i][: (stop - at) * n]
        rows = [chosen.index(i) for i in indices]
        return out[rows, piece.start - first * n : piece.stop - first * n]

    def _frames(self, chosen: list[int], first: int, last: int) -> dict[int, Array]:
        signals = {i: own.frames(first, last) for i in chosen if (own := self.differences[i])}
        if others := [i for i in chosen if i not in signals]:
            name, stop = str(self.header.path.with_suffix("")), last if self.counted else None
            with guarded(self.header.path, "WFDB"):
                record = wfdb.rdrecord(name, first, stop, others, smooth_frames=False)
            signals |= zip(others, record.e_p_signal, strict=True)
        return signals


class Segment(NamedTuple):
    """One channel's stretch in one segment of a record."""

    first: int
    last: int
    source: Source
    row: int
    factor: float


@dataclass(frozen=True, eq=False)
class SegmentedSource:
    segments: tuple[tuple[Segment, ...], ...]
    """For each channel."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        out = np.full((len(indices), piece.last - piece.first), np.nan)
        wanted: dict[tuple[int, int, int], list[tuple[int, Segment]]] = {}
        for row, own in enumerate(self.segments[i] for i in indices):
            for k in range(bisect_right(own, piece.first, key=lambda s: s.last), len(own)):
                if own[k].first >= piece.last:
                    break
                wanted.setdefault((*own[k][:2], id(own[k].source)), []).append((row, own[k]))
        for (start, end, _), members in wanted.items():
            first, last = max(start, piece.first), min(end, piece.last)
            rows, segments = zip(*members, strict=True)
            inner = Piece(first, last, Run(start, end, 0))
            values = segments[0].source.read([segment.row for segment in segments], inner)
            factors = [[segment.factor] for segment in segments]
            out[list(rows), first - piece.first : last - piece.first] = values * factors
        return out


def read(opening: Opening) -> Recording:
    header = _header(opening)
    if isinstance(header, wfdb.MultiRecord):
        rec = _segmented(opening, header)
    else:
        # With several rates, --sfreq could mean any of them; the header's are kept.
        even = all((n or 1) == 1 for n in header.samps_per_frame or ())
        rec = _single(
            opening, header, replace(opening, alone=opening.alone and even).rate(header.fs)
        )
    details = {"comments": " ".join(header.comments)} if header.comments else {}
    if header.base_date and header.base_time is not None:
        details["start"] = f"{header.base_date} {header.base_time}"
    elif header.base_time is not None:
        details["start time"] = str(header.base_time)
    rec = replace(rec, format="WFDB", details=details, counting=Counting(header.fs, padded=True))
    if path := beside(opening.path, opening.path.stem + ".atr"):
        try:
            return rec.with_events(read_annotations(opening.of(path), header.fs / opening.stretch))
        except BiotuiError as error:
            opening.warn(str(error))
    return rec


def read_annotations(opening: Opening, sfreq: float | None) -> list[Event]:
    """Beats by their symbol, and notes such as a change of rhythm by their text."""
    read_small(opening.path)
    with guarded(opening.path, "WFDB annotations"), quietly(opening, "wfdb"):
        notes = wfdb.rdann(str(opening.path.with_suffix("")), opening.path.suffix[1:])
    rate = notes.fs / opening.stretch if notes.fs else sfreq or opening.rate(None)
    return [
        Event(sample / rate, 0.0, plain(text).strip() or str(symbol))
        for sample, symbol, text in zip(
            notes.sample.tolist(), notes.symbol, notes.aux_note, strict=False
        )
    ]


def _header(opening: Opening) -> Any:
    raw = read_small(opening.path)
    if b"\0" in raw[:64]:
        raise opening.error("a WFDB header is plain text, and this is not; save it as UTF-8")
    with quietly(opening, "wfdb"):
        header = wfdb.rdheader(str(opening.path.with_suffix("")))
    stripped = (line.strip() for line in decode(raw).removeprefix("\ufeff").splitlines())
    record, *lines = [line.split(maxsplit=8) for line in stripped if line and line[0] != "#"]
    # The library stops at what it does not expect, and fills in defaults for the rest.
    numbers = [re.split("[/(]", fields[2])[0] for fields in (record, *lines) if len(fields) > 2]
    if odd := next((n for n in numbers if not re.fullmatch(r"-?[\d.]+(e[+-]?\d+)?", n)), None):
        raise opening.error(f"{odd!r} stands for a rate or a gain; write it as in 200.5")
    if not isinstance(header, wfdb.MultiRecord) and not raw.isascii():
        # It also drops all that is not ASCII, which turns µV into V.
        for i, fields in enumerate(lines[: len(header.file_name or ())]):
            if len(fields) > 2 and "/" in fields[2]:
                header.units[i] = fields[2].partition("/")[2]
            if len(fields) > 8:
                header.sig_name[i] = fields[8]
    return header


def _single(opening: Opening, header: Any, rate: float) -> Recording:
    opening.check_channels(header.n_sig)
    if len(header.file_name or ()) != header.n_sig:
        raise opening.error(f"it does not describe its {header.n_sig} signals; copy it again")
    per_frame = tuple(n or 1 for n in header.samps_per_frame)
    files, held = _data_files(opening, header, per_frame)
    n_frames = min(header.sig_len or held, held)
    if not 0 < n_frames < MAX_EXPANDED:
        raise opening.error("its data file holds no samples; copy it again")
    if header.sig_len and held < header.sig_len:
        opening.warn(f"the header says {header.sig_len} samples, but only {held} are there")
    labels, rates = [n or "" for n in header.sig_name], [rate * n for n in per_frame]
    channels = [
        replace(c, n_samples=n_frames * per_frame[i], limits=_limits(header, i))
        for i, c in enumerate(make_channels(labels, header.units, rates, 0))
    ]
    source = WfdbSource(
        DataFile.at(opening.path),
        tuple(files.values()),
        per_frame,
        n_frames,
        bool(header.sig_len),
        tuple(_differences(header, i, files, per_frame, n_frames) for i in range(header.n_sig)),
    )
    return Recording(tuple(channels), source)


def _differences(
    header: Any, i: int, files: dict[str, DataFile], per_frame: Sequence[int], n_frames: int
) -> Differences | None:
    if header.fmt[i] != "8":
        return None
    name, initial = header.file_name[i], header.init_value[i]
    own = [k for k, other in enumerate(header.file_name) if other == name]
    return Differences(
        files[name],
        (header.byte_offset[own[0]] or 0) + sum(per_frame[k] for k in own if k < i),
        sum(per_frame[k] for k in own),
        per_frame[i],
        n_frames,
        (header.adc_zero[i] or 0) if initial is None else initial,
        header.baseline[i],
        header.adc_gain[i] or 200.0,
    )


def _segmented(opening: Opening, header: Any) -> Recording:
    """Segments follow one another without a break. Each has its own signals, gains and units."""
    rate, at = opening.rate(header.fs), 0
    found: dict[tuple[str, float, str], tuple[Channel, list[Segment]]] = {}
    for name, length in zip(header.seg_name, header.seg_len, strict=True):
        opening.progress(at / max(sum(header.seg_len), 1), "Reading segments")
        start, at = at, at + length
        if name == "~" or not length:  # A gap, or the list of all the signals.
            continue
        part = opening.of(opening.path.with_name(f"{name}.hea"))
        try:
            rec = _single(part, _header(part), rate)
        except BiotuiError as error:
            opening.warn(f"a segment is left as a gap: {error}")
            continue
        for i, c in enumerate(rec.channels):
            factor, base = split_unit(c.unit) or (1.0, c.unit)
            first, segments = found.setdefault((c.name, c.sfreq, base), (c, []))
            factor /= (split_unit(first.unit) or (1.0, ""))[0]
            n = round(c.sfreq / rate)
            end = start * n + min(c.n_samples, length * n)
            segments.append(Segment(start * n, end, rec.source, i, factor))
            if (c.limits, factor) != (first.limits, 1):
                found[c.name, c.sfreq, base] = replace(first, limits=None), segments
    opening.check_channels(len(found))
    names = unique_names(name for name, _, _ in found)
    channels = [
        _joined(replace(c, name=n), own) for n, (c, own) in zip(names, found.values(), strict=True)
    ]
    return Recording(tuple(channels), SegmentedSource(tuple(tuple(s) for _, s in found.values())))


def _joined(channel: Channel, segments: list[Segment]) -> Channel:
    spans: list[list[int]] = []
    for segment in segments:
        if spans and spans[-1][1] == segment.first:
            spans[-1][1] = segment.last
        else:
            spans.append([segment.first, segment.last])
    runs = lay_runs(((first, last - first) for first, last in spans), 1.0)
    n = sum(last - first for first, last in spans)
    return replace(channel, n_samples=n, breaks=runs if runs != (Run(0, n, 0),) else ())


def _data_files(
    opening: Opening, header: Any, per_frame: Sequence[int]
) -> tuple[dict[str, DataFile], int]:
    """The files by name, and how many frames all of them hold."""
    files, frames = {}, []
    for name in dict.fromkeys(header.file_name):
        if not (path := opening.path.parent / name).is_file():
            raise opening.error(f"its data file {name} is missing; put it in the same folder")
        files[name] = DataFile.at(path)
        own = [i for i, other in enumerate(header.file_name) if other == name]
        bits = _BITS.get(header.fmt[own[0]], 0) * sum(per_frame[i] for i in own)
        size = files[name].size - (header.byte_offset[own[0]] or 0)
        frames.append(math.floor(8 * size / bits + 1e-6) if bits else header.sig_len or 0)
    return files, min(frames)


def _limits(header: Any, i: int) -> tuple[float, float] | None:
    if not 0 < (bits := header.adc_res[i] or 0) <= 32 or not header.adc_gain[i]:
        return None
    centre = (header.adc_zero[i] or 0) - header.baseline[i]
    ends = [(centre + d) / header.adc_gain[i] for d in (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)]
    return min(ends), max(ends)
