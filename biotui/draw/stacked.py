"""A `Traces` figure: components or wavelet levels, each on its own scale."""

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis
from biotui.draw.cells import CYAN, DIM, FOCUS, PLAIN, Cells
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.pen import pen_for
from biotui.draw.plot import place
from biotui.draw.traces import Lane, draw_stack
from biotui.model.figures import Link, Traces
from compute.filtering import pooling


def draw_traces(cells: Cells, figure: Traces, cursor: Cursor | None, least_gutter: int) -> Reading:
    """Scrolled to the cursor's trace."""
    count, n = figure.values.shape
    if not count or not n:
        cells.notice("Nothing to draw")
        return Reading()
    at = cursor or Cursor()
    first, last = (round(share * n) for share in at.window())
    first = min(first, n - 1)
    last = max(last, first + 1)
    room, focus = max(int((cells.height - 3) / 1.3), 1), place(at.y, count)
    top = focus // room * room if count > cells.height - 3 else 0
    rows = range(top, min(top + room, count) if count > cells.height - 3 else count)
    gutter = min(max(least_gutter, *(cell_len(figure.names[i]) for i in rows)), cells.width // 3)
    width = max(cells.width - gutter - 2, 1)
    columns = width * (cells.graphics.cell[0] if cells.graphics else 2)
    low, high = pooling.envelope(figure.values[rows.start : rows.stop, first:last], columns)
    lanes = []
    for slot, i in enumerate(rows):
        span = Axis.around(np.r_[low[slot], high[slot]])
        ink = FOCUS if cursor and i == focus else (CYAN, PLAIN)[i % 2]
        lanes.append(Lane(figure.names[i], ink, slot, span.value(0.5), span.high - span.low))
    axis = Axis(figure.start + first / figure.sfreq, figure.start + last / figure.sfreq, time=True)
    area = draw_stack(cells, gutter, axis, lanes, low, high)
    if len(rows) < count:
        cells.right(0, f" {rows.start + 1}-{rows.stop} of {count} ", DIM, margin=1)
    if cursor is None:
        return Reading()
    sample = place(at.x, n)
    time = figure.start + sample / figure.sfreq
    pen_for(area).upright(float(axis.share(time)), FOCUS)
    text = f"{figure.names[focus]} at {axis.label(time)}: {figure.values[focus, sample]:.4g}"
    return Reading(text, Link("trace", start=time), max(1 / (width * at.zoom), 1 / n), 1 / count)
