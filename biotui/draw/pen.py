"""The strokes of which every plot is made. A figure works out its geometry and calls a `Pen`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from rich.cells import cell_len

from biotui.draw import dots
from biotui.draw.axis import Ticks
from biotui.draw.cells import DEFAULT, DIM, FAINT, SPACE, Cells, Ink, fit
from biotui.draw.look import Look
from biotui.draw.pixels.pen import PixelPen
from biotui.draw.plot import Line, draw_lines, draw_plot, place
from biotui.draw.shading import paint
from compute.arrays import Array
from compute.filtering import pooling


class Pen(Protocol):
    """Paints one area. Places are shares of it, from 0 at the left and the bottom to 1.

    An ink of None is for a map: black or white, whichever shows better.
    """

    fine: bool
    """Whether it paints a picture."""
    size: tuple[int, int]
    """Dots across and down."""
    field_size: tuple[int, int]
    """Squares of colour across and down."""

    def lines(self, lines: Sequence[Line]) -> None:
        """All curves of a plot at once, after its bands."""

    def strokes(self, x: Array, y: Array, ink: Ink | None, connect: bool = True) -> None:
        """A thin line or a cloud of points, on top of what is there. NaN breaks the line."""

    def band(self, x: Array, low: Array, high: Array, ink: Ink, solid: bool = False) -> None:
        """The room between two curves."""

    def envelopes(self, top: Array, bottom: Array, ink: Ink) -> None:
        """Traces x `size[0]` columns, each filled between two dots counted from the top."""

    def field(self, shares: Array, name: str, look: Look, light: Array | None = None) -> None:
        """Shares of a palette, rows from the top, stretched over the area. NaN stays empty."""

    def grid(self, across: Sequence[float], up: Sequence[float] = ()) -> None:
        """Faint lines behind everything, where they can be fine enough."""

    def upright(self, x: float, ink: Ink, dashed: bool = False, on_map: bool = False) -> None:
        """A line from top to bottom."""

    def level(self, y: float, ink: Ink) -> None:
        """A dashed line from left to right."""

    def shade(
        self, first: float, last: float, ink: Ink, low: float = 0.0, high: float = 1.0
    ) -> None:
        """Tint a rectangle, after what it holds has been drawn."""

    def marks(self, x: Array, y: Array, symbol: str, ink: Ink | None) -> None:
        """A symbol at each point."""

    def label(
        self, x: float, y: float, text: str, ink: Ink | None = None, align: float = 0.5
    ) -> None:
        """Text, of which the share `align` lies left of the point."""


def pen_for(area: Cells) -> Pen:
    if area.graphics and area.codes.size:
        return PixelPen(area.picture().pixels, area.graphics)
    return CellPen(area)


def draw_axes(cells: Cells, gutter: int, xticks: Ticks, yticks: Ticks, xlabel: str) -> Cells:
    """`draw_plot`, but beside a picture each value stands at its own height, not at a row's."""
    area = draw_plot(cells, gutter, xticks, yticks, xlabel=xlabel)
    shown = [(at, label) for at, label in yticks if -1e-6 <= at <= 1 + 1e-6]
    astray = any(abs(at * area.height % 1 - 0.5) > 0.15 for at, _ in shown)
    if cells.graphics and astray and area.width > 1 and 1.2 * len(shown) <= area.height:
        (margin := cells.area(0, 1, gutter, area.height)).fill()
        for at, label in shown:
            pen_for(margin).label(1, at, fit(label, gutter), DIM, align=1)
    return area


class CellPen:
    """Braille for lines, and half blocks or shades for maps."""

    fine = False

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.size = 2 * cells.width, 4 * cells.height
        self.field_size = cells.width, 2 * cells.height
        self._edges: list[Line] = []

    def lines(self, lines: Sequence[Line]) -> None:
        draw_lines(self.cells, [*self._edges, *lines])

    def strokes(self, x: Array, y: Array, ink: Ink | None, connect: bool = True) -> None:
        width, height = self.size if ink else (self.cells.width, self.cells.height)
        x, y = np.asarray(x, float) * width, (1 - np.asarray(y, float)) * height
        x, y = dots.join(x, y) if connect and len(x) > 1 else (x, y)
        if ink:
            dots.scatter(self.cells, x, y, ink)
            return
        known = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        for column, row in set(zip(x[known].astype(int), y[known].astype(int), strict=True)):
            self.cells.overprint(column, row, "·")

    def band(self, x: Array, low: Array, high: Array, ink: Ink, solid: bool = False) -> None:
        if solid:
            bars = np.column_stack([np.where(np.isnan(high), np.nan, low), high, high * np.nan])
            self._edges.append(Line(x.repeat(3), bars.ravel(), ink))
        else:
            faint = ink._replace(attributes=FAINT)
            self._edges += [Line(x, edge, faint, connect=False) for edge in (low, high)]

    def envelopes(self, top: Array, bottom: Array, ink: Ink) -> None:
        dots.traces(self.cells, top, bottom, ink)

    def field(self, shares: Array, name: str, look: Look, light: Array | None = None) -> None:
        rows, columns = (
            pooling.shares(have, want)[0]
            for have, want in zip(shares.shape, self.field_size[::-1], strict=True)
        )
        if len(rows) and len(columns):
            where = np.ix_(rows, columns)
            # Few shades, so that neighbouring cells merge into runs.
            shades = None if light is None else np.round(light[where] * 16) / 16
            paint(self.cells, shares[where], name, look, shades)

    def grid(self, across: Sequence[float], up: Sequence[float] = ()) -> None:
        pass

    def upright(self, x: float, ink: Ink, dashed: bool = False, on_map: bool = False) -> None:
        column, char = place(x, self.cells.width), "┊" if dashed else "│"
        if not on_map:
            self.cells.guide(column, char, ink)
        for row in range(self.cells.height * on_map):
            self.cells.overprint(column, row, char)

    def level(self, y: float, ink: Ink) -> None:
        row = self.cells.rows(place(1 - y, self.cells.height), 1)
        empty = row.codes == SPACE
        row.codes[empty], row.inks[empty] = ord("-"), ink

    def shade(
        self, first: float, last: float, ink: Ink, low: float = 0.0, high: float = 1.0
    ) -> None:
        """The lines take the colour: no ground suits both light and dark terminals."""
        width, height = self.cells.width, self.cells.height
        rows = slice(place(1 - high, height), place(1 - low - 1e-4, height) + 1)
        inks = self.cells.inks[rows, place(first, width) : place(last, width) + 1]
        inks[(inks[..., 0] == DEFAULT) & (inks[..., 1] == DEFAULT), 0] = ink.fg

    def marks(self, x: Array, y: Array, symbol: str, ink: Ink | None) -> None:
        for across, up in zip(x, y, strict=True):
            self.label(across, up, symbol, ink)

    def label(
        self, x: float, y: float, text: str, ink: Ink | None = None, align: float = 0.5
    ) -> None:
        cells, size = self.cells, cell_len(text)
        left = min(place(x, cells.width) - int(align * size), cells.width - size)
        if ink is None:
            cells.overprint(left, place(1 - y, cells.height), text)
        else:
            cells.write(left, place(1 - y, cells.height), text, ink)
