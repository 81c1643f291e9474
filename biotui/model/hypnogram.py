"""Sleep stages, read from a recording's events and from the user's marks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from biotui.model.channel import Event
from compute.arrays import Array

EPOCH = 30.0
"""Seconds in a page."""
AASM = {"W": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "R": "REM"}
"""Today's name of each stage. The older rules' stages 3 and 4 are both N3."""
BY_MODEL = " (model-labelled)"
"""Ends the label of a stage that no person has scored."""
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


def stage_of(event: Event) -> str | None:
    """The name of the stage that `event` stands for, if it does."""
    match = _LABEL.fullmatch(event.label.strip().lower().removesuffix(BY_MODEL))
    return match and match[match.lastindex or 0][0].upper()


def stage_label(name: str) -> str:
    """As the EDF+ standard texts have it."""
    return f"Sleep stage {name}"


def authority(event: Event) -> int:
    """Where stages overlap, a mark (2) corrects the file (1), and either corrects a model (0)."""
    return 0 if event.label.endswith(BY_MODEL) else 2 if event.origin == "mark" else 1


def read_stages(events: Iterable[Event], start: float, stop: float) -> list[Stage]:
    """The stages that overlap the span, in order and without overlapping each other.

    One without a duration lasts until the next from its source. Equal neighbours are joined.
    """
    named = sorted(
        ((authority(e), e.onset, e.duration, name) for e in events if (name := stage_of(e))),
        key=lambda row: row[:2],
    )
    layered = []
    for _, group in groupby(named, key=lambda row: row[0]):
        rows = list(group)
        nexts = [row[1] for row in rows[1:]] + [stop]
        for (_, onset, duration, name), following in zip(rows, nexts, strict=True):
            end = onset + duration if duration else following
            layered.append(Stage(round(onset, 6), round(end, 6), name))
    edges = np.unique([time for stage in layered for time in (stage.onset, stage.end)])
    joined = stages_from(stages_at(layered, edges[:-1], ""), edges)
    return [stage for stage in joined if stage.name and stage.end > start and stage.onset < stop]


def stages_at(stages: Sequence[Stage], times: Array, unscored: str = "?") -> Array:
    """The stage's name at each of the ascending `times`. A later stage covers an earlier one."""
    names = np.full(len(times), unscored, "U1")
    for stage in stages:
        names[slice(*np.searchsorted(times, (stage.onset, stage.end)))] = stage.name
    return names


def stages_from(names: Array, edges: Array) -> list[Stage]:
    """The runs of equal `names`, each of which lasts from one of `edges` to the next."""
    firsts = np.flatnonzero(np.append(True, names[1:] != names[:-1])[: len(names)])
    lasts = np.append(firsts[1:], len(names))
    return [
        Stage(float(edges[first]), float(edges[last]), str(names[first]))
        for first, last in zip(firsts, lasts, strict=False)
    ]


def page_edges(start: float, stop: float) -> Array:
    """Where the whole pages from `start` begin, and where the last one ends."""
    return start + EPOCH * np.arange(int((stop - start) / EPOCH + 1e-6) + 1)


def page_stages(stages: Sequence[Stage], edges: Array) -> Array:
    """For each page, the stage that fills most of it."""
    parts = (edges[:-1, None] + EPOCH * (np.arange(15) + 0.5) / 15).ravel()
    names, kinds = stages_at(stages, parts).reshape(-1, 15), np.array([*AASM, "?"])
    return kinds[(names[..., None] == kinds).sum(axis=1).argmax(axis=1)]
