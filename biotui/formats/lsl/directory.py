"""The streams that can be seen, and the one that a name stands for."""

import re
import socket
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from biotui.formats.lsl.library import Library, load
from biotui.model.errors import BiotuiError, suggest
from biotui.model.progress import Progress
from biotui.model.stream import PREFIX
from biotui.model.text import plain

PATIENCE = 3.0
"""Seconds after which a stream that has not answered is taken to be absent."""
_FORMATS = ("undefined", "float32", "float64", "string", "int32", "int16", "int8", "int64")
_MARKING = re.compile("marker|event|trigger|^tags?$", re.IGNORECASE)


@dataclass(frozen=True)
class Offer:
    """What an outlet says of itself."""

    name: str
    type: str
    n_channels: int
    sfreq: float
    """0 for an irregular stream."""
    format: str
    host: str
    source_id: str
    uid: str
    """New each time that the outlet is made."""
    info: Any = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, info: Any) -> "Offer":
        kind, rate = info.channel_format(), info.nominal_srate()
        return cls(
            plain(info.name()),
            plain(info.type()),
            info.channel_count(),
            rate if 0 < rate < 1e9 else 0.0,
            _FORMATS[kind if 0 <= kind < len(_FORMATS) else 0],
            plain(info.hostname()),
            plain(info.source_id()),
            info.uid(),
            info,
        )

    @property
    def holds_markers(self) -> bool:
        codes = self.n_channels == 1 and not self.sfreq and self.format.startswith("int")
        return self.format == "string" or codes or bool(_MARKING.search(self.type))

    @property
    def spellings(self) -> tuple[str, ...]:
        """What may follow `lsl:` to mean this stream, the plainest first."""
        return self.name, f"{self.name}@{self.host}", self.source_id or self.uid, self.uid

    def path(self, among: Sequence["Offer"]) -> str:
        """The plainest way to name this one and no other."""
        taken = {word for other in among if other != self for word in other.spellings}
        return PREFIX + next((word for word in self.spellings if word not in taken), self.uid)

    def to_dict(self, among: Sequence["Offer"]) -> dict[str, Any]:
        facts = {key: value for key, value in vars(self).items() if key != "info"}
        return {"path": self.path(among), **facts, "markers": self.holds_markers}


class Directory:
    """Keeps asking in the background, until it is closed or let go."""

    def __init__(self, network: bool = False) -> None:
        self.library: Library = load(network)
        # All streams are asked for: a query by name would have to quote it for XPath.
        self._resolver = self.library.lsl.ContinuousResolver(forget_after=PATIENCE + 1)
        self._began = time.monotonic()

    @property
    def settled(self) -> bool:
        """Whether all outlets have had the time to answer."""
        return time.monotonic() - self._began >= (1.5 if self.library.reach.wide else 0.7)

    def offers(self) -> list[Offer]:
        """Signals first."""
        offers = list(map(Offer.of, resolver.results())) if (resolver := self._resolver) else []
        if self.library.borrowed and not self.library.reach.wide:
            offers = [offer for offer in offers if offer.host == socket.gethostname()]
        return sorted(offers, key=lambda offer: (offer.holds_markers, offer.name, offer.uid))

    def close(self) -> None:
        self._resolver = None

    def all_offers(self, progress: Progress) -> list[Offer]:
        while not (self.settled and self.offers()) and time.monotonic() - self._began < 1.5:
            progress.check()
            time.sleep(0.05)
        return self.offers()

    def find(self, word: str, progress: Progress) -> Offer:
        """The one stream that `lsl:WORD` stands for."""
        while True:
            offers, waited = self.offers(), time.monotonic() - self._began
            if (fitting := fitting_offers(word, offers)) and self.settled:
                break
            if waited >= PATIENCE:
                raise BiotuiError(f"{PREFIX}{word}: {self._absence(word, offers)}")
            progress(waited / PATIENCE, f"looking for {word}")
            time.sleep(0.05)
        if len(fitting) > 1:
            paths = " or ".join(offer.path(offers) for offer in fitting[:4])
            raise BiotuiError(f"{PREFIX}{word}: {len(fitting)} streams have this name; use {paths}")
        return fitting[0]

    def none_found(self) -> str:
        reach = self.library.reach
        return f"no stream {reach.words}; start the amplifier's LSL program" + (
            "" if reach.wide else ", or add --network if it runs on another machine"
        )

    def _absence(self, word: str, offers: Sequence[Offer]) -> str:
        if not offers:
            return f"there is {self.none_found()}"
        typed = [offer.name for offer in offers if offer.type.lower() == word.lower()]
        remedy = suggest(word, typed or [offer.name for offer in offers])
        return f"there is no such stream {self.library.reach.words}; {remedy}"


def fitting_offers(word: str, offers: Sequence[Offer]) -> list[Offer]:
    """Where signals and markers share a name, the signals are meant."""
    fitting = [offer for offer in offers if word in offer.spellings]
    return [offer for offer in fitting if not offer.holds_markers] or fitting
