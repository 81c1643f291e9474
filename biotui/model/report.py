"""What the quality check returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from biotui.model.channel import Channel
from biotui.model.recording import Origin
from biotui.model.result import jsonable
from compute.arrays import Array

Status = Literal["good", "suspect", "bad"]
FLAGS = (
    "flat",
    "dropout",
    "clipped",
    "mains",
    "noisy",
    "amplitude",
    "spikes",
    "uncorrelated",
    "bridged",
    "missing",
    "marked",
)


@dataclass(frozen=True)
class Finding:
    flag: str
    evidence: str
    """In plain words, with the measured figure."""
    time: float | None = None
    """Where it is plainest to see."""


@dataclass(frozen=True)
class ChannelVerdict:
    channel: Channel
    status: Status
    findings: tuple[Finding, ...] = ()
    """Gravest first."""

    @property
    def name(self) -> str:
        return self.channel.name

    @property
    def flags(self) -> list[str]:
        return list(dict.fromkeys(finding.flag for finding in self.findings))


@dataclass(frozen=True)
class BadSpan:
    onset: float
    duration: float
    reason: str
    channels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Report:
    """The quality of a recording."""

    channels: tuple[ChannelVerdict, ...] = field(repr=False)
    spans: tuple[BadSpan, ...]
    mains_hz: float | None
    times: Array = field(repr=False)
    """Starts of the columns of `levels`: evenly spaced, `window` apart, a few thousand at most."""
    window: float
    levels: Array = field(repr=False)
    """Channel x time: 0 good, 1 suspect, 2 bad, NaN where nothing was recorded."""
    warnings: tuple[str, ...] = ()
    faces: tuple[tuple[str, str, str], ...] = field(default=(), repr=False)
    origin: Origin = field(default_factory=Origin)

    def having(self, status: Status) -> list[ChannelVerdict]:
        return [channel for channel in self.channels if channel.status == status]

    @property
    def verdict(self) -> Status:
        """Bad with any bad channel or span, else suspect with any suspect channel."""
        if self.spans or self.having("bad"):
            return "bad"
        return "suspect" if self.having("suspect") else "good"

    def to_dict(self) -> dict[str, Any]:
        channels = [
            {
                "name": c.name,
                "kind": c.channel.kind,
                "status": c.status,
                "flags": c.flags,
                "findings": [vars(finding) for finding in c.findings],
            }
            for c in self.channels
        ]
        spans = [
            {**vars(span), "start": span.onset, "stop": span.onset + span.duration}
            for span in self.spans
        ]
        return jsonable(
            {
                "files": self.origin.paths,
                "verdict": self.verdict,
                "channels": channels,
                "spans": spans,
                "mains_hz": self.mains_hz,
                "warnings": self.warnings,
            }
        )
