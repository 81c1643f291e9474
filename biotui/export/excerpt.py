"""The channels and span that are exported, read in bounded blocks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone

import numpy as np

from biotui.formats import complete_events
from biotui.formats.timeline import is_join, start_of, zone_of
from biotui.model import bad_spans
from biotui.model.channel import Channel, Event
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import length
from biotui.steps import apply_steps, fit_warnings
from biotui.steps.read_ahead import read_ahead
from biotui.steps.skipping import spread_warnings
from compute.arrays import Array

BLOCK_SAMPLES = 2**21
Span = tuple[int, int]
_PROSE = re.compile(r"[^\W\d]{2}\W+[^\W\d]{2}")


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Times and sample numbers count from `start`, which is time zero of the exported file."""

    rec: Recording
    channels: tuple[Channel, ...]
    start: float
    stop: float
    progress: Progress
    warnings: list[str] = field(default_factory=list)

    @property
    def date(self) -> datetime | None:
        """Of time zero, if the recording has one."""
        start = start_of(self.rec)
        return start + timedelta(seconds=self.start) if start and 1901 < start.year < 2200 else None

    @property
    def iso_date(self) -> str:
        """`date` as text, with its offset from UTC where that is known; empty without one."""
        date, ahead = self.date, zone_of(self.rec)
        if date and ahead is not None and abs(ahead) < 86400:
            date = date.replace(tzinfo=timezone(timedelta(minutes=round(ahead / 60))))
        return date.isoformat() if date else ""

    @property
    def mains(self) -> float | None:
        stated = self.rec.details.get("mains", "").removesuffix(" Hz")
        return float(stated) if stated.isdecimal() else None

    @property
    def by_rate(self) -> list[list[Channel]]:
        groups: dict[float, list[Channel]] = {}
        for channel in self.channels:
            groups.setdefault(channel.sfreq, []).append(channel)
        return list(groups.values())

    @property
    def events(self) -> list[Event]:
        """Those that touch the span, cut to it."""
        names, found = {None, *(channel.name for channel in self.channels)}, []
        for event in self.rec.events:
            end = event.onset + event.duration
            inside = event.onset <= self.stop and (end > self.start or event.onset >= self.start)
            if inside and event.channel in names:
                onset = max(event.onset, self.start)
                whole = onset == event.onset and end <= self.stop
                duration = event.duration if whole else min(end, self.stop) - onset
                found.append(replace(event, onset=onset - self.start, duration=duration))
        return found

    def stretches(self, channels: Sequence[Channel]) -> list[Span]:
        """The samples in which any of these channels of one rate was recorded."""
        first, last = channels[0].index(self.start), channels[0].index(self.stop)
        timelines = {channel.runs: channel for channel in channels}.values()
        return merged(
            (max(run.first, first) - first, min(run.last, last) - first)
            for channel in timelines
            for run in channel.runs_within(first, last)
        )

    def size(self, channels: Sequence[Channel]) -> int:
        """Samples of true time in each of these channels, gaps included."""
        return max((last for _, last in self.stretches(channels)), default=0)

    def read(self, channels: Sequence[Channel], first: int, last: int) -> Array:
        """Channels of one rate x samples; NaN in gaps and after the end."""
        zero, end = channels[0].index(self.start), channels[0].index(self.stop)
        indices = [self.rec.index(channel.name) for channel in channels]
        data = self.rec.samples(indices, zero + first, zero + last)
        data[:, max(end - zero - first, 0) :] = np.nan
        return data

    def blocks(
        self, channels: Sequence[Channel], gaps: bool = False, size: int = 0
    ) -> Iterator[tuple[int, Array]]:
        """Each block's first sample and its data, with progress. Gaps come too if asked for."""
        stride = max((size or BLOCK_SAMPLES) // len(channels), 1)
        total, done = self.size(channels), self.channels.index(channels[0])
        for first, last in [(0, total)] if gaps else self.stretches(channels):
            for at in range(first, last, stride):
                share = (done + len(channels) * at / total) / len(self.channels)
                self.progress(min(max(share, self.progress.fraction), 1.0), "Writing")
                yield at, self.read(channels, at, min(at + stride, last))

    def warn_of_long_codes(self) -> None:
        """For the formats that store float32."""
        codes = (e.label.rpartition("/")[2] for e in self.events if e.origin == "trigger")
        changed = (c for c in codes if c.isdecimal() and int(np.float32(c)) != int(c))
        if any(c.kind == "stim" for c in self.channels) and (code := next(changed, None)):
            self.warnings.append(
                f"trigger codes such as {code} are rounded in their channel, which holds 24 bits; "
                "the events keep them whole"
            )

    def at_one_rate(self, why: str) -> "Excerpt":
        if len(self.by_rate) == 1:
            return self
        rate = max(channel.sfreq for channel in self.channels)
        self.warnings.append(
            f"{why}, so slower channels were resampled to {rate:g} Hz; .h5 keeps each rate"
        )
        rec = apply_steps(self.rec, [f"resample:{rate!r}"])
        return replace(self, rec=rec, channels=tuple(rec.channel(c.name) for c in self.channels))


def choose(
    rec: Recording,
    names: Sequence[str] | None,
    start: float | None,
    stop: float | None,
    progress: Progress,
    anonymise: bool = False,
) -> Excerpt:
    """With `anonymise`, without the date, the time of day and all other words of the header."""
    rec = complete_events(rec, progress)
    if anonymise:
        rec = replace(rec, details={k: v for k, v in rec.details.items() if k == "mains"})
    channels = tuple(dict.fromkeys(map(rec.channel, names))) if names else rec.channels
    if not channels:
        raise BiotuiError(f"{rec.name}: it holds no signals; export its events as .tsv")
    end = max(channel.end for channel in channels)
    start, stop = max(start or 0.0, 0.0), end if stop is None else min(stop, end)
    # Time zero is a sample, or each event would lie beside its own.
    fastest = max(channels, key=lambda channel: channel.sfreq)
    start = fastest.index(start) / fastest.sfreq if start < stop else start
    excerpt = Excerpt(read_ahead(rec, stop), channels, start, stop, progress, spread_warnings(rec))
    delays = [
        first / group[0].sfreq
        for group in excerpt.by_rate
        for first, _ in excerpt.stretches(group)[:1]
    ]
    if not delays:
        raise BiotuiError(
            f"{rec.name}: nothing lies between {start:g} s and {stop:g} s; "
            f"choose --start before --stop, within its {length(end)}"
        )
    excerpt.warnings.extend(fit_warnings(rec))
    labels = {event.label for event in excerpt.events} if anonymise else ()
    if texts := sorted(x for x in labels if _PROSE.search(x) and not is_join(x)):
        longest = max(texts, key=len)[:60]
        excerpt.warnings.append(
            f"events keep their text, such as {longest!r}; look for names there"
        )
    return replace(excerpt, start=start + min(delays))


def merged(spans: Iterable[Span]) -> list[Span]:
    """The union of spans, in order; empty ones vanish."""
    union = bad_spans.merged([span for span in spans if span[1] > span[0]])
    return [(int(first), int(last)) for first, last in union.tolist()]
