"""Neuralynx: an `.ncs` file for each channel, or a folder of them, with their `.nev` events.

neo reads the header, which has many dialects. The records are read here, since neo maps them into
memory and, depending on its version, refuses or closes their gaps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from biotui.formats.combine import side_by_side
from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, read_small
from biotui.formats.guard import quietly
from biotui.formats.limits import MAX_HEADER
from biotui.formats.naming import decode, filters_text, make_channels, with_kind
from biotui.formats.timing import runs_between, times_of
from biotui.model.channel import Event
from biotui.model.extras import require
from biotui.model.labels import is_accessory
from biotui.model.recording import Piece, Recording
from biotui.model.text import plain
from compute.arrays import Array

_HEADER = 16384
_PREFIX = np.dtype([("stamp", "<u8"), ("channel", "<u4"), ("rate", "<u4"), ("valid", "<u4")])
_SAMPLES = 512
_RECORD = _PREFIX.itemsize + 2 * _SAMPLES
_EVENT = np.dtype(
    {"names": ["stamp", "ttl", "text"], "formats": ["<u8", "<u2", "S128"], "offsets": [6, 16, 56]}
)
_DATED = 10**15
"""Microseconds from which a stamp counts from 1970, and not from the start of the system."""


@dataclass(frozen=True, eq=False)
class NcsSource:
    file: DataFile
    stamps: Array
    """Each record's time, in microseconds."""
    starts: Array
    """Each record's first stored sample, and at last their number."""
    gain: float

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        first, last = np.searchsorted(self.starts, [piece.start + 1, piece.stop]).tolist()
        first, parts = first - 1, []
        at = _HEADER + first * _RECORD + _PREFIX.itemsize
        for done, raw in self.file.rows(at, _RECORD, 2 * _SAMPLES, last - first):
            valid = np.diff(self.starts[first + done :][: len(raw) + 1])
            parts.append(raw.view("<i2")[np.arange(_SAMPLES) < valid[:, None]])
        values = np.concatenate(parts)[piece.start - self.starts[first] :]
        return np.tile(values[: piece.stop - piece.start] * self.gain, (len(indices), 1))


def read(opening: Opening) -> Recording:
    folder = opening.path if opening.path.is_dir() else opening.path.parent
    paths = _named(folder, ".ncs") if opening.path.is_dir() else [opening.path]
    if opening.path.suffix.lower() in (".nev", ".nse", ".ntt", ".nvt"):
        raise opening.error("it holds no continuous signal; open an .ncs file, or their folder")
    paths = [path for path in paths if path.stat().st_size >= _HEADER + _RECORD]
    if not paths:
        raise opening.error("no whole record follows the header; nothing was recorded")
    opening.check_channels(len(paths))
    scanned: dict[bytes, Array] = {}
    recs, sources = zip(*(_channel(opening.of(path), scanned) for path in paths), strict=True)
    zero = min(int(source.stamps[0]) for source in sources)
    shifts = [(int(source.stamps[0]) - zero) / 1e6 * opening.stretch for source in sources]
    rec = side_by_side(recs, [path.stem for path in paths], shifts)
    if zero >= _DATED:
        details = {"start": (datetime(1970, 1, 1) + timedelta(microseconds=zero)).isoformat(" ")}
    else:
        details = {"first stamp": f"{zero / 1e6:.6f} s"}
    lead = max(range(len(recs)), key=lambda i: recs[i].duration)
    events = [
        replace(event, onset=event.onset + shifts[lead])
        for path in _named(folder, ".nev")
        for event in _events(path, recs[lead], sources[lead], opening.stretch)
    ]
    # The system logs what happens before and after, and in the folder's other recordings.
    during = (event for event in events if 0 <= event.onset <= rec.duration)
    return replace(rec, format="Neuralynx", details=details).with_events(during)


def _named(folder: Path, suffix: str) -> list[Path]:
    """Sorted so that CSC2 comes before CSC10."""
    found = (path for path in folder.iterdir() if path.suffix.lower() == suffix)
    return sorted(found, key=lambda p: (p.stem.rstrip("0123456789"), len(p.stem), p.stem))


