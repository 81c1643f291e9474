"""The lazy recording."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from biotui.model.channel import Channel, Event, Run
from biotui.model.errors import BiotuiError, suggest
from biotui.model.labels import describe_labels, normalise
from biotui.model.progress import Progress
from biotui.model.stream import Health, is_stream
from compute.arrays import Array

MAX_READ = 2**30
"""Samples in one read (8 GB)."""


class Piece(NamedTuple):
    """Grid samples `first` to `last`, all inside `run`."""

    first: int
    last: int
    run: Run

    @property
    def start(self) -> int:
        """`first`, counted in stored samples."""
        return self.run.stored + self.first - self.run.first

    @property
    def stop(self) -> int:
        return self.start + self.last - self.first


class Source(Protocol):
    """Where samples come from: a file, or a step over another recording."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        """Channels x samples in the channels' units, NaN where missing.

        The channels share their rate and runs. Called from several threads at once. The caller
        may write to the array, so it must not be a view of anything kept.
        """


@dataclass(frozen=True)
class ArraySource:
    """Stored samples that are already in memory, one row per channel."""

    rows: Array | Sequence[Array]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        return np.array([self.rows[i][piece.start : piece.stop] for i in indices], np.float64)


@dataclass(frozen=True)
class Origin:
    """All that is needed to open a recording again, here or on another machine."""

    paths: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    """The loading options that were given."""
    steps: tuple[str, ...] = ()


@dataclass(frozen=True)
class Counting:
    """How the file numbers its samples, for the tables of events that refer to them."""

    sfreq: float = 0.0
    """The stated rate of the numbers; 0 for that of the fastest channel."""
    stretch: float = 1.0
    """True seconds in a stated one: not 1 where `--sfreq` has overruled the file."""
    first: int = 0
    """The number of the first stored sample, which in FIF is not 0."""
    padded: bool = False
    """Gaps are numbered too, as in FIF."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels and events. Samples are read on demand, and the source is never written."""

    channels: tuple[Channel, ...] = field(repr=False)
    source: Source = field(repr=False)
    events: tuple[Event, ...] = field(default=(), repr=False)
    """Sorted by onset. Incomplete while anything is `deferred`."""
    warnings: tuple[str, ...] = ()
    format: str = ""
    details: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Header facts for display, such as the start time and the device."""
    faces: tuple[tuple[str, str, str], ...] = field(default=(), repr=False)
    """The sensor mesh as triangles of channel names; empty to triangulate the positions."""
    origin: Origin = field(default_factory=Origin)
    deferred: tuple[Callable[[Progress], Iterable[Event]], ...] = field(default=(), repr=False)
    """Passes over a large file that find more events. `formats.complete_events` makes them."""
    counting: Counting = field(default_factory=Counting, repr=False)
    stream: Health | None = field(default=None, repr=False)
    """How the live stream was doing, if this is a recording of one."""

    @property
    def name(self) -> str:
        names = (path if is_stream(path) else Path(path).name for path in self.origin.paths)
        return " + ".join(names) or "recording"

    @property
    def earliest(self) -> float:
        """Where it begins: at 0, unless the start of a stream has left the buffer."""
        return self.stream.earliest if self.stream else 0.0

    @cached_property
    def duration(self) -> float:
        """Seconds from time zero to the last sample, gaps included."""
        return max((channel.end for channel in self.channels), default=0.0)

    def index(self, name: str) -> int:
        """Where a channel is, by exact label, else by normalised label."""
        if name in self._exact:
            return self._exact[name]
        key = normalise(name)
        matches = [i for i, c in enumerate(self.channels) if normalise(c.name) == key]
        if len(matches) > 1:
            labels = ", ".join(repr(self.channels[i].name) for i in matches[:4])
            raise BiotuiError(f"{self.name}: {name!r} fits {labels}; give the exact label")
        if not matches:
            raise BiotuiError(f"{self.name}: no channel {name!r}; {suggest(name, self._exact)}")
        return matches[0]

    def channel(self, name: str) -> Channel:
        return self.channels[self.index(name)]

    def read(
        self, channels: str | Sequence[str], start: float = 0, stop: float | None = None
    ) -> Array:
        """Samples from `start` up to `stop` seconds, in the channel's unit; 2-D for a list.

        Samples lie on true time, so a gap reads as NaN. The span is cut to the recording.
        """
        if isinstance(channels, str):
            return self.read([channels], start, stop)[0]
        indices = [self.index(name) for name in channels]
        chosen = [self.channels[i] for i in indices]
        if len({c.sfreq for c in chosen}) != 1:
            raise BiotuiError(
                f"{self.name}: the channels do not share one rate; read them one at a time"
            )
        end = max(c.runs[-1].last for c in chosen)
        first = min(max(chosen[0].index(start), 0), end)
        last = end if stop is None else min(max(chosen[0].index(stop), first), end)
        return self.samples(indices, first, last)

    def samples(self, indices: Sequence[int], first: int, last: int) -> Array:
        """Grid samples `first` to `last` of channels of one rate; NaN wherever there are none."""
        if len(indices) * (last - first) > MAX_READ:
            raise BiotuiError(f"{self.name}: too much to read at once; choose a shorter span")
        out = None
        for rows in self.alike(indices):
            group = [indices[row] for row in rows]
            for run in self.channels[group[0]].runs_within(first, last):
                piece = Piece(max(first, run.first), min(last, run.last), run)
                if piece.last <= piece.first:
                    continue
                data = np.asarray(self.source.read(group, piece), np.float64)
                if data.shape == (len(indices), last - first):
                    return data
                if out is None:
                    out = np.full((len(indices), last - first), np.nan)
                out[rows, piece.first - first : piece.last - first] = data
        return np.full((len(indices), last - first), np.nan) if out is None else out

    def alike(self, indices: Sequence[int]) -> list[list[int]]:
        """Positions within `indices`, grouped by equal rate and runs."""
        groups: dict[int, list[int]] = {}
        for row, i in enumerate(indices):
            groups.setdefault(self._timelines[i], []).append(row)
        return list(groups.values())

    def with_bad(self, names: Iterable[str]) -> "Recording":
        """This recording with exactly these channels marked bad."""
        bad = {self.index(name) for name in names}
        return self.with_channels(lambda i, c: replace(c, bad=i in bad))

    def with_channels(self, change: Callable[[int, Channel], Channel]) -> "Recording":
        return replace(self, channels=tuple(change(i, c) for i, c in enumerate(self.channels)))

    def with_events(self, events: Iterable[Event]) -> "Recording":
        """This recording with more events."""
        merged = sorted((*self.events, *events), key=lambda event: event.onset)
        return replace(self, events=tuple(merged))

    def to_dict(self) -> dict[str, Any]:
        return {
            "files": list(self.origin.paths),
            "format": self.format,
            "duration": self.duration,
            "channels": [channel.to_dict() for channel in self.channels],
            "events": [event.to_dict() for event in self.events],
            "details": dict(self.details),
            "warnings": list(self.warnings),
        }

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {channel.name: i for i, channel in enumerate(self.channels)}

    @cached_property
    def _timelines(self) -> list[int]:
        seen: dict[tuple[float, tuple[Run, ...]], int] = {}
        return [seen.setdefault((c.sfreq, c.runs), len(seen)) for c in self.channels]


def from_arrays(
    rows: Array | Sequence[Array],
    sfreq: float,
    names: Sequence[str] | None = None,
    unit: str = "",
    kind: str | None = None,
) -> Recording:
    """A recording over channels x samples in memory; kinds and positions come from the names."""
    labels = list(names) if names else [""] * len(rows)
    described = describe_labels(labels, [unit] * len(labels), [sfreq] * len(labels))
    channels = []
    for i, row in enumerate(rows):
        name, told = labels[i] or f"#{i + 1}", described[i]
        channel = Channel(name, kind or told.kind, unit, float(sfreq), len(row), told.position)
        channels.append(replace(channel, bipolar=told.bipolar))
    return Recording(tuple(channels), ArraySource(rows), format="arrays")
