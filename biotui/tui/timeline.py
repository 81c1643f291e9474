"""Events, indexed by time so that a frame never walks through all of them."""

from collections.abc import Iterable

import numpy as np

from biotui.model.channel import Event

_MOST_DRAWN = 400


class Timeline:
    def __init__(self, events: Iterable[Event]) -> None:
        self.events = sorted(events, key=lambda event: event.onset)
        self.marks = [event for event in self.events if event.origin == "mark"]
        self._onsets = np.array([event.onset for event in self.events], float)
        self._ends = self._onsets + [event.duration for event in self.events]
        self.onsets = self._onsets[np.array([e.origin != "result" for e in self.events], bool)]
        """Of the recording's own events."""

    def within(self, start: float, stop: float) -> list[Event]:
        found = np.flatnonzero((self._ends >= start) & (self._onsets < stop))
        return [self.events[i] for i in found[:: len(found) // _MOST_DRAWN + 1]]

    def beyond(self, time: float, direction: int) -> Event | None:
        """The nearest event that starts after or before `time`."""
        i = int(np.searchsorted(self._onsets, time + direction * 1e-6)) - (direction < 0)
        return self.events[i] if 0 <= i < len(self.events) else None
