"""From `lsl:NAME` to a recording of what has come so far."""

import threading
import time
import weakref
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from uuid import uuid4

from biotui.formats.declaration import Opening
from biotui.formats.growth import refresh
from biotui.formats.lsl.directory import Directory
from biotui.formats.lsl.feed import Feed
from biotui.formats.lsl.receiver import Inlet, Receiver
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.stream import PREFIX
from biotui.model.text import length

LISTEN = 2.0
"""Seconds for which a stream is listened to before it opens, unless the options say otherwise."""
_MOST_BYTES = 2**34


class Connection:
    """One sitting with a stream. It ends with `close`, or when its last recording is let go."""

    def __init__(self, opening: Opening, words: Sequence[str]) -> None:
        directory, options = Directory(opening.options.network), opening.options
        offer, *others = (directory.find(word, opening.progress) for word in words)
        if offer.holds_markers:
            raise opening.error("it holds markers; name a stream of signals, and they come with it")
        if not all(other.holds_markers for other in others):
            raise opening.error("only one stream of signals opens at a time; leave the others out")
        opening.check_channels(offer.n_channels)
        sfreq = replace(opening, warnings=[]).rate(offer.sfreq)
        try:
            inlet = Inlet(directory.library.lsl, offer)
        except RuntimeError:
            raise opening.error(
                f"it is listed on {offer.host}, but does not let us in; "
                "check that its program still runs, and the firewall"
            ) from None
        feed = Feed(offer.n_channels, sfreq, offer.format, time.monotonic())
        self.receiver, self.given_rate = Receiver(directory, inlet, feed, words[1:]), options.sfreq
        self.key = uuid4().hex
        self.close = weakref.finalize(self, self.receiver.stop)

    @property
    def unbroken(self) -> bool:
        """Whether the outlet that it began with is still there."""
        receiver = self.receiver
        return receiver.feed.state != "vanished" and receiver.signal.offer.uid == receiver.first_uid


_lock = threading.Lock()
_open: weakref.WeakValueDictionary[tuple[str, ...], Connection] = weakref.WeakValueDictionary()


def connection_to(paths: Sequence[str]) -> Connection | None:
    return _open.get(tuple(paths))


def sitting(paths: Sequence[str]) -> str:
    """What tells the open connection to these streams from all earlier and later ones."""
    connection = connection_to(paths)
    return connection.key if connection else "closed"


def read(opening: Opening, paths: Sequence[str]) -> Recording:
    """Opened again while it is open, as with other options, a stream keeps what it has."""
    words, options = [path.removeprefix(PREFIX) for path in paths], opening.options
    if not all(words):
        raise BiotuiError(f"{PREFIX} names no stream; `biotui streams` lists them")
    with _lock:
        connection = connection_to(paths)
        if not (connection and connection.unbroken and connection.given_rate == options.sfreq):
            connection = _open[tuple(paths)] = Connection(opening, words)
    receiver, feed = connection.receiver, connection.receiver.feed
    offer, description = receiver.signal.offer, receiver.signal.description
    opening.rate(offer.sfreq)
    listen = LISTEN if options.listen is None else options.listen
    seconds = options.buffer or max(feed.seconds, listen)
    if seconds * feed.sfreq * feed.n_channels * feed.dtype.itemsize > _MOST_BYTES:
        raise opening.error(f"{length(seconds)} of it would take over 16 GB; ask for less")
    feed.seconds = seconds
    if description.warning:
        opening.warn(description.warning)
    growth = feed.take(0, connection)
    channels = growth.applied_to(description.channels(feed.sfreq))
    rec = Recording(channels, growth.source, format="LSL", stream=growth.health)
    rec = listened(rec.with_events(growth.events), listen, opening.progress)
    began = time.monotonic() - (feed.first_arrival or time.monotonic())
    details = {
        "start": (datetime.now() - timedelta(seconds=began)).isoformat(timespec="milliseconds"),
        "source": " on ".join(filter(None, (offer.source_id, offer.host))),
        "device": description.device,
        "markers": ", ".join(inlet.offer.name for inlet in list(receiver.markers.values())),
        "buffer": length(seconds),
    }
    return replace(rec, details={key: value for key, value in details.items() if value})


def listened(rec: Recording, seconds: float, progress: Progress | None = None) -> Recording:
    """A stream's recording once it lasts `seconds`, with its faults so far as warnings.

    A stream that has fallen silent is waited for only as long as it should have taken.
    """
    progress, began = progress or Progress(), time.monotonic()
    due = seconds - rec.duration
    while (rec := refresh(rec)).duration < seconds and rec.stream:
        waited = time.monotonic() - began
        if (rec.stream.state != "live" and (waited >= due or not rec.duration)) or (
            waited > 2 * due + 5
        ):
            break
        progress(min(max(rec.duration / seconds, waited / (due + 1)), 1.0), "listening")
        time.sleep(0.05)
    notices = rec.stream.notices if rec.stream else ()
    faults = (notice.text for notice in notices if notice.fault)
    return replace(rec, warnings=tuple(dict.fromkeys((*rec.warnings, *faults))))
