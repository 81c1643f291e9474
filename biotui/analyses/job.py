"""What an analysis is given: a job, and its samples in bounded pieces."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from biotui.model.bad_spans import merged
from biotui.model.channel import Channel
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import clock, length
from biotui.steps import apply_steps
from biotui.steps.excerpts import unbroken
from biotui.steps.skipping import spans_by_channel
from compute.arrays import Array
from compute.stretches import stretches
from compute.undefined import Undefined

P = TypeVar("P")
BLOCK_SAMPLES = 2**21
"""Samples, over all channels, that are read at once."""


@dataclass(frozen=True, eq=False)
class Window:
    """Samples of one channel without a gap or NaN."""

    x: Array
    channel: Channel
    start: float

    @property
    def sfreq(self) -> float:
        return self.channel.sfreq

    @property
    def times(self) -> Array:
        return self.start + np.arange(len(self.x)) / self.sfreq

    def with_unit(self, label: str) -> str:
        """An axis label for a quantity in the channel's unit."""
        return f"{label} ({self.channel.unit})" if self.channel.unit else label


@dataclass(frozen=True, eq=False)
class Signals:
    """Channels x samples at one rate, without a gap."""

    data: Array
    sfreq: float
    start: float


def _unmarked(path: str, options: Mapping[str, Any]) -> Recording:
    from biotui.formats import complete_events, open_recording

    return complete_events(open_recording([path], options))


@dataclass(frozen=True, eq=False)
class Job(Generic[P]):
    """A request with its channels, span and parameters settled, on the preprocessed recording."""

    rec: Recording
    channels: tuple[Channel, ...]
    start: float
    stop: float
    window: float
    step: float
    params: P
    progress: Progress = field(default_factory=Progress)
    """Call it at least twice a second in long work: that is where cancelling takes effect."""
    warnings: list[str] = field(default_factory=list)
    bad_spans: str = "skip"
    """With `skip`, `rec` reads as NaN in its bad spans; with `keep`, as it was recorded."""
    each: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map
    """As `map`; the runner spreads the calls over its threads."""
    open_other: Callable[[str, Mapping[str, Any]], Recording] = _unmarked
    """Opens a second recording, with loading options. The runner adds the user's marks."""

    @cached_property
    def n_samples(self) -> float:
        return (self.stop - self.start) * sum(channel.sfreq for channel in self.channels)

    def spans(self, channels: Collection[str] | None = None) -> Array:
        """The bad spans that are left out, as rows of (start, stop) seconds.

        They are those on all channels, and those on one of `channels` (by default the job's).
        """
        names = [channel.name for channel in self.channels] if channels is None else channels
        own = [self._spans[name] for name in names if name in self._spans]
        return merged(np.vstack([self._spans[None], *own])) if own else self._spans[None]

    @cached_property
    def _spans(self) -> dict[str | None, Array]:
        return spans_by_channel(self.rec.events if self.bad_spans == "skip" else ())

    def clear_start(self, channels: Sequence[Channel], n: int) -> float:
        """Where the first `n` samples without a bad span begin, or else the most that there are."""
        lead, spans = channels[0], self.spans([channel.name for channel in channels])
        parts = unbroken(lead, lead.index(self.start), lead.index(self.stop), spans)
        if not (len(spans) and parts):
            return self.start
        return max(parts, key=lambda ends: min(ends[1] - ends[0], n))[0] / lead.sfreq

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def blocks(
        self, channels: Sequence[Channel] | None = None, size: int = BLOCK_SAMPLES
    ) -> Iterator[Signals]:
        """The span in order, `size` samples at a time, never across a gap. NaN may remain.

        Channels at different rates are brought to the highest, with a warning.
        """
        even = replace(self, channels=tuple(channels or self.channels)).at_one_rate()
        rec, indices = even.rec, [even.rec.index(channel.name) for channel in even.channels]
        lead = rec.channels[indices[0]]
        first, last = lead.index(self.start), lead.index(self.stop)
        stride = max(size // len(indices), 1)
        for run in lead.runs_within(first, last):
            end = min(run.last, last)
            for at in range(max(run.first, first), end, stride):
                self.progress.check()
                data = rec.samples(indices, at, min(at + stride, end))
                yield Signals(data, lead.sfreq, at / lead.sfreq)

    def signals(self, channels: Sequence[Channel] | None = None, limit: int = 2**24) -> Signals:
        """The longest stretch of the span with no gap or NaN, within `limit` samples in all.

        Warns when that is less than was asked for.
        """
        best, seen, channels = None, 0, channels or self.channels
        clear = replace(self, start=self.clear_start(channels, limit // len(channels)))
        for block in clear.blocks(channels, limit):
            whole = np.isfinite(block.data).all(axis=0)
            edges = stretches(np.asarray(whole))
            if len(edges):
                first, last = edges[np.argmax(edges[:, 1] - edges[:, 0])]
                if best is None or last - first > best.data.shape[1]:
                    start = block.start + int(first) / block.sfreq
                    best = Signals(block.data[:, first:last], block.sfreq, start)
            seen += block.data.size
            if best is not None and seen > limit - len(block.data):
                break
        if best is None:
            raise Undefined("no stretch without missing samples")
        used = best.data.shape[1] / best.sfreq
        if used < self.stop - self.start - 2 / best.sfreq:
            self.warn(
                f"used {length(used)} from {clock(best.start)} (unbroken, and within this "
                "analysis's size limit); choose another stretch with --start and --stop"
            )
        return best

    def series(self, channel: Channel | None = None, limit: int = 2**24) -> Window:
        """As `signals`, for one channel (by default the first) at its own rate."""
        channel = channel or self.channels[0]
        found = self.signals([channel], limit)
        return Window(np.ascontiguousarray(found.data[0]), channel, found.start)

    def at_one_rate(self) -> "Job[P]":
        """This job with its channels at the highest of their rates, and a warning if any moved."""
        if len(rates := {channel.sfreq for channel in self.channels}) < 2:
            return self
        rec = apply_steps(self.rec, [f"resample:{max(rates)!r}"])
        self.warn(f"channels differ in rate and were resampled to {max(rates):g} Hz")
        return replace(self, rec=rec, channels=tuple(rec.channel(c.name) for c in self.channels))
