"""The palettes, and a field of values as coloured or shaded cells."""

from functools import cache

import numpy as np

from biotui.draw.cells import DEFAULT, RGB, SPACE, Cells
from biotui.draw.look import TRUE_COLOUR, Look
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
PALETTES = tuple(_ANCHORS)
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


@cache
def ramp_of(name: str, levels: int = LEVELS) -> Array:
    """A palette's colours as red, green and blue, and the skin's last."""
    anchors = np.array([list(bytes.fromhex(c)) for c in _ANCHORS[name].split()])
    at = np.linspace(0, len(anchors) - 1, levels)
    ramp = np.column_stack([np.interp(at, np.arange(len(anchors)), part) for part in anchors.T])
    return np.vstack([ramp, [160, 160, 160]])


def _true_colours(levels: Array, palette: str, light: Array) -> Array:
    rgb = (ramp_of(palette)[levels] * light[..., None]).round().astype(np.int32)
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
