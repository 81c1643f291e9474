"""Sources made of other sources: several on one time axis, or one with its values rescaled."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from biotui.formats.growth import Growth, Length, can_grow, grow
from biotui.formats.naming import unique_names
from biotui.formats.timeline import with_new
from biotui.model.channel import Channel, Event, Run
from biotui.model.progress import Progress
from biotui.model.recording import Piece, Recording, Source
from compute.arrays import Array


@dataclass(frozen=True, eq=False)
class ScaledSource:
    inner: Source
    factors: Array
    offsets: Array | None = None
    missing: float | None = None
    """The stored value that stands for no sample."""

    @property
    def can_grow(self) -> bool:
        return can_grow(self.inner)

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        out = np.asarray(self.inner.read(indices, piece), np.float64)
        if self.missing is not None:
            out[out == self.missing] = np.nan
        with np.errstate(all="ignore"):
            out *= self.factors[list(indices), None]
            if self.offsets is not None:
                out += self.offsets[list(indices), None]
        out[np.isinf(out)] = np.nan
        return out

    def grown(self) -> Growth | None:
        growth = grow(self.inner)
        return growth and replace(growth, source=replace(self, inner=growth.source))


@dataclass(frozen=True, eq=False)
class Part:
    """A source, its channels as it knows them, and when it starts."""

    source: Source
    channels: tuple[Channel, ...]
    shift: float

    def lead(self, index: int) -> int:
        return round(self.shift * self.channels[index].sfreq)

    def lengths(self) -> list[Length]:
        return [
            Length(c.n_samples, tuple(_moved(run, lead) for run in c.runs) if lead else c.breaks)
            for c, lead in zip(
                self.channels, map(self.lead, range(len(self.channels))), strict=True
            )
        ]

    def events(self, events: Iterable[Event], names: Sequence[str]) -> list[Event]:
        """Its events on the common time axis, where its channels have these names."""
        renamed = {c.name: name for c, name in zip(self.channels, names, strict=True)}
        return [
            replace(e, onset=e.onset + self.shift, channel=renamed.get(e.channel or "", e.channel))
            for e in events
        ]


@dataclass(frozen=True, eq=False)
class CombinedSource:
    parts: tuple[Part, ...]
    names: tuple[str, ...]

    @property
    def can_grow(self) -> bool:
        return any(can_grow(part.source) for part in self.parts)

    @cached_property
    def _owners(self) -> list[tuple[int, int]]:
        return [(p, i) for p, part in enumerate(self.parts) for i in range(len(part.channels))]

    def names_of(self, part: int) -> list[str]:
        return [name for name, (p, _) in zip(self.names, self._owners, strict=True) if p == part]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        rows: dict[int, list[int]] = {}
        for row, i in enumerate(indices):
            rows.setdefault(self._owners[i][0], []).append(row)
        out = np.empty((len(indices), piece.last - piece.first))
        for p, own in rows.items():
            part, inner = self.parts[p], [self._owners[indices[row]][1] for row in own]
            lead = part.lead(inner[0])
            unshifted = Piece(piece.first - lead, piece.last - lead, _moved(piece.run, -lead))
            out[own] = part.source.read(inner, unshifted)
        return out

    def grown(self) -> Growth | None:
        parts, events, changed = list(self.parts), [], False
        for p, part in enumerate(self.parts):
            if growth := grow(part.source):
                channels = growth.applied_to(part.channels)
                parts[p], changed = Part(growth.source, channels, part.shift), True
                events += part.events(growth.events, self.names_of(p))
        lengths = [length for part in parts for length in part.lengths()]
        return Growth(replace(self, parts=tuple(parts)), lengths, events) if changed else None


def _moved(run: Run, samples: int) -> Run:
    return Run(run.first + samples, run.last + samples, run.stored)


def combined(parts: Sequence[Part], channels: Sequence[Channel]) -> Recording:
    """`channels` are those of all parts, under the names that they are to have."""
    source = CombinedSource(tuple(parts), tuple(channel.name for channel in channels))
    lengths = [length for part in parts for length in part.lengths()]
    return Recording(Growth(source, lengths).applied_to(channels), source)


def side_by_side(
    recs: Sequence[Recording], titles: Sequence[str], shifts: Sequence[float] | None = None
) -> Recording:
    """Simultaneous recordings as one. A name that several use gets each one's title added."""
    shifts = shifts or [0.0] * len(recs)
    if len(recs) == 1 and not shifts[0]:
        return recs[0]
    uses = Counter(channel.name for rec in recs for channel in rec.channels)
    titled = [(c, title) for rec, title in zip(recs, titles, strict=True) for c in rec.channels]
    names = unique_names(c.name if uses[c.name] == 1 else f"{c.name} ({t})" for c, t in titled)
    parts = [Part(rec.source, rec.channels, shift) for rec, shift in zip(recs, shifts, strict=True)]
    whole = combined(parts, [replace(c, name=n) for (c, _), n in zip(titled, names, strict=True)])
    faces, deferred, details, at = [], [], dict[str, str](), 0
    for rec, part in zip(recs, parts, strict=True):
        own = names[at : at + len(rec.channels)]
        at += len(own)
        renamed = {channel.name: name for channel, name in zip(rec.channels, own, strict=True)}
        whole = with_new(whole, part.events(rec.events, own))
        faces += [(renamed[a], renamed[b], renamed[c]) for a, b, c in rec.faces]
        deferred += [partial(found_later, part, own, find) for find in rec.deferred]
        details = {**rec.details, **details}
    described = " + ".join(dict.fromkeys(rec.format for rec in recs))
    whole = replace(whole, format=described, details=details, faces=tuple(faces))
    counting = recs[0].counting if len(recs) == 1 else whole.counting
    return replace(whole, deferred=tuple(deferred), counting=counting)


def found_later(
    part: Part,
    names: Sequence[str],
    find: Callable[[Progress], Iterable[Event]],
    progress: Progress,
) -> list[Event]:
    return part.events(find(progress), names)
