"""The threads that bring a stream and its markers into a `Feed`, and find it again when lost.

Inlets are made without `recover`: with it, liblsl hides a dead outlet and joins its successor in
silence. Without it, a closed connection raises at once, and what was still queued is gone.
"""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from biotui.formats.lsl.description import Description
from biotui.formats.lsl.directory import PATIENCE, Directory, Offer
from biotui.formats.lsl.feed import Feed, Marker
from biotui.model.errors import BiotuiError
from biotui.model.text import count, plain

_PULL, _SCOUT = 0.025, 0.25
"""Seconds between two pulls, and between two looks at the directory."""
_QUEUE = 30
"""Seconds that liblsl keeps for us while this process is held up."""
_LONGEST_LABEL = 200


class Inlet:
    """Raises pylsl's errors, which are all of `RuntimeError`."""

    def __init__(self, lsl: Any, offer: Offer) -> None:
        self.offer, self.lost, self._opened = offer, False, time.monotonic()
        self._inlet = lsl.StreamInlet(offer.info, max_buflen=_QUEUE, recover=False)
        self.description = Description.of(self._inlet.info(PATIENCE), offer)
        self._inlet.open_stream(PATIENCE)
        self._most = max(2**18 // offer.n_channels if offer.sfreq else 0, 256)
        self._before: Any = None
        self.offset()

    def pull(self) -> tuple[Any, Any]:
        """Samples x channels, and their stamps as they were sent."""
        most = min(self._most, 256 if self.offer.format == "string" else 8192)
        try:
            return self._inlet.pull_chunk(0.0, most, as_numpy=True)
        except RuntimeError:
            self.lost = True
            return np.empty((0, self.offer.n_channels)), np.empty(0)

    def close(self) -> None:
        self._inlet.close_stream()

    def offset(self) -> float | None:
        """What to add to its stamps for this machine's clock; None until that is measured."""
        try:
            return float(self._inlet.time_correction(0.0))
        except RuntimeError:
            return None if time.monotonic() - self._opened < PATIENCE else 0.0

    def labels(self) -> list[tuple[float, str]]:
        """The markers that have come. Numbers at a steady rate mark only where they change."""
        found = []
        for values, stamp in zip(*self.pull(), strict=True):
            label = plain(" ".join(map(_text, values))[:_LONGEST_LABEL]).strip()
            steady = self.offer.sfreq and self.offer.format != "string"
            if label and not (steady and (label == self._before or not values.any())):
                found.append((float(stamp), label))
            self._before = label
        return found


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("cp1252", "replace")
    return str(int(value)) if float(value).is_integer() else str(value)


@dataclass(eq=False)
class Receiver:
    directory: Directory
    signal: Inlet
    feed: Feed
    wanted: Sequence[str]
    """The marker streams to take; empty for all."""

    def __post_init__(self) -> None:
        self.first_uid = self.signal.offer.uid
        self.markers: dict[str, Inlet] = {}
        self._next: Inlet | None = None
        self._others: set[str] = set()
        """Outlets that cannot be this one restarted."""
        self._stopped = threading.Event()
        self._join_markers(self.directory.offers(), tell=False)
        # Two, since joining an outlet can take seconds in which samples must still be pulled.
        self._threads = [
            threading.Thread(target=self._repeat, args=job, name="lsl", daemon=True)
            for job in ((self._pull, _PULL), (self._scout, _SCOUT))
        ]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopped.set()
        for thread in self._threads:
            if thread is not threading.current_thread():
                thread.join(1.0)
        self.feed.vanish()
        self.directory.close()
        for inlet in (self.signal, *self.markers.values()):
            inlet.close()

    def _repeat(self, job: Callable[[], None], pause: float) -> None:
        try:
            while not self._stopped.wait(pause):
                job()
        except Exception as error:  # A thread that ended in silence would look like a live stream.
            self._stopped.set()
            self.feed.vanish()
            self.feed.tell("vanished", f"receiving has failed ({error!r}); open the stream again")

    def _pull(self) -> None:
        if successor := self._next:
            self.feed.reconnect(successor.offer.uid != self.signal.offer.uid, time.monotonic())
            self.signal, self._next = successor, None
        for _ in range(64):
            samples, stamps = self.signal.pull()
            self.feed.receive(samples, stamps, time.monotonic())
            if len(stamps) < 256:
                break
        if self.signal.lost:
            self.feed.vanish()
        for inlet in list(self.markers.values()):
            if (own := inlet.offset()) is None or (signal := self.signal.offset()) is None:
                continue
            # On one machine the two measure the same nothing, and differ only by their error.
            same = inlet.offer.host == self.signal.offer.host and abs(own - signal) < 0.05
            for stamp, label in inlet.labels():
                stamp += 0.0 if same else own - signal
                self.feed.mark(Marker(stamp, label, time.monotonic(), inlet.offer.name))

    def _scout(self) -> None:
        offers, own = self.directory.offers(), self.signal.offer
        if self.feed.state == "live":
            self._others |= {offer.uid for offer in offers if offer.uid != own.uid}
        elif not self._next:
            if own not in offers:
                self.feed.vanish()
            self._find_again(offers)
        self._join_markers(offers)

    def _find_again(self, offers: Sequence[Offer]) -> None:
        own = self.signal.offer
        for offer in sorted(offers, key=lambda offer: offer.source_id != own.source_id):
            place = offer.host == own.host or (own.source_id and offer.source_id == own.source_id)
            twin = offer.uid in self._others and offer.source_id != own.source_id
            if offer.name != own.name or offer.holds_markers or not place or twin:
                continue
            if offer.uid == own.uid and not self.signal.lost:
                continue
            if f"unlike {offer.uid}" in self._others or not (inlet := self._inlet(offer)):
                continue
            alike = (offer.sfreq, offer.format) == (own.sfreq, own.format)
            if alike and inlet.description == self.signal.description:
                self._next = inlet
                return
            self._others.add(f"unlike {offer.uid}")
            shape = f"{count(offer.n_channels, 'channel')} at {offer.sfreq:g} Hz"
            self.feed.tell("restarted", f"the source is back, set up anew ({shape}); open it again")

    def _join_markers(self, offers: Sequence[Offer], tell: bool = True) -> None:
        for uid, known in list(self.markers.items()):
            if known.lost:
                del self.markers[uid]
                self.feed.tell("markers", f"the marker stream {known.offer.name} has vanished")
        for offer in offers:
            wanted = not self.wanted or set(self.wanted) & set(offer.spellings)
            fresh = offer.holds_markers and wanted and offer.uid not in self.markers
            if fresh and (inlet := self._inlet(offer)):
                self.markers[offer.uid] = inlet
                if tell:
                    self.feed.tell("markers", f"taking markers from {offer.name}", False)

    def _inlet(self, offer: Offer) -> Inlet | None:
        """None for an outlet that is listed still, but has closed."""
        try:
            return Inlet(self.directory.library.lsl, offer)
        except (RuntimeError, BiotuiError):
            return None
