"""Channels, their place in time, and events."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

BRAIN_KINDS = ("eeg", "mag", "grad", "ieeg")
"""`ieeg` is any intracranial contact: depth, strip, grid or stimulation lead."""
KINDS = (*BRAIN_KINDS, "ref_meg", "eog", "ecg", "emg", "resp", "stim", "misc")


class Run(NamedTuple):
    """A stretch without a break: grid samples `first` to `last`, kept from sample `stored` on.

    A channel's grid is true time: sample `i` lies at `i / sfreq` seconds.
    """

    first: int
    last: int
    stored: int


def lay_runs(stretches: Iterable[tuple[float, int]], sfreq: float) -> tuple[Run, ...]:
    """Runs for stretches of (onset in seconds, sample count) that are stored one after another.

    A stretch that would overlap the one before starts at that one's end, as a break without a gap.
    """
    runs, end, stored = [], 0, 0
    for onset, n in stretches:
        if n > 0:
            first = max(round(onset * sfreq), end)
            runs.append(Run(first, first + n, stored))
            end, stored = first + n, stored + n
    return tuple(runs)


@dataclass(frozen=True)
class Channel:
    """One signal, described as its file describes it."""

    name: str
    kind: str
    """One of `KINDS`."""
    unit: str
    """Empty when the file does not say."""
    sfreq: float
    n_samples: int
    """Samples recorded; gaps do not count."""
    position: tuple[float, float, float] | None = None
    """Metres; x to the right ear, y to the nose, z up."""
    bad: bool = False
    limits: tuple[float, float] | None = None
    """The lowest and highest value that the recorder can store."""
    patch: str = ""
    """Maps never interpolate between patches, such as the two dewars of a dual MEG."""
    bipolar: bool = False
    """The position lies between two electrodes."""
    breaks: tuple[Run, ...] = field(default=(), repr=False, hash=False)
    """The runs, when they are anything but one run from time zero. See `lay_runs`."""
    impedance: float | None = None
    """Kilohms, where the file states it."""
    prefilter: str = ""
    """The recorder's own filters, in the file's words."""

    @property
    def runs(self) -> tuple[Run, ...]:
        return self.breaks or (Run(0, self.n_samples, 0),)

    @property
    def end(self) -> float:
        return self.runs[-1].last / self.sfreq

    def index(self, time: float) -> int:
        """The first grid sample at or after `time`."""
        return math.ceil(time * self.sfreq - 1e-4)

    def runs_within(self, first: int, last: int) -> Iterator[Run]:
        """The whole runs that overlap grid samples `first` to `last`."""
        runs = self.runs
        for i in range(bisect_right(runs, first, key=lambda run: run.last), len(runs)):
            if runs[i].first >= last:
                return
            yield runs[i]

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "unit": self.unit,
            "sfreq": self.sfreq,
            "n_samples": self.n_samples,
            "position": None if self.position is None else list(self.position),
            "bad": self.bad,
        }


@dataclass(frozen=True)
class Event:
    """A moment or a span, in seconds of true time."""

    onset: float
    duration: float
    label: str
    channel: str | None = None
    """None when it concerns all channels."""
    origin: str = "file"
    """`file`, `trigger` (decoded from a stim channel), `mark` (the user's) or `result`."""
    value: str = field(default="", compare=False, repr=False)
    """Its code in a table such as BIDS's, which need not be the one that was recorded."""
    aliases: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The labels of the markers and triggers that it stands for."""

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if v or k not in ("value", "aliases")}
