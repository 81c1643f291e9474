"""What the sleep analyses read from a hypnogram, and how they draw it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from biotui.model.figures import TIME, Curve, Marker, Series
from biotui.model.hypnogram import Stage, read_stages

__all__ = ["Stage", "hypnogram_curve", "read_stages", "scored_onsets"]

_NAMES = "WR1234"


def scored_onsets(stages: Sequence[Stage]) -> tuple[float | None, float | None]:
    """The first change from waking to any sleep, and the first stage 2 from then on."""
    scored = [stage for stage in stages if stage.name != "?"]
    first = next((b.onset for a, b in pairwise(scored) if a.name == "W" != b.name), None)
    if first is None:
        return None, None
    return first, next((s.onset for s in scored if s.name == "2" and s.onset >= first), None)


def hypnogram_curve(
    stages: Sequence[Stage],
    span: tuple[float, float],
    markers: tuple[Marker, ...] = (),
    title: str = "Attached hypnogram",
    always: str = "W2",
) -> Curve:
    """Stages that are not `always` on the axis are there if they occur."""
    names = [name for name in _NAMES if name in always or any(s.name == name for s in stages)]
    depths = {name: -float(i) for i, name in enumerate(names)}
    x = np.clip([time for stage in stages for time in (stage.onset, stage.end)], *span)
    y = np.repeat([depths.get(stage.name, np.nan) for stage in stages], 2)
    holes = 2 * np.flatnonzero(x[2::2] > x[1:-1:2]) + 2
    return Curve(
        title,
        (Series(np.insert(x, holes, x[holes]), np.insert(y, holes, np.nan)),),
        TIME,
        "Stage",
        markers=markers,
        yticks=tuple(Marker(depth, name) for name, depth in depths.items()),
        xlim=span,
        ylim=(0.5 - len(names), 0.5),
    )
