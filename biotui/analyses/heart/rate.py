"""Heart rate as a curve on the recording's time."""

import numpy as np

from biotui.model.figures import Series
from compute.arrays import Array

_POINTS = 8000


def outline(x: Array, y: Array, label: str = "", style: str = "line") -> Series:
    """A series of bounded size that keeps each stretch's lowest and highest point."""
    if len(x) > _POINTS:
        firsts = np.arange(0, len(x), -(-2 * len(x) // _POINTS))
        ranges = np.column_stack([np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)])
        x, y = np.repeat(x[firsts], 2), ranges.ravel()
    return Series(x, y, label, "dots" if style == "dots" else "line")


def rate_series(time: Array, rr: Array, normal: Array) -> tuple[Series, ...]:
    """Beats per minute: a line through the NN intervals, broken at gaps, and dots for the rest."""
    on_line = normal | np.isnan(rr)
    line = outline(time[on_line], 60 / rr[on_line], "normal")
    if on_line.all():
        return (Series(line.x, line.y),)
    return line, outline(time[~on_line], 60 / rr[~on_line], "excluded", "dots")


def rate_limits(rr: Array, normal: Array) -> tuple[float, float] | None:
    """An axis for rates among which a few false beats would flatten the rest; else none."""
    top = 2 * 60 / rr[normal].min() if normal.any() else np.inf
    return (0.0, float(top)) if (60 / rr > top).any() else None
