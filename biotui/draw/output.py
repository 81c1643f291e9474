"""Cells as styled text, in as few runs as possible, and the pictures among them."""

from functools import lru_cache

import numpy as np
from rich.cells import cell_len
from rich.color import Color, ColorSystem
from rich.segment import Segment
from rich.style import Style

from biotui.draw.cells import BOLD, DEFAULT, FAINT, REVERSE, RGB, SPACE, Cells, Picture
from biotui.draw.glyphs import redraw
from biotui.draw.look import Look
from biotui.draw.pixels.overlay import inline
from biotui.draw.pixels.palette import is_light
from biotui.draw.pixels.pen import complete
from compute.arrays import Array

_ON_LIGHT = np.array([0, 160, 28, 130, 26, 127, 31])
"""Darker colours, as in the pictures: a terminal's own yellow and cyan are lost on white."""
_BITS = 26
_MASK = (1 << _BITS) - 1


def take_pictures(cells: Cells) -> list[Picture]:
    """The pictures drawn so far. Text that lies on one moves from the cells into it."""
    pictures = [picture for picture in cells.pictures if picture.pixels.size]
    cells.pictures.clear()
    for picture in pictures:
        x, y = picture.x - cells.origin[0], picture.y - cells.origin[1]
        complete(picture, cells.area(x, y, picture.width, picture.height))
    return pictures


def finish(cells: Cells, look: Look) -> tuple[Array, Array]:
    """Code points as the terminal can show them, and one style key per cell."""
    codes = redraw(cells.codes, look.glyphs)
    fg, bg, attributes = np.moveaxis(cells.inks, 2, 0).astype(np.int64, order="C")
    if not look.colours:
        fg = bg = np.full_like(fg, DEFAULT)
    elif look.graphics and is_light(look.graphics.background):
        fg = np.where((fg > 0) & (fg < len(_ON_LIGHT)), _ON_LIGHT.take(fg, mode="clip"), fg)
    keys = attributes << 2 * _BITS | (bg + 1) << _BITS | (fg + 1)
    # A blank shows only its background, so it can join the run before it when that is the same.
    reverse = attributes & REVERSE > 0
    ground = np.where(reverse, -2, bg)
    joins = (codes == SPACE) & ~reverse & (ground == np.roll(ground, 1, axis=1))
    joins[:, :1] = False
    source = np.maximum.accumulate(np.where(joins.ravel(), 0, np.arange(keys.size)))
    return codes, keys.take(source).reshape(keys.shape)


def segments(codes: Array, keys: Array) -> list[Segment]:
    """One finished row."""
    text = codes.tobytes().decode("utf-32-le", "replace")
    edges = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), len(text)]
    styles = keys[edges[:-1]].tolist() if len(text) else []
    runs = zip(edges, edges[1:], styles, strict=False)
    if codes.size and (codes.min() == 0 or codes.max() >= 0x2E80):
        text = _mend_wide(text)
        return [Segment(text[a:b].replace("\0", ""), _style(key)) for a, b, key in runs]
    return [Segment(text[a:b], _style(key)) for a, b, key in runs]


def rows_of_segments(codes: Array, keys: Array) -> list[list[Segment]]:
    """`segments` of each row, found for all at once."""
    if not codes.size or codes.min() == 0 or codes.max() >= 0x2E80:
        return [segments(*row) for row in zip(codes, keys, strict=True)]
    text, width = codes.tobytes().decode("utf-32-le", "replace"), codes.shape[1]
    begins = np.ones(keys.shape, bool)
    begins[:, 1:] = keys[:, 1:] != keys[:, :-1]
    edges = [*np.flatnonzero(begins).tolist(), len(text)]
    rows: list[list[Segment]] = [[] for _ in range(len(codes))]
    for a, b, key in zip(edges, edges[1:], keys[begins].tolist(), strict=False):
        rows[a // width].append(Segment(text[a:b], _style(key)))
    return rows


def as_text(cells: Cells, look: Look, styled: bool = False) -> str:
    """The cells as lines to print, without trailing blanks, and with their pictures."""
    pictures, lines = take_pictures(cells), []
    for codes, keys in zip(*finish(cells, look), strict=True):
        grounded = (keys >> _BITS & _MASK > 0) | (keys >> 2 * _BITS & REVERSE > 0)
        end = np.flatnonzero((codes != SPACE) | (grounded & styled)).max(initial=-1) + 1
        system = ColorSystem.TRUECOLOR if styled else None
        parts = segments(codes[:end], keys[:end])
        lines.append("".join(s.render(t, color_system=system) if s else t for t, s, _ in parts))
    if pictures and cells.graphics:
        return inline(lines, pictures, cells.graphics)
    return "\n".join(lines).rstrip("\n")


def _mend_wide(text: str) -> str:
    """Blank any half of a wide character whose other half was drawn over."""
    chars = list(text)
    for i, char in enumerate(text):
        if char == "\0":
            broken = i == 0 or cell_len(text[i - 1]) != 2
        else:
            broken = cell_len(char) == 2 and text[i + 1 : i + 2] != "\0"
        chars[i] = " " if broken else char
    return "".join(chars)


def _colour(code: int) -> Color | None:
    if code == DEFAULT:
        return None
    if code & RGB:
        return Color.from_rgb((code >> 16) & 255, (code >> 8) & 255, code & 255)
    return Color.from_ansi(code)


@lru_cache(maxsize=16384)
def _style(key: int) -> Style:
    attributes = key >> 2 * _BITS
    return Style(
        color=_colour((key & _MASK) - 1),
        bgcolor=_colour((key >> _BITS & _MASK) - 1),
        bold=bool(attributes & BOLD) or None,
        dim=bool(attributes & FAINT) or None,
        reverse=bool(attributes & REVERSE) or None,
    )
