"""Colour scales, and the colour bar that explains them."""

from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis
from biotui.draw.cells import DIM, Cells
from biotui.draw.look import Look
from biotui.draw.pen import pen_for
from biotui.draw.shading import LEVELS, SKIN, paint
from biotui.model.units import number, readable_unit
from compute.arrays import Array

__all__ = ["LEVELS", "SKIN", "Scale", "colour_bar", "paint", "scale_for"]


@dataclass(frozen=True)
class Scale:
    """From values to shares of a colour bar, and to amounts in a readable unit."""

    axis: Axis
    palette: str = "sequential"
    factor: float = 1.0
    unit: str = ""
    clipped: tuple[bool, bool] = (False, False)

    def share(self, values: Array) -> Array:
        floored = np.maximum(values, self.axis.low)
        return np.minimum(self.axis.share(floored), 1)

    def text(self, value: float) -> str:
        if not np.isfinite(value):
            return "undefined"
        return f"{number(value * self.factor, 4)} {self.unit}".strip()


def scale_for(
    values: Array,
    unit: str = "",
    signed: bool = False,
    limits: tuple[float, float] | None = None,
    log: bool | None = None,
    gain: float = 1.0,
) -> Scale:
    """A scale that a few wild values do not flatten. With `log` None, wide ranges get one."""
    known = values[np.isfinite(values)].astype(float)
    known = known[:: known.size // 200_000 + 1]
    positive = known[known > 0]
    if log is None:
        plenty = positive.size > max(0.9 * known.size, 3) and known.min() >= 0
        spread = np.percentile(positive, [5, 98]) if plenty else (1, 1)
        log = bool(not signed and not limits and spread[1] > 30 * spread[0])
    log = log and bool(positive.size) and not signed and not (limits and limits[0] <= 0)
    shown = positive if log else known
    if limits:
        shown = np.array(limits, float)
    elif shown.size > 100:
        low, high = np.percentile(shown, [5 if log else 1, 99.5])
        shown = np.array([low, high]) if high > low else shown
    if signed and not limits:
        shown = np.array([-1, 1]) * (np.abs(shown).max(initial=0) or 1)
    axis = Axis.around(shown, log)
    axis = axis.part(0.5 - 0.5 / gain, 0.5 + 0.5 / gain) if signed else axis.part(0, 1 / gain)
    slack = 1e-9 * (axis.high - axis.low)
    clipped = bool((known < axis.low - slack).any()), bool((known > axis.high + slack).any())
    return Scale(
        axis,
        "diverging" if signed else "sequential",
        *readable_unit(max(-axis.low, axis.high), unit),
        clipped,
    )


def colour_bar(row: Cells, scale: Scale, look: Look) -> None:
    """One centred row: the lowest value, the colours, the highest value and the unit."""
    low, high = (number(end * scale.factor) for end in (scale.axis.low, scale.axis.high))
    left = f"≤{low} " if scale.clipped[0] else f"{low} "
    right = f" {'≥' if scale.clipped[1] else ''}{high} {scale.unit}".rstrip()
    right += " log" if scale.axis.log else ""
    room = row.width - cell_len(left + right)
    if room < 4:
        left, right = low, f"{high} {scale.unit}".rstrip()
        room = row.width - cell_len(left + right)
    width = min(max(room - 2 if room > 8 else room, 2), LEVELS)  # Apart from a neighbour's bar.
    x = row.write((room - width) // 2, 0, left, DIM)
    pen = pen_for(row.area(x, 0, width, 1))
    across, down = pen.field_size
    shares = np.tile(np.linspace(0, 1, across), (down, 1))
    shares[: down // 5] = shares[down - down // 5 :] = np.nan
    pen.field(shares, scale.palette, look)
    row.write(x + width, 0, right, DIM)
