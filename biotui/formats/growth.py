"""Keeping up with a file that is still being written, or with a stream."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, cast

from biotui.formats.timeline import with_joins, with_new
from biotui.formats.triggers import new_triggers
from biotui.model.channel import Channel, Event, Run
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording, Source
from biotui.model.stream import Health


class Length(NamedTuple):
    n_samples: int
    breaks: tuple[Run, ...] = ()


@dataclass(frozen=True)
class Growth:
    """A source over the longer file, each channel's new length, and the events that came."""

    source: Source
    lengths: Sequence[Length]
    events: Sequence[Event] = ()
    health: Health | None = None

    def applied_to(self, channels: Sequence[Channel]) -> tuple[Channel, ...]:
        return tuple(
            replace(channel, n_samples=length.n_samples, breaks=length.breaks)
            for channel, length in zip(channels, self.lengths, strict=True)
        )


class Growing(Source, Protocol):
    """A source that can be followed."""

    @property
    def can_grow(self) -> bool: ...

    def grown(self) -> Growth | None:
        """None while no whole record has been added. Reads only what is new."""


def can_grow(source: Source) -> bool:
    return getattr(source, "can_grow", False)


def grow(source: Source) -> Growth | None:
    return cast(Growing, source).grown() if can_grow(source) else None


def can_follow(rec: Recording) -> bool:
    """Whether `refresh` serves this recording."""
    return can_grow(rec.source) and not rec.origin.steps


def refresh(rec: Recording) -> Recording:
    """The recording up to the last whole record now in its file; `rec` itself if that is all.

    Of a stream it is what the buffer now holds, so its beginning moves too.
    """
    if not can_follow(rec):
        raise BiotuiError(
            f"{rec.name}: this recording cannot be followed; that takes EDF, BDF, or interleaved "
            "BrainVision, raw binary or uncompressed text"
        )
    if (growth := grow(rec.source)) is None:
        return rec
    longer = replace(rec, channels=growth.applied_to(rec.channels), source=growth.source)
    if health := growth.health:
        kept = (e for e in rec.events if e.onset + e.duration >= health.earliest)
        longer = replace(longer, stream=health, events=tuple(kept))
    longer = with_new(longer.with_events(growth.events), new_triggers(rec, longer))
    return with_joins(longer)
