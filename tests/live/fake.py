"""A stream without liblsl: a `Feed` that is played to, on a clock of its own."""

import numpy as np

from biotui.formats.lsl.feed import Feed, Marker
from biotui.formats.naming import make_channels
from biotui.model.recording import Origin, Recording

ZERO = 1000.0
"""The stamp of the first sample."""


class FakeStream:
    def __init__(self, x, sfreq, names=None, chunk=8, true_rate=None):
        self.x, self.chunk, self.rate = np.atleast_2d(x), chunk, true_rate or sfreq
        self.names = names or [f"E{i}" for i in range(len(self.x))]
        self.feed, self.sent, self.now = Feed(len(self.x), sfreq, "float64", 0.0), 0, 0.0

    def play(self, seconds, late=None, lose=False):
        """With `late`, chunks are stamped as they are sent, each so many seconds too late."""
        end = self.sent + round(seconds * self.rate)
        while self.sent < end:
            first, self.sent = self.sent, min(self.sent + self.chunk, end)
            self.now = max(self.now, (self.sent - 1) / self.rate + (late() if late else 0))
            rows = np.arange(first, first if lose else self.sent)
            back = (self.sent - 1 - rows) / self.feed.sfreq
            stamps = self.now - back if late else rows / self.rate
            self.feed.receive(self.x[:, rows].T, ZERO + stamps, self.now)
        return self

    def wait(self, seconds):
        """Time passes, and the samples of that time come afterwards."""
        for self.now in self.now + np.arange(0.1, seconds + 0.05, 0.1):  # noqa: B020
            self.feed.receive(self.x[:, :0].T, np.empty(0), self.now)
        return self

    def mark(self, time, label):
        self.feed.mark(Marker(ZERO + time, label, self.now, "Markers"))
        return self

    def open(self):
        growth = self.feed.take(0)
        channels = growth.applied_to(make_channels(self.names, "uV", self.feed.sfreq, 0))
        origin, health = Origin(("lsl:Fake",)), growth.health
        rec = Recording(channels, growth.source, format="LSL", origin=origin, stream=health)
        return rec.with_events(growth.events)

    def said(self):
        return [(notice.event, notice.text) for notice in self.open().stream.notices]
