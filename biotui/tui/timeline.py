"""Events, indexed by time so that a frame never walks through all of them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from biotui.model.channel import Event
from compute.arrays import Array

if TYPE_CHECKING:
    from biotui.model.report import Report

_MOST_DRAWN = 400


class Timeline:
    def __init__(self, events: Iterable[Event]) -> None:
        self.events = sorted(events, key=lambda event: event.onset)
        self._onsets = np.array([event.onset for event in self.events], float)
        self._ends = self._onsets + [event.duration for event in self.events]
        self.onsets = self._onsets[np.array([e.origin != "result" for e in self.events], bool)]
        """Of the recording's own events."""

    @cached_property
    def marks(self) -> Timeline:
        return Timeline(event for event in self.events if event.origin == "mark")

    def within(self, start: float, stop: float) -> list[Event]:
        return [self.events[i] for i in self._rows(start, stop)]

    def _rows(self, start: float, stop: float) -> list[int]:
        found = np.flatnonzero((self._ends >= start) & (self._onsets < stop))
        return found[:: len(found) // _MOST_DRAWN + 1].tolist()

    def beyond(self, time: float, direction: int) -> Event | None:
        """The nearest event that starts after or before `time`."""
        i = int(np.searchsorted(self._onsets, time + direction * 1e-6)) - (direction < 0)
        return self.events[i] if 0 <= i < len(self.events) else None

    def cover(self, duration: float, parts: int) -> Array:
        """The share of each of `parts` equal stretches that is covered; above 0 if touched."""
        fine = 32 * parts
        first = np.clip(self._onsets / duration * fine, 0, fine - 1).astype(int)
        last = np.clip(np.ceil(self._ends / duration * fine), first + 1, fine).astype(int)
        depth = np.bincount(first, minlength=fine + 1) - np.bincount(last, minlength=fine + 1)
        return (depth.cumsum()[:-1] > 0).reshape(parts, -1).mean(axis=1)


class Artefacts(Timeline):
    """What the check has found, as events without a channel; `channels` has theirs."""

    def __init__(self, report: Report | None) -> None:
        self.channels: dict[Event, tuple[str, ...]] = {}
        for found in report.artefacts if report else ():
            event = Event(found.onset, found.duration, found.kind, None, "artefact")
            self.channels[event] = (*self.channels.get(event, ()), *found.channels)
        spans = [
            Event(s.onset, s.duration, s.reason, None, "artefact")
            for s in (report.spans if report else ())
            if not (s.reason == "marked" and s.channels)  # Drawn as marks, on their own channel.
        ]
        wide = [a for a in (report.artefacts if report else ()) if not a.local]
        self.widespread = Timeline([Event(a.onset, a.duration, "") for a in wide] or self.channels)
        """Without those of a single channel, unless there are no others, as in an ECG."""
        self.spans = Timeline(spans)
        """Those that make the verdict bad."""
        super().__init__(dict.fromkeys([*self.channels, *spans]))
