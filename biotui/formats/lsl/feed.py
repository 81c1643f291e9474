"""What has come of one stream: its last minutes, its markers and its health.

It knows neither pylsl nor the time of day, so that any sequence of arrivals can be played to it.
"""

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, cast

import numpy as np

from biotui.formats.growth import Growth, Length
from biotui.formats.lsl.timekeeper import Stretch, Timekeeper
from biotui.model.channel import Event, Run
from biotui.model.recording import Piece
from biotui.model.stream import RATE_TOLERANCE, Happening, Health, Notice, State
from biotui.model.text import count, length
from compute.arrays import Array

KEPT_SECONDS, KEPT_BYTES = 600.0, 2**28
"""The buffer ends at whichever comes first, unless its length is given."""
STALL = 1.5
"""Seconds without a sample, or three of the source's usual pauses, that make a stall."""
_MOST_MARKERS, _MOST_RUNS = 10_000, 2_000
_FOREIGN = 60.0
"""Seconds from the signal's present at which a marker's stamp must be of another clock."""
_QUIET = 5.0
"""Seconds after a notice of a gap in which further ones are gathered into one."""


class Marker(NamedTuple):
    stamp: float
    """On the signal's clock."""
    label: str
    arrival: float
    stream: str


class Feed:
    """Written by the receiving thread, and read by any other through `LiveSource`."""

    def __init__(self, n_channels: int, sfreq: float, dtype: str, now: float) -> None:
        self.n_channels, self.sfreq, self.dtype = n_channels, sfreq, np.dtype(dtype)
        self.seconds = min(KEPT_SECONDS, KEPT_BYTES / (n_channels * sfreq * self.dtype.itemsize))
        self.state: State = "live"
        self.first_arrival: float | None = None
        self._lock = threading.RLock()
        self._keeper = Timekeeper(sfreq)
        self._held = np.empty((0, n_channels), self.dtype)
        # A block is filled once and never reused, so a recording that holds it stays whole.
        self._width = int(np.clip(sfreq, 16, max(2**20 // n_channels, 16)))
        self._blocks: deque[Array] = deque()
        self._runs: deque[Run] = deque()
        self._dropped = self._received = self._missing = 0
        """Stored samples: gone from the buffer, all that came, and those that never did."""
        self._waiting: deque[Marker] = deque(maxlen=_MOST_MARKERS)
        self._events: deque[Event] = deque(maxlen=_MOST_MARKERS)
        self._n_events = 0
        self._notices: deque[Notice] = deque(maxlen=100)
        self._now = self._arrived = now
        self._pauses: deque[float] = deque(maxlen=8)
        self._gaps: list[tuple[float, int]] = []
        self._gap_told = -_QUIET
        self._off_rate = False
        self._foreign: set[str] = set()
        self._return = ""

    def receive(self, samples: Array, stamps: Array, now: float) -> None:
        """Take samples x channels. Call it with none too, since silence also tells something."""
        with self._lock:
            self._now = now
            if len(stamps):
                self._held = np.concatenate([self._held, samples])
                self._note_arrival(now, len(stamps))
            self._store(self._keeper.add(stamps, now))
            usual = float(np.median(self._pauses)) if self._pauses else 1.0
            if self.state == "live" and now - self._arrived > max(STALL, 3 * usual, 3 / self.sfreq):
                self.state, none = "stalled", self.first_arrival is None
                self.tell("stalled", "the stream " + ("sends nothing" if none else "has stalled"))
            self._place_markers()
            self._tell_gaps()
            self._tell_rate()

    def mark(self, marker: Marker) -> None:
        with self._lock:
            self._waiting.append(marker)

    def vanish(self) -> None:
        """The outlet has closed, or no longer answers."""
        with self._lock:
            if self.state != "vanished":
                self.state = "vanished"
                self.tell("vanished", "the stream has vanished; waiting for it to come back")

    def reconnect(self, restarted: bool, now: float) -> None:
        """The next samples come through a new inlet."""
        with self._lock:
            self._store(self._keeper.restart())
            self._return = "restarted" if restarted else "resumed"
            self.state = "stalled"

    def tell(self, event: Happening, text: str, fault: bool = True, at: float = -1.0) -> None:
        with self._lock:
            number = self._notices[-1].number + 1 if self._notices else 0
            at = self._keeper.end / self.sfreq if at < 0 else at
            self._notices.append(Notice(number, event, at, text, fault))

    def take(self, n_events: int, holder: object = None) -> Growth:
        """All that is kept now, with the events after the first `n_events`."""
        with self._lock:
            runs = tuple(run._replace(stored=run.stored - self._dropped) for run in self._runs)
            whole = len(runs) == 1 and not runs[0].first
            size = Length(self._received - self._dropped, () if whole else runs)
            new = islice(reversed(self._events), self._n_events - n_events)
            health = self._health()
            source = LiveSource(
                self, tuple(self._blocks), self._keeper.end, self._n_events, health, holder
            )
            return Growth(source, [size] * self.n_channels, list(new)[::-1], health)

    def _health(self) -> Health:
        silent = 0 if self.state == "live" else int(self._now - self._arrived)
        missing, rate = self._missing + silent * self.sfreq, self._keeper.rate
        return Health(
            self.state,
            self.sfreq,
            rate and float(f"{rate:.6g}"),
            round(missing / max(missing + self._received, 1), 5),
            silent,
            self._runs[0].first / self.sfreq if self._runs else 0.0,
            tuple(self._notices),
        )

    def _note_arrival(self, now: float, n: int) -> None:
        pause = now - self._arrived
        if self.first_arrival is None:
            self.first_arrival = now - n / self.sfreq
        if self._return == "restarted":
            self.tell("restarted", f"the source has restarted, after {pause:.1f} s")
        elif self.state != "live":
            self.tell("resumed", f"samples are coming again, after {pause:.1f} s", False)
        self._pauses.append(min(pause, 5.0))
        self.state, self._arrived, self._return = "live", now, ""

    def _store(self, stretches: Sequence[Stretch]) -> None:
        for n, missing in stretches:
            end = self._runs[-1].last if self._runs else 0
            if missing is None and self._runs:
                self._runs[-1] = self._runs[-1]._replace(last=end + n)
            else:
                first = end + (missing or 0)
                self._runs.append(Run(first, first + n, self._received))
            if missing is not None:
                self._missing += missing
                self._gaps.append((end / self.sfreq, missing))
            self._write(self._held[:n])
            self._held = self._held[n:]
        while len(self._blocks) > 1 and (
            self._received - self._dropped - self._width >= self.seconds * self.sfreq
            or len(self._runs) > _MOST_RUNS
        ):
            self._drop_block()

    def _write(self, samples: Array) -> None:
        while len(samples):
            if not (at := self._received % self._width):
                self._blocks.append(np.empty((self.n_channels, self._width), self.dtype))
            n = min(len(samples), self._width - at)
            self._blocks[-1][:, at : at + n], samples = samples[:n].T, samples[n:]
            self._received += n

    def _drop_block(self) -> None:
        self._blocks.popleft()
        self._dropped += self._width
        while len(self._runs) > 1 and self._runs[1].stored <= self._dropped:
            self._runs.popleft()
        first, last, stored = self._runs[0]
        self._runs[0] = Run(first + self._dropped - stored, last, self._dropped)

    def _place_markers(self) -> None:
        for _ in range(len(self._waiting) if self.state == "live" else 0):
            marker = self._waiting.popleft()
            present = self._keeper.stamp_at(marker.arrival)
            if present is not None and not abs(marker.stamp - present) < _FOREIGN:
                if marker.stream not in self._foreign:
                    text = "is stamped by another clock; its markers are placed as they arrive"
                    self.tell("markers", f"{marker.stream} {text}")
                self._foreign.add(marker.stream)
                marker = marker._replace(stamp=present)
            if (sample := self._keeper.place(marker.stamp)) is None:
                self._waiting.append(marker)
            elif sample > -0.5:
                self._events.append(Event(round(max(sample, 0) / self.sfreq, 7), 0.0, marker.label))
                self._n_events += 1

    def _tell_gaps(self) -> None:
        if not self._gaps or self._now - self._gap_told < _QUIET:
            return
        missing, n = sum(missing for _, missing in self._gaps), len(self._gaps)
        text = f"{length(missing / self.sfreq)} lost ({count(missing, 'sample')})"
        text += f" in {n} gaps" * (n > 1)
        broken = "the time stamps jump, so the samples before and after may not join"
        self.tell("gap", text if missing else broken, at=self._gaps[0][0])
        self._gaps, self._gap_told = [], self._now

    def _tell_rate(self) -> None:
        if (rate := self._keeper.rate) is None or self._received < 4 * self.sfreq:
            return
        # It must come well within the tolerance to count as right again.
        off = abs(rate / self.sfreq - 1) > RATE_TOLERANCE / (1 + self._off_rate)
        if off != self._off_rate:
            self._off_rate = off
            wrong = f"samples come at {rate:.4g} Hz, not {self.sfreq:g} Hz; --sfreq corrects that"
            self.tell("rate", wrong if off else f"the rate is {rate:.4g} Hz again", off)


@dataclass(frozen=True, eq=False)
class LiveSource:
    """The buffer as it was at one moment. It does not change, however long it is read."""

    feed: Feed
    blocks: tuple[Array, ...]
    end: int
    n_events: int
    health: Health
    holder: object
    """Keeps the connection open for as long as a recording is held."""
    can_grow = True

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        out, rows = np.empty((len(indices), piece.stop - piece.start)), list(indices)
        width = self.blocks[0].shape[1]
        for i in range(piece.start // width, -(-piece.stop // width)):
            first, last = max(piece.start, i * width), min(piece.stop, (i + 1) * width)
            part = self.blocks[i][rows, first - i * width : last - i * width]
            out[:, first - piece.start : last - piece.start] = part
        out[np.isinf(out)] = np.nan
        return out

    def grown(self) -> Growth | None:
        growth = self.feed.take(self.n_events, self.holder)
        same = cast(LiveSource, growth.source).end == self.end and growth.health == self.health
        return None if same and not growth.events else growth
