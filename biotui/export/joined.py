"""An excerpt as formats store it that hold one rate and nothing for a gap."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from biotui.export.excerpt import Excerpt, Span
from biotui.formats.timeline import SKIP, is_join
from biotui.model.channel import Channel, Event
from biotui.model.units import split_unit


@dataclass(frozen=True, eq=False)
class Joined:
    """The segments, one after another. A row counts stored samples."""

    excerpt: Excerpt

    @property
    def sfreq(self) -> float:
        return self.excerpt.channels[0].sfreq

    @cached_property
    def segments(self) -> list[Span]:
        """On true time. A break without a gap parts two segments too."""
        channels = self.excerpt.channels
        zero = channels[0].index(self.excerpt.start)
        cuts = sorted({run.first - zero for runs in {c.runs for c in channels} for run in runs})
        return [
            segment
            for a, b in self.excerpt.stretches(channels)
            for segment in pairwise([a, *cuts[bisect_right(cuts, a) : bisect_left(cuts, b)], b])
        ]

    @cached_property
    def rows(self) -> list[int]:
        """Where each segment starts, and then the number of rows."""
        return [0, *accumulate(last - first for first, last in self.segments)]

    @property
    def breaks(self) -> list[tuple[int, int, int]]:
        """For each segment but the first: its row, its true sample, and the gap before it."""
        pairs = zip(self.rows[1:], pairwise(self.segments), strict=False)
        return [(row, first, first - end) for row, ((_, end), (first, _)) in pairs]

    def row(self, time: float) -> float:
        """A time in a gap lies on the first row after it."""
        sample = time * self.sfreq
        n = max(bisect_right(self.segments, sample + 1e-6, key=lambda span: span[0]) - 1, 0)
        return round(min(self.rows[n] + sample - self.segments[n][0], self.rows[n + 1]), 6)

    @cached_property
    def events(self) -> list[Event]:
        """Without those that only tell of a break, which each format spells in its own way."""
        gaps = [(first - gap, first) for _, first, gap in self.breaks if gap]

        def is_gap(event: Event) -> bool:
            ends = event.onset, event.onset + event.duration
            return event.label == SKIP and tuple(round(t * self.sfreq) for t in ends) in gaps

        return [e for e in self.excerpt.events if not is_join(e.label) and not is_gap(e)]

    def extent(self, event: Event) -> tuple[float, float]:
        """An event's row, and its length in rows."""
        first = self.row(event.onset)
        return first, round(self.row(event.onset + event.duration) - first, 6)

    def number(self, event: Event) -> int:
        """An event's channel from 1; 0 for all."""
        return self._numbers.get(event.channel, 0)

    def write_float32(self, path: Path) -> None:
        """The rows, with voltages in microvolts."""
        self.excerpt.warn_of_long_codes()
        channels = self.excerpt.channels
        factors = np.array([in_microvolts(channel)[0] for channel in channels])[:, None]
        with open(path, "wb") as file:
            for _, data in self.excerpt.blocks(channels):
                data *= factors
                file.write(data.T.astype("<f4", order="C").data)

    @cached_property
    def _numbers(self) -> dict[str | None, int]:
        return {channel.name: n for n, channel in enumerate(self.excerpt.channels, 1)}


def in_microvolts(channel: Channel) -> tuple[float, str]:
    """A factor and the unit that it leads to. What is no voltage stays as it is."""
    known = split_unit(channel.unit)
    return (known[0] * 1e6, "µV") if known and known[1] == "V" else (1.0, channel.unit)
