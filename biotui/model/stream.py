"""Live streams: how one is named, and how it is doing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

PREFIX = "lsl:"
RATE_TOLERANCE = 0.02
"""The share by which a measured rate may differ from the stated one without a word."""
State = Literal["live", "stalled", "vanished"]
Happening = Literal["gap", "rate", "stalled", "resumed", "vanished", "restarted", "markers"]


def is_stream(path: str) -> bool:
    """Whether this stands for a stream. A file of such a name is written `./lsl:NAME`."""
    return path[: len(PREFIX)].lower() == PREFIX


def names_stream(paths: Sequence[str]) -> bool:
    return any(map(is_stream, paths))


@dataclass(frozen=True)
class Notice:
    """Something that happened to a stream."""

    number: int
    """Rises by one with each."""
    event: Happening
    time: float
    text: str
    fault: bool = True


@dataclass(frozen=True)
class Health:
    """A stream at the moment that a recording was taken of it."""

    state: State
    nominal: float
    rate: float | None
    """Hz, measured over the last half minute, without gaps; None in the first second."""
    lost: float
    """The share of all samples since time zero that never came."""
    silent: int = 0
    """Whole seconds since the last sample, unless it is live."""
    earliest: float = 0.0
    """The time of the oldest sample that is still kept."""
    notices: tuple[Notice, ...] = ()
    """The latest ones."""

    @property
    def off_rate(self) -> bool:
        return self.rate is not None and abs(self.rate / self.nominal - 1) > RATE_TOLERANCE

    @property
    def trouble(self) -> str:
        """Why no samples come; empty while they do."""
        if self.state == "live":
            return ""
        return f"the stream has {self.state}" + f"; no samples for {self.silent} s" * bool(
            self.silent
        )

    def to_dict(self) -> dict[str, Any]:
        return {"rate": self.rate, "lost": self.lost, "nominal": self.nominal, "state": self.state}
