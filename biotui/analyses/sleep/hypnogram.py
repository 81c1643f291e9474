"""An expert's sleep stages, read from a recording's events."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from biotui.model.channel import Event
from biotui.model.figures import TIME, Curve, Marker, Series
from compute.arrays import Array

_NAMES = "WR1234"
_LABEL = re.compile(
    r"(?:sleep[ _-]?)?(?:stage[ _:-]*)(?:n|s|nrem ?)?(w|wake|r|rem|[1-4?])"
    r"|(?:n|nrem ?)([1-4])|(w|wake|rem)"
)


@dataclass(frozen=True)
class Stage:
    onset: float
    end: float
    name: str
    """One of W, R, 1, 2, 3, 4, or ? for unscored."""


def read_stages(events: Sequence[Event], start: float, stop: float) -> list[Stage]:
    """The stages that overlap the span. One without a duration lasts until the next."""
    named = [
        (event, match[match.lastindex or 0][0].upper())
        for event in events
        if (match := _LABEL.fullmatch(event.label.strip().lower()))
    ]
    nexts = [event.onset for event, _ in named[1:]] + [stop]
    stages = [
        Stage(event.onset, event.onset + event.duration if event.duration else following, name)
        for (event, name), following in zip(named, nexts, strict=False)
    ]
    return [stage for stage in stages if stage.end > start and stage.onset < stop]


def stages_at(stages: Sequence[Stage], times: Array) -> Array:
    """The stage's name at each of the ascending `times`, and ? where there is none."""
    names = np.full(len(times), "?")
    for stage in stages:
        names[slice(*np.searchsorted(times, (stage.onset, stage.end)))] = stage.name
    return names


def scored_onsets(stages: Sequence[Stage]) -> tuple[float | None, float | None]:
    """The first change from waking to any sleep, and the first stage 2 from then on."""
    scored = [stage for stage in stages if stage.name != "?"]
    first = next((b.onset for a, b in pairwise(scored) if a.name == "W" != b.name), None)
    if first is None:
        return None, None
    return first, next((s.onset for s in scored if s.name == "2" and s.onset >= first), None)


def hypnogram_curve(
    stages: Sequence[Stage], span: tuple[float, float], markers: tuple[Marker, ...]
) -> Curve:
    x = np.clip([time for stage in stages for time in (stage.onset, stage.end)], *span)
    names = [name for name in _NAMES if name in "W2" or any(s.name == name for s in stages)]
    depths = {name: -float(i) for i, name in enumerate(names)}
    y = np.repeat([depths.get(stage.name, np.nan) for stage in stages], 2)
    return Curve(
        "Attached hypnogram",
        (Series(x, y),),
        TIME,
        "Stage",
        markers=markers,
        yticks=tuple(Marker(depth, name) for name, depth in depths.items()),
        xlim=span,
        ylim=(0.5 - len(names), 0.5),
    )