def _channel(opening: Opening, scanned: dict[bytes, Array]) -> tuple[Recording, NcsSource]:
    purpose = f"{opening.path.name}: reading Neuralynx files"
    module = require("neo.rawio.neuralynxrawio.nlxheader", "vendors", purpose)
    with quietly(opening, "neo"):
        header = module.NlxHeader(str(opening.path))
    file = DataFile.at(opening.path, ((_HEADER, _RECORD),))
    records = _records(opening, file, scanned)
    stamps, valid = records["stamp"].astype(np.int64), np.minimum(records["valid"], _SAMPLES)
    starts = np.concatenate([[0], np.cumsum(valid, dtype=np.int64)])
    stated = _rate(float(header["sampling_rate"]), stamps, valid)
    sfreq, lost = opening.rate(stated), np.diff(stamps) / 1e6 - valid[:-1] / stated
    gaps = {
        int(starts[i + 1]): float(lost[i]) * opening.stretch
        for i in np.flatnonzero(np.abs(lost) * stated > 0.75)
    }
    inverted = str(header.get("input_inverted", header.get("InputInverted"))) == "True"
    gain = header["bit_to_microVolt"][0] * (-1 if inverted else 1)
    (channel,) = make_channels([header["channel_names"][0]], "µV", sfreq, int(starts[-1]))
    unnamed = channel.kind == "misc" and not is_accessory(channel.name)
    channel = replace(
        with_kind(channel, "ieeg" if unnamed else None),
        breaks=runs_between(gaps, channel.n_samples, sfreq),
        limits=(-32767 * abs(gain), 32767 * abs(gain)),
        prefilter=filters_text(_cutoff(header, "Low"), _cutoff(header, "High")),
    )
    source = NcsSource(file, stamps, starts, gain)
    return Recording((channel,), source), source


def _records(opening: Opening, file: DataFile, scanned: dict[bytes, Array]) -> Array:
    """The stamps and counts. Channels that agree in a spread of them were recorded together."""
    n, spare = divmod(file.size - _HEADER, _RECORD)
    if spare:
        opening.warn(f"the last record of {opening.path.name} is cut short and was left out")
    spread = (_HEADER + _RECORD * int(i) for i in np.linspace(0, n - 1, min(n, 64)))
    key = b"%d" % n + b"".join(raw[:8] + raw[16:] for raw in (file.read(at, 20) for at in spread))
    if key not in scanned:
        parts = []
        for first, raw in file.rows(_HEADER, _RECORD, _PREFIX.itemsize, n):
            opening.progress(first / n, "Reading time stamps")
            parts.append(raw.copy().view(_PREFIX)[:, 0])
        scanned[key] = np.concatenate(parts)
    return scanned[key]


def _rate(stated: float, stamps: Array, valid: Array) -> float:
    """Older systems sample at a whole number of microseconds, whatever rate they state."""
    steps = np.diff(stamps)[valid[:-1] == _SAMPLES]
    measured = _SAMPLES * 1e6 / max(np.median(steps), 1) if len(steps) > 2 else stated
    off = abs(measured - stated) / measured * _SAMPLES
    return float(measured) if 0.25 < off < 0.1 * _SAMPLES else stated


def _cutoff(header: Any, side: str) -> float | None:
    enabled = str(header.get(f"DSP{side}CutFilterEnabled")) in ("True", "1")
    return float(header.get(f"Dsp{side}CutFrequency", 0)) if enabled else None


def _events(path: Path, rec: Recording, source: NcsSource, stretch: float) -> list[Event]:
    """Each lies by the record that it falls in, so that no drift adds up."""
    raw, channel = read_small(path, 16 * MAX_HEADER)[_HEADER:], rec.channels[0]
    table = np.frombuffer(raw, _EVENT, len(raw) // _EVENT.itemsize)
    stamps = table["stamp"].astype(np.int64)
    record = np.maximum(np.searchsorted(source.stamps, stamps, "right") - 1, 0)
    onsets = times_of(source.starts[record], channel.breaks, channel.sfreq)
    onsets += (stamps - source.stamps[record]) / 1e6 * stretch
    events = []
    for onset, (_, ttl, raw_text) in zip(onsets.tolist(), table.tolist(), strict=True):
        text = plain(decode(raw_text.partition(b"\0")[0])).strip()
        # A port logs each change, and the return to zero is the end of a pulse.
        if label := (str(ttl) if ttl else "") if text.startswith("TTL") or not text else text:
            events.append(Event(onset, 0.0, label))
    return events
