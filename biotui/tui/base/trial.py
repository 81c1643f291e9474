"""One channel before and after some steps, as the screens that offer steps show it."""

from dataclasses import dataclass, replace

import numpy as np

from biotui.draw.cells import DIM, FOCUS, Cells
from biotui.draw.traces import draw_signal
from biotui.model.envelope import Envelope
from biotui.model.figures import Figure
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.tui.viewport import Viewport
from biotui.tui.workspace import Workspace
from compute.filtering import pooling

_GUTTER = 6


@dataclass(frozen=True)
class Trial:
    """One channel before and after some steps."""

    name: str
    unit: str
    before: Envelope
    after: Envelope
    figures: tuple[Figure, ...] = ()


def columns_for(cells: Cells) -> int:
    """As many as the plot has dots or pixels across."""
    return max((cells.graphics.cell[0] if cells.graphics else 2) * (cells.width - _GUTTER - 2), 2)


def try_on_channel(
    view: Viewport, before: Recording, after: Recording, columns: int, progress: Progress
) -> Trial:
    rows = [view.focused(rec) for rec in (before, after)]
    old, new = (
        Envelope.empty([row], view.start, min(view.span, 60), columns).fill(rec, progress)
        for rec, row in zip((before, after), rows, strict=True)
    )
    return Trial(after.channels[rows[1]].name, after.channels[rows[1]].unit, old, new)


def paint_trial(cells: Cells, space: Workspace, trial: Trial) -> None:
    lines = []
    for data, ink in ((trial.before, DIM), (trial.after, FOCUS)):
        level = pooling.centre((data.low + data.high) / 2)[0] * space.view.remove_dc
        lines.append((data.low[0] - level, data.high[0] - level, ink))
    axis = replace(
        space.view.axis, low=trial.after.start, high=trial.after.start + trial.after.span
    )
    if np.isfinite(trial.after.low).any():
        draw_signal(cells, _GUTTER, axis, trial.name, trial.unit, lines)
        cells.spans(cells.width - 19, 0, (" ─before ", DIM), ("─after ", FOCUS))
    else:
        cells.notice("No samples here")
