"""The pen that paints a plot into a picture. `draw.pen.Pen` says what each stroke means."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

import numpy as np

from biotui.draw import dots
from biotui.draw.cells import DIM, FAINT, PLAIN, REVERSE, SPACE, Cells, Ink, Picture
from biotui.draw.look import Graphics, Look
from biotui.draw.pixels import palette
from biotui.draw.pixels.lettering import lettering
from biotui.draw.pixels.palette import FIRST_MAP, FULL, GRID, HALF, TONES, WASH, shade_of
from biotui.draw.plot import Line, place, zigzag
from biotui.model.text import plain
from compute.arrays import Array
from compute.filtering import pooling
from compute.stretches import stretches

_FINER = 2
"""Soft edges come from drawing this many times larger."""


class PixelPen:
    fine = True

    def __init__(self, pixels: Array, graphics: Graphics) -> None:
        self.pixels, self.cell = pixels, graphics.cell
        self.size = self.field_size = pixels.shape[1], pixels.shape[0]
        self.weight = max(round(graphics.cell[1] / 22), 1)
        """The pixels of a thin line: more on a dense screen."""

    def lines(self, lines: Sequence[Line]) -> None:
        for ink, alike in groupby(lines, lambda line: line.ink):
            own = list(alike)
            thin = ink.attributes & FAINT or len(own) > 3 or len(own[0].x) > self.size[0]
            width = self.weight * (2 if thin else 3)
            self._soft(ink, partial(self._trace, own, width))

    def strokes(self, x: Array, y: Array, ink: Ink | None, connect: bool = True) -> None:
        self._soft(ink, partial(self._trace, [Line(x, y, PLAIN, connect)], 2 * self.weight))

    def band(self, x: Array, low: Array, high: Array, ink: Ink, solid: bool = False) -> None:
        width, height = self.size
        across = (np.arange(width) + 0.5) / width
        order = np.argsort(x)
        top, bottom = (
            (1 - np.interp(across, x[order], edge[order], np.nan, np.nan)) * height
            for edge in (np.maximum(low, high), np.minimum(low, high))
        )
        rows = np.arange(height, dtype=np.float32)[:, None]
        within = (rows >= np.floor(top)) & (rows <= bottom)
        free = solid or self.pixels <= GRID
        self.pixels[within & free] = shade_of(ink, FULL - 6 if solid else 2 * WASH)

    def envelopes(self, top: Array, bottom: Array, ink: Ink) -> None:
        width, height = self.size
        columns, firsts, lasts = dots.joined(top, bottom, height)
        lengths = np.minimum(lasts + self.weight, height) - firsts
        rows = np.arange(lengths.sum()) + np.repeat(firsts - lengths.cumsum() + lengths, lengths)
        columns = np.repeat(columns, lengths)
        for shift in range(self.weight):
            self.pixels[rows, np.minimum(columns + shift, width - 1)] = shade_of(ink)

    def field(self, shares: Array, name: str, look: Look, light: Array | None = None) -> None:
        colours = palette.map_colours(shares, name, light)
        for axis, size in ((1, self.size[0]), (0, self.size[1])):
            if colours.shape[axis] != size:
                colours = colours.take(pooling.shares(colours.shape[axis], size)[0], axis)
        np.copyto(self.pixels, colours, where=colours > 0)

    def grid(self, across: Sequence[float], up: Sequence[float] = ()) -> None:
        width, height = self.size
        for x in (place(at, width) for at in across if 0 <= at <= 1):
            self.pixels[self.pixels[:, x] == 0, x] = GRID
        for y in (place(1 - at, height) for at in up if 0 <= at <= 1):
            self.pixels[y, self.pixels[y] == 0] = GRID

    def upright(self, x: float, ink: Ink, dashed: bool = False, on_map: bool = False) -> None:
        self._rule(self.pixels.T, x, ink, dashed)

    def level(self, y: float, ink: Ink) -> None:
        self._rule(self.pixels, 1 - y, ink, True)

    def shade(
        self, first: float, last: float, ink: Ink, low: float = 0.0, high: float = 1.0
    ) -> None:
        width, height = self.size
        rows = slice(place(1 - high, height), place(1 - low, height) + 1)
        part = self.pixels[rows, place(first, width) : place(last, width) + 1]
        part[part == GRID] = shade_of(ink, WASH + 2 * GRID)
        part[part == 0] = shade_of(ink, WASH)

    def marks(self, x: Array, y: Array, symbol: str, ink: Ink | None) -> None:
        size = self.cell[0] * _FINER * (0.22 if symbol == "·" else 0.42)

        def paint(draw: Any) -> None:
            for a, b in zip(*self._fine(x, y), strict=True):
                if symbol in "·o":
                    draw.ellipse((a - size, b - size, a + size, b + size), 255)
                else:
                    for dx, dy in ((1.3, 0), (0, 1.3)) if symbol == "+" else ((1, 1), (1, -1)):
                        ends = a - dx * size, b - dy * size, a + dx * size, b + dy * size
                        draw.line(ends, 255, 3 * self.weight)

        if symbol in "·ox×+":
            self._soft(ink, paint)
        else:
            for a, b in zip(x, y, strict=True):
                self.label(a, b, symbol, ink)

    def label(
        self, x: float, y: float, text: str, ink: Ink | None = None, align: float = 0.5
    ) -> None:
        cover = lettering(plain(text), self.cell)[: self.size[1], : self.size[0]]
        (height, width), (across, down) = cover.shape, self.size
        left = min(max(round(x * across - align * width), 0), across - width)
        top = min(max(round((1 - y) * down - height / 2), 0), down - height)
        part = self.pixels[top : top + height, left : left + width]
        if ink is not None and not (ink.attributes & REVERSE or part.any()):
            part[:] = _on_blank(text, self.cell, ink)[:height, :width]
            return
        if ink is not None and ink.attributes & REVERSE:
            part[:], cover = 0, 255 - cover
        elif ink is not None:  # Lines behind the letters go; the next line of text stays.
            letters = part[height // 6 : height - height // 6]
            letters[letters < FIRST_MAP] = 0
        _blend(part, cover, ink, whole=True)

    def frame(self, across: Sequence[float], up: Sequence[float]) -> None:
        (width, height), line, length = self.size, shade_of(DIM, HALF - 2), self.cell[0] // 2 + 1
        self.pixels[[0, -1]] = self.pixels[:, [0, -1]] = line
        self.pixels[-length:, [place(at, width) for at in across if 0 <= at <= 1]] = line
        if len(up) < height / 24 or len(up) < 3:
            self.pixels[[place(1 - at, height) for at in up if 0 <= at <= 1], :length] = line

    def _rule(self, rows: Array, share: float, ink: Ink, dashed: bool) -> None:
        at = place(share, len(rows))
        part = rows[at : at + self.weight]
        drawn = (np.arange(rows.shape[1]) // (4 * self.weight) % 2 == 0) | (not dashed)
        on_map = part >= FIRST_MAP
        part[drawn & ~on_map] = shade_of(ink)
        _blend(part, (drawn & on_map) * np.uint8(255), None)

    def _fine(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Pixels of the larger drawing; far-off points are brought near, where the sums hold."""
        width, height = (_FINER * size for size in self.size)
        return np.clip(x, -9, 9) * (width - 1), (1 - np.clip(y, -9, 9)) * (height - 1)

    def _trace(self, lines: Sequence[Line], width: int, draw: Any) -> None:
        for line in lines:
            self._trace_one(line, width, draw)

    def _trace_one(self, line: Line, width: int, draw: Any) -> None:
        x, y = self._fine(np.asarray(line.x, float), np.asarray(line.y, float))
        if not line.connect:
            reach = width * (1.2 if len(x) < 2000 else 0.5)
            for a, b in np.unique(np.column_stack([x, y])[np.isfinite(x + y)].round(), axis=0):
                draw.ellipse((a - reach, b - reach, a + reach, b + reach), 255)
            return
        if len(x) > 4 * self.size[0] and (np.diff(x) >= 0).all():
            x, low, high = pooling.extremes(y, x // _FINER)
            x, y = x.repeat(2) * _FINER, zigzag(low, high)
        points = np.column_stack([x, y])
        for first, last in stretches(np.isfinite(x + y)).tolist():
            piece = points[first:last].ravel().tolist()
            draw.line(piece if last - first > 1 else [*piece, piece[0] + 2, piece[1]], 255, width)

    def _soft(self, ink: Ink | None, paint: Callable[[Any], object]) -> None:
        from PIL import Image, ImageDraw

        if not self.pixels.size:
            return
        image = Image.new("L", (_FINER * self.size[0], _FINER * self.size[1]))
        paint(ImageDraw.Draw(image))
        _blend(self.pixels, np.asarray(image.reduce(_FINER)), ink)


@lru_cache(maxsize=1024)
def _on_blank(text: str, cell: tuple[int, int], ink: Ink) -> Array:
    """The names beside a page of traces are the same in frame after frame."""
    cover = lettering(plain(text), cell)
    _blend(pixels := np.zeros(cover.shape, np.uint16), cover, ink)
    return pixels


def _blend(pixels: Array, cover: Array, ink: Ink | None, whole: bool = False) -> None:
    """Lay `ink` on by its `cover` of 0 to 255. None is black or white, whichever shows better.

    `whole` makes that choice once, as the letters of a word should be alike.
    """
    where = cover > 40
    under, share = pixels[where].astype(int), np.round(cover[where] / 64) / 4
    if not under.size:
        return
    hue, full = divmod(shade_of(ink or PLAIN), TONES)
    tone, on_map = under % TONES, under >= FIRST_MAP
    strength = np.ceil(share * full).astype(int)
    inked = np.where(on_map & (share < 0.5), under, hue * TONES + strength)
    inked = np.where(~on_map & (strength < tone) & (share < 0.75), under, inked)
    if ink is None and on_map.any():
        light = palette.brightness(palette.colours_on((0, 0, 0))[under])
        goal = np.where(light[on_map].mean() < 110 if whole else light < 72, FULL, 2)
        inked = np.where(on_map, under + np.round((goal - tone) * share).astype(int), inked)
    pixels[where] = inked


def complete(picture: Picture, cells: Cells) -> None:
    """Draw the picture's frame, and move the text of the `cells` beneath it into it."""
    assert cells.graphics
    pen = PixelPen(picture.pixels, cells.graphics)
    if picture.ticks:
        pen.frame(*picture.ticks)
    for row, column in np.argwhere(cells.codes > SPACE).tolist():
        ink, char = Ink(*cells.inks[row, column].tolist()), chr(cells.codes[row, column])
        on_map = picture.pixels[row * pen.cell[1], column * pen.cell[0]] >= FIRST_MAP
        at = column / picture.width, 1 - (row + 0.5) / picture.height
        pen.label(*at, char, None if on_map else ink, align=0)
    cells.fill()
