"""Several files as the runs of one experiment, one after another."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from biotui.formats.combine import Part, found_later
from biotui.formats.declaration import Opening
from biotui.model.channel import Channel, Event, Run
from biotui.model.labels import normalise
from biotui.model.recording import Counting, Piece, Recording, Source
from biotui.model.text import count
from biotui.model.units import split_unit
from compute.arrays import Array

_SAME_RATE = 0.01


class Leg(NamedTuple):
    """One channel's stretch in one file."""

    lead: int
    """Grid samples before the file starts."""
    stored: int
    """Stored samples before it."""
    file: int
    row: int
    factor: float
    """To the unit of the first file."""


@dataclass(frozen=True, eq=False)
class ConsecutiveSource:
    sources: tuple[Source, ...]
    legs: tuple[tuple[Leg, ...], ...]
    """For each channel."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        legs = [
            own[bisect_right(own, piece.first, key=lambda leg: leg.lead) - 1]
            for own in (self.legs[i] for i in indices)
        ]
        lead, stored, file = legs[0][:3]
        run = Run(piece.run.first - lead, piece.run.last - lead, piece.run.stored - stored)
        inner = Piece(piece.first - lead, piece.last - lead, run)
        out = np.asarray(self.sources[file].read([leg.row for leg in legs], inner), np.float64)
        if any(leg.factor != 1 for leg in legs):
            out *= np.array([[leg.factor] for leg in legs])
        return out


def one_after_another(
    openings: Sequence[Opening], recs: Sequence[Recording], shifts: Sequence[float] | None = None
) -> Recording:
    """End to end with a break between them, or starting at `shifts`. Channels match by label."""
    recs = [_at_rate_of(recs[0], o, rec) for o, rec in zip(openings, recs, strict=True)]
    shifts = shifts or [0.0, *accumulate(rec.duration for rec in recs[:-1])]
    joined: dict[str, Channel] = {}
    legs: dict[str, list[Leg]] = {}
    events, deferred, end = [], [], 0.0
    for file, (opening, rec, shift) in enumerate(zip(openings, recs, shifts, strict=True)):
        if shift < end - 1e-9:
            raise opening.error(
                f"at {shift:g} s it would overlap the run before, which ends at {end:g} s; "
                "correct --shifts, or leave it out"
            )
        end, names = shift + rec.duration, _names(rec, joined)
        if file and rec.channels and not joined.keys() & set(names):
            raise opening.error(
                f"it shares no channel with {openings[0].path.name}, so it is no run of the same "
                "experiment; leave out --consecutive for files that were recorded together"
            )
        for row, (name, channel) in enumerate(zip(names, rec.channels, strict=True)):
            before = joined.get(name)
            factor = _factor(opening, channel, before or channel)
            lead = math.ceil(shift * channel.sfreq - 1e-4)
            leg = Leg(lead, before.n_samples if before else 0, file, row, factor)
            legs.setdefault(name, []).append(leg)
            joined[name] = _continued(before, channel, leg)
        part = Part(rec.source, rec.channels, shift)
        events += part.events(rec.events or _own_trial(rec), names)
        deferred += [partial(found_later, part, names, find) for find in rec.deferred]
    for file, opening in enumerate(openings):
        if lacking := [name for name, own in legs.items() if all(x.file != file for x in own)]:
            listed = ", ".join(lacking[:6]) + ", ..." * (len(lacking) > 6)
            opening.warn(f"this run is a gap in {count(len(lacking), 'channel')}: {listed}")
    details = {
        **recs[0].details,
        "arrangement": "consecutive runs",
        "shifts": ", ".join(f"{shift:g} s" for shift in shifts),
    }
    return replace(
        recs[0],
        channels=tuple(joined.values()),
        source=ConsecutiveSource(tuple(r.source for r in recs), tuple(map(tuple, legs.values()))),
        events=(),
        format=" + ".join(dict.fromkeys(rec.format for rec in recs)),
        details=details,
        deferred=tuple(deferred),
        counting=Counting(recs[0].counting.sfreq, recs[0].counting.stretch),
    ).with_events(events)


def _own_trial(rec: Recording) -> tuple[Event, ...]:
    """A file that is one trial states its condition in its header, which joining would lose."""
    label = rec.details.get("trial", "").partition(",")[0].strip()
    return (Event(0.0, 0.0, label),) if label else ()


def _at_rate_of(first: Recording, opening: Opening, rec: Recording) -> Recording:
    """Rates that were measured from time stamps differ a little. Each event keeps its sample."""
    rates = {c.name: c.sfreq for c in first.channels}
    stretch = next((c.sfreq / rates[c.name] for c in rec.channels if c.name in rates), 1.0)
    if stretch == 1 or abs(stretch - 1) > _SAME_RATE:
        return rec
    if abs(stretch - 1) > _SAME_RATE / 10:
        opening.warn(f"its rate is {stretch - 1:+.2%} off that of the first run, which is used")

    def retimed(_: int, channel: Channel) -> Channel:
        own = channel.sfreq / stretch
        wanted = rates.get(channel.name, own)
        return replace(channel, sfreq=wanted if math.isclose(own, wanted) else own)

    def moved(events: Iterable[Event]) -> tuple[Event, ...]:
        return tuple(
            replace(e, onset=e.onset * stretch, duration=e.duration * stretch) for e in events
        )

    deferred = tuple(partial(lambda f, progress: moved(f(progress)), f) for f in rec.deferred)
    return replace(rec.with_channels(retimed), events=moved(rec.events), deferred=deferred)


def _names(rec: Recording, joined: dict[str, Channel]) -> list[str]:
    """Its channels' names, spelled as in the runs before."""
    own = [channel.name for channel in rec.channels]
    free = {normalise(name): name for name in joined if name not in own}
    return [name if name in joined else free.pop(normalise(name), name) for name in own]


def _factor(opening: Opening, channel: Channel, first: Channel) -> float:
    if not math.isclose(channel.sfreq, first.sfreq, rel_tol=1e-9):
        raise opening.error(
            f"{channel.name} has {channel.sfreq:.9g} Hz, but {first.sfreq:.9g} Hz in the run "
            "before; give one rate with --sfreq, or export the runs at one rate"
        )
    own, wanted = split_unit(channel.unit), split_unit(first.unit)
    if own and wanted and own[1] == wanted[1]:
        return own[0] / wanted[0]
    if channel.unit != first.unit and channel.kind != "stim":
        raise opening.error(
            f"{channel.name} is in {channel.unit or 'no stated unit'}, but in "
            f"{first.unit or 'none'} in the run before; give the missing unit with --unit"
        )
    return 1.0


def _continued(before: Channel | None, channel: Channel, leg: Leg) -> Channel:
    runs = tuple(
        Run(run.first + leg.lead, run.last + leg.lead, run.stored + leg.stored)
        for run in channel.runs
        if run.last > run.first
    )
    if before is None:
        return replace(channel, breaks=runs if leg.lead else channel.breaks)
    return replace(
        before,
        n_samples=before.n_samples + channel.n_samples,
        breaks=(*(run for run in before.runs if run.last > run.first), *runs),
        bad=before.bad or channel.bad,
        limits=before.limits if (before.limits, 1) == (channel.limits, leg.factor) else None,
    )
