"""A recording in which bad spans read as missing.

The samples go missing before the first step, and the steps are then repeated. Blanking a step's
output instead would come too late: a filter has by then spread a spike over many seconds.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from biotui.model.bad_spans import bad_spans, is_bad, merged, on_grid
from biotui.model.channel import Event
from biotui.model.recording import Piece, Recording, Source
from compute.arrays import Array

_SPREADING = {"band", "highpass", "lowpass", "bandstop", "notch", "resample"}


@dataclass(frozen=True, eq=False)
class Stepped:
    """A step's samples, and how to come by them again from another input."""

    source: Source
    before: Recording
    step: Callable[[Recording], Recording]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        return self.source.read(indices, piece)


@dataclass(frozen=True, eq=False)
class _Blanked:
    source: Source
    holes: Mapping[int, Array]
    """For some channels, rows of (first, last) grid samples, in order and apart."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        rows = np.asarray(self.source.read(indices, piece), np.float64)
        for row, i in zip(rows, indices, strict=True):
            if i in self.holes:
                for first, last in overlapping(self.holes[i], piece.first, piece.last):
                    row[max(first - piece.first, 0) : last - piece.first] = np.nan
        return rows


def with_bad_spans(rec: Recording, choice: str) -> Recording:
    """`rec` with NaN in its bad spans (`skip`), or with their samples (`keep`)."""
    events = bad_events(rec) if choice == "skip" else []
    stages, blanked = _stages(rec)
    if not (events or blanked):
        return rec
    source, seen = _unblanked(stages[0].source), set[str]()
    for stage in stages:
        if isinstance(made := _unblanked(stage.source), Stepped):
            before = replace(made.before, source=source)
            source = Stepped(made.step(before).source, before, made.step)
        # A channel that a step makes, such as a bipolar pair, may have spans of its own.
        if holes := _holes(stage, events, seen):
            source = _Blanked(source, holes)
        seen |= {channel.name for channel in stage.channels}
    return replace(rec, source=source)


def bad_events(rec: Recording) -> list[Event]:
    """The bad spans of `rec`, with those on channels that a step has since replaced."""
    earlier = (e for stage in _stages(rec)[0][:-1] for e in stage.events if e.channel is not None)
    return list(dict.fromkeys(filter(is_bad, (*rec.events, *earlier))))


def spans_by_channel(events: Iterable[Event]) -> dict[str | None, Array]:
    """The `bad_spans` of each channel that has its own, and under None those of all channels."""
    grouped = defaultdict[str | None, list[Event]](list, {None: []})
    for event in events:
        grouped[event.channel].append(event)
    found = {name: bad_spans(own) for name, own in grouped.items()}
    return {name: spans for name, spans in found.items() if name is None or len(spans)}


def overlapping(holes: Array, first: int, last: int) -> list[list[int]]:
    """The rows of `on_grid` that reach into samples `first` to `last`."""
    rows: list[list[int]] = holes[
        np.searchsorted(holes[:, 1], first, "right") : np.searchsorted(holes[:, 0], last)
    ].tolist()
    return rows


def spread_warnings(rec: Recording) -> list[str]:
    """For whoever writes out samples that were filtered with their bad spans in them."""
    kinds = {step.partition(":")[0] for step in rec.origin.steps}
    if not (kinds & _SPREADING and bad_events(rec)):
        return []
    return [
        "the filters ran across the bad spans, so an artefact may ring beyond its mark in this "
        "file; analyses of the original with the same steps are free of that"
    ]


def marks_at_each_step(rec: Recording) -> Hashable:
    """The channels and bad spans that each step saw: with the file, all that decides its output."""
    return tuple((s.channels, frozenset(filter(is_bad, s.events))) for s in _stages(rec)[0])


def input_of(rec: Recording, step: str) -> Recording | None:
    """What the step with this text was applied to, if `rec` has it."""
    for before, after in pairwise(_stages(rec)[0]):
        if after.origin.steps[-1:] == (step,):
            return before
    return None


def before_steps(rec: Recording) -> Recording:
    """What the first step was applied to."""
    return _stages(rec)[0][0]


def recorded(rec: Recording) -> Source:
    """The source of the samples before any step."""
    return _unblanked(before_steps(rec).source)


def _stages(rec: Recording) -> tuple[list[Recording], bool]:
    """The recording before its first step and after each, and whether any has been blanked."""
    stages = [rec]
    while isinstance(made := _unblanked(stages[0].source), Stepped):
        stages.insert(0, made.before)
    return stages, any(isinstance(stage.source, _Blanked) for stage in stages)


def _unblanked(source: Source) -> Source:
    return source.source if isinstance(source, _Blanked) else source


def _holes(rec: Recording, events: Sequence[Event], done: Collection[str]) -> dict[int, Array]:
    new = [(i, c) for i, c in enumerate(rec.channels) if c.name not in done and c.kind != "stim"]
    spans = spans_by_channel(events if new else ())
    shared = {sfreq: on_grid(spans[None], sfreq) for sfreq in {c.sfreq for _, c in new}}
    holes = {
        i: on_grid(merged(np.vstack([spans[None], spans[c.name]])), c.sfreq)
        if c.name in spans
        else shared[c.sfreq]
        for i, c in new
    }
    return {i: own for i, own in holes.items() if len(own)}
