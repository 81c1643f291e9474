"""Values as colours or shades, and the colour bar that explains them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis
from biotui.draw.cells import DEFAULT, DIM, RGB, SPACE, Cells
from biotui.draw.look import TRUE_COLOUR, Look
from biotui.model.units import number, readable_unit
from compute.arrays import Array

LEVELS = 32
"""Few enough that neighbouring cells merge into runs, which cuts a map's bytes to a third."""
SKIN = -1.0
"""In a field of shares: a part of the head without a value."""

# Samples of viridis (van der Walt and Smith, CC0), of a blue-white-red scale, and good to bad.
_ANCHORS = {
    "sequential": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "diverging": "1f4e9e 3f7fc1 82b2d9 c5dcec f2f0ed f8cdb5 ea9271 cf4f41 9e1426",
    "status": "2f6b52 e0b341 d63b3b",
}
# The nearest of the 256 fixed colours jump in hue and lightness, so these are chosen by hand.
_INDEXED = {
    "sequential": (53, 54, 55, 61, 67, 73, 72, 78, 113, 149, 185, 227),
    "diverging": (25, 32, 75, 117, 153, 195, 255, 224, 217, 210, 203, 160, 124),
    "status": (29, 29, 179, 179, 160, 160),
}
_SIXTEEN = {
    "sequential": (4, 4, 6, 6, 2, 2, 3, 3),
    "diverging": (4, 4, 6, 7, 7, 3, 1, 1),
    "status": (2, 2, 3, 3, 3, 3, 1, 1),
}
_FIRST_GREY = 232
_SHADES = {"ascii": ".:-=+*#@", "blocks": "·░▒▓█", "braille": "·░▒▓█"}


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


@cache
def _palette(name: str) -> Array:
    """`LEVELS` colours as red, green and blue, and the skin's last."""
    anchors = np.array([list(bytes.fromhex(c)) for c in _ANCHORS[name].split()])
    at = np.linspace(0, len(anchors) - 1, LEVELS)
    ramp = np.column_stack([np.interp(at, np.arange(len(anchors)), part) for part in anchors.T])
    return np.vstack([ramp, [160, 160, 160]])


def _true_colours(levels: Array, palette: str, light: Array) -> Array:
    rgb = (_palette(palette)[levels] * light[..., None]).round().astype(np.int32)
    return RGB | rgb[..., 0] << 16 | rgb[..., 1] << 8 | rgb[..., 2]


def _indexed_colours(levels: Array, palette: str, light: Array) -> Array:
    """A grey has many shades; a colour in shadow takes one step down in the colour cube."""
    ramp = np.array(_INDEXED[palette])
    colours = np.append(ramp[(2 * np.arange(LEVELS) + 1) * len(ramp) // (2 * LEVELS)], 247)[levels]
    lit = _FIRST_GREY + np.round((colours - _FIRST_GREY) * light).astype(int)
    darker = colours - sum(step * ((colours - 16) // step % 6 > 1) for step in (36, 6, 1))
    return np.where(colours >= _FIRST_GREY, lit, np.where(light < 0.8, darker, colours))


def paint(
    cells: Cells, shares: Array, palette: str, look: Look, light: Array | None = None
) -> None:
    """Fill cells with a field of twice their rows. NaN stays empty; `light` shades from 0 to 1."""
    if not look.pixels:
        _shade(cells, shares, palette, look)
        return
    levels = np.minimum(np.nan_to_num(shares) * LEVELS, LEVELS - 1).astype(int)
    levels[shares == SKIN] = LEVELS
    encode = _true_colours if look.colours == TRUE_COLOUR else _indexed_colours
    colours = encode(levels, palette, np.ones(shares.shape) if light is None else light)
    colours = np.where(np.isnan(shares), DEFAULT, colours)
    upper, lower = colours[0::2], colours[1::2]
    only_lower = (upper == DEFAULT) & (lower != DEFAULT)
    codes = np.select([upper == lower, only_lower], [SPACE, ord("▄")], ord("▀"))
    fg = np.select([upper == lower, only_lower], [DEFAULT, lower], upper)
    inks = np.stack([fg, np.where(only_lower, DEFAULT, lower), np.zeros_like(fg)], axis=-1)
    used = (upper != DEFAULT) | (lower != DEFAULT)
    cells.codes[used], cells.inks[used] = codes[used], inks[used]


def _shade(cells: Cells, shares: Array, palette: str, look: Look) -> None:
    """Denser characters for higher values, so that the map reads without any colour."""
    field = np.fmax(shares[0::2], shares[1::2])
    used = field >= 0
    shades = np.array([ord(char) for char in _SHADES[look.glyphs]])
    cells.codes[used] = shades[np.minimum(field[used] * len(shades), len(shades) - 1).astype(int)]
    cells.inks[used] = DEFAULT, DEFAULT, 0
    cells.inks[used, 0] = np.array(_SIXTEEN[palette])[np.minimum(field[used] * 8, 7).astype(int)]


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
    bar = row.area(x, 0, width, 1)
    paint(bar, np.tile(np.linspace(0, 1, bar.width), (2 * bar.height, 1)), scale.palette, look)
    row.write(x + width, 0, right, DIM)
