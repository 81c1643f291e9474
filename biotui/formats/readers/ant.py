"""ANT Neuro's `.cnt` files, through `antio`, whose C library is kept in a process of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, beside, head_of, read_small
from biotui.formats.isolation import Isolated
from biotui.formats.limits import CHUNK, MAX_EVENTS
from biotui.formats.magic import is_ant
from biotui.formats.naming import decode, make_channels, untyped_kind
from biotui.formats.timing import runs_between, times_of
from biotui.model.channel import Event
from biotui.model.recording import Piece, Recording
from biotui.model.text import plain
from compute.arrays import Array

_DAY_ZERO = datetime(1899, 12, 30)


class Header(NamedTuple):
    channels: list[tuple[str, str, str]]
    """Label, unit and reference."""
    sfreq: float
    n_samples: int
    start: datetime | None
    triggers: list[tuple[str, int, int, str | None, str | None, str | None]]
    """Code, sample, length, condition, description and impedances."""


class Library:
    """Runs in the child process."""

    def __init__(self, path: str) -> None:
        from antio.libeep import InputCNT, pyeep

        self.file = InputCNT(pyeep.read(path))  # `read_cnt` insists on the extension.

    def header(self) -> Header:
        file = self.file
        listed = (file.get_channel(i, encoding="latin-1") for i in range(file.get_channel_count()))
        start = file.get_start_time_and_fraction()
        return Header(
            [tuple(decode(text.encode("latin-1")) for text in c[:3]) for c in listed],  # type: ignore[misc]
            file.get_sample_frequency(),
            file.get_sample_count(),
            start and start.replace(tzinfo=None),
            [file.get_trigger(i) for i in range(min(file.get_trigger_count(), MAX_EVENTS))],
        )

    def samples(self, indices: list[int], start: int, stop: int) -> Array:
        return self.file.get_samples_as_nparray(start, stop)[indices]


@dataclass(frozen=True, eq=False)
class AntSource:
    file: DataFile
    library: Isolated
    n_channels: int

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        self.file.now()
        out = np.empty((len(indices), piece.stop - piece.start))
        step = max(CHUNK // self.n_channels, 1)
        for first in range(piece.start, piece.stop, step):
            block = self.library.call(
                "samples", list(indices), first, min(first + step, piece.stop)
            )
            out[:, first - piece.start :][:, :step] = block
        out[np.isinf(out)] = np.nan
        return out


def read(opening: Opening) -> Recording:
    if not is_ant(opening.path, head_of(opening.path)):
        raise opening.error(
            "it is neither Neuroscan's nor ANT Neuro's; check that the file is whole"
        )
    library = Isolated(__name__, opening.path, "an ANT Neuro file", "antio")
    header: Header = library.call("header")
    opening.check_channels(len(header.channels))
    sfreq, n = opening.rate(header.sfreq), header.n_samples
    breaks = runs_between(_gaps(opening, header, sfreq), n, sfreq)
    labels, units, references = zip(*header.channels, strict=True)
    measured = [trigger[5] for trigger in header.triggers if trigger[5]]
    impedances = [float(word) for word in measured[-1].split()] if measured else []
    channels = [
        replace(
            channel,
            # Bipolar and auxiliary inputs have no reference.
            kind=untyped_kind(channel) if references[i] else channel.kind,
            breaks=breaks,
            impedance=impedances[i] if references[i] and i < len(impedances) else None,
        )
        for i, channel in enumerate(make_channels(labels, units, sfreq, n))
    ]
    source = AntSource(DataFile.at(opening.path), library, len(channels))
    details = {"start": header.start.isoformat(" ")} if header.start else {}
    onsets = times_of(np.array([trigger[1] for trigger in header.triggers]), breaks, sfreq)
    rec = Recording(tuple(channels), source, format="ANT Neuro", details=details)
    return rec.with_events(_events(header, onsets.tolist(), sfreq))


def _gaps(opening: Opening, header: Header, sfreq: float) -> dict[int, float]:
    """The `.seg` file lists each run but the first: its day, a fraction of a second, its length."""
    if not (path := beside(opening.path, opening.path.stem + ".seg")):
        return {}
    lines = [line.split() for line in decode(read_small(path)).splitlines()[1:] if line.strip()]
    runs = [(round(float(day) * 86400) + float(part), int(n)) for day, part, n in lines]
    row = header.n_samples - sum(n for _, n in runs)
    if row < 0:
        opening.warn(f"{path.name} lists more samples than there are, so pauses are not shown")
        return {}
    zero = (header.start - _DAY_ZERO) / timedelta(seconds=1) if header.start else None
    gaps, end = {}, None if zero is None else zero + row / sfreq
    for start, n in runs:
        gaps[row] = 0.0 if end is None else start - end
        row, end = row + n, start + n / sfreq
    return gaps


def _events(header: Header, onsets: list[float], sfreq: float) -> list[Event]:
    """Labelled as by MNE."""
    events, lost = list[Event](), None
    for onset, (code, _, length, condition, text, ohms) in zip(
        onsets, header.triggers, strict=True
    ):
        state = (condition or "").lower()
        if state == "amplifier disconnected":
            lost = len(events)
        elif state == "amplifier reconnected" and lost is not None:
            since = events[lost].onset
            events[lost], lost = Event(since, onset - since, "BAD_disconnection"), None
            continue
        label = "impedance" if ohms else "/".join(filter(None, (code, condition, text)))
        events.append(Event(onset, length / sfreq if length > 1 else 0.0, plain(label)))
    return events
