"""A plot's frame and ticks, and the one adapter to plotext, which draws curves in cells.

plotext aborts the whole process on NaN in a line or on a value far outside the limits, and passes
escape codes through. So it is given only finite coordinates inside the frame, and no text.
"""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Ticks
from biotui.draw.cells import DIM, SPACE, Cells, Ink, fit, pad
from compute.arrays import Array
from compute.filtering import pooling

_COLOURED = re.compile(r"\x1b\[38;5;(\d+)m([^\x1b]*)|\x1b\[[\d;]*m|([^\x1b]+)")
_MAX_POINTS = 4000
_one_figure = threading.Lock()
postponed = threading.Event()
"""While set, plotext's part is left out. Importing it takes a quarter of the app's start, so the
app shows the stack of traces first and any curve a moment later."""


@dataclass(frozen=True, eq=False)
class Line:
    x: Array
    y: Array
    """Shares of the frame, from 0 at the left and the bottom to 1; NaN breaks the line."""
    ink: Ink
    connect: bool = True


def inside(cells: Cells, gutter: int, labelled: bool = True) -> Cells:
    """The area that `draw_plot` leaves for data."""
    return cells.area(gutter + 1, 1, cells.width - gutter - 2, cells.height - 2 - labelled)


def place(share: float, size: int) -> int:
    """The cell, of `size`, in which a share of the frame falls."""
    return min(max(int(share * size + 1e-6), 0), size - 1)


def draw_plot(
    cells: Cells,
    gutter: int,
    xticks: Ticks,
    yticks: Ticks,
    lines: Sequence[Line] = (),
    xlabel: str = "",
    labelled: bool = True,
) -> Cells:
    """A frame with ticks, labels in `gutter` columns and a bottom row, and the lines in it.

    Where there are pictures the inside becomes one, and `lines` are left to a `Pen`.
    """
    area = inside(cells, gutter, labelled)
    if area.width < 2 or area.height < 1:
        return area
    columns, rows = _by_cell(xticks, area.width), _by_cell(yticks, area.height)
    if labelled:
        cells.right(cells.height - 1, _axis_name(xlabel, cells.width), DIM)
        for x, label in _fitting(columns, gutter + 1, cells.width, xlabel).items():
            cells.write(x, cells.height - 1, label, DIM)
    frame = cells.area(gutter, 0, area.width + 2, area.height + 2)
    if cells.graphics:
        area.picture().ticks = [at for at, _ in xticks], [at for at, _ in yticks]
    else:
        _draw_frame(frame, [*columns], [*rows])
        draw_lines(area, lines)
    for row, label in rows.items():
        cells.write(0, area.height - row, pad(label, gutter, right=True), DIM)
    return area


def ticks_across(make: Callable[[int], Ticks], cells: Cells, gutter: int, name: str) -> Ticks:
    """Ticks for a frame's lower edge, close enough that two labels fit beside the axis's name."""
    width = inside(cells, gutter).width
    for spacing in (9, 6, 4, 3):
        ticks = make((cells.width - gutter) // spacing)
        if len(_fitting(_by_cell(ticks, width), gutter + 1, cells.width, name)) >= 2:
            break
    return ticks


def all_fit(ticks: Ticks, cells: Cells, gutter: int, name: str) -> bool:
    labels = _by_cell(ticks, inside(cells, gutter).width)
    return len(_fitting(labels, gutter + 1, cells.width, name)) == len(labels)


def _axis_name(name: str, width: int) -> str:
    return fit(name, width * 3 // 5)


def _by_cell(ticks: Ticks, size: int) -> dict[int, str]:
    return {place(at, size): label for at, label in ticks if -1e-6 <= at <= 1 + 1e-6}


def _fitting(labels: dict[int, str], left: int, width: int, name: str) -> dict[int, str]:
    """The labels that touch neither each other nor the axis's name, by where they start."""
    end = width - cell_len(_axis_name(name, width)) - 1 if name else width
    free, fitting = 0, {}
    for column, label in sorted(labels.items()):
        x = max(min(left + column - cell_len(label) // 2, width - cell_len(label)), 0)
        if x >= free and x + cell_len(label) <= end:
            fitting[x], free = label, x + cell_len(label) + 1
    return fitting


@contextmanager
def _figure(width: int, height: int) -> Iterator[Any]:
    import plotext

    with _one_figure:
        plotext.figure.clear()
        plotext.terminal.limit(False, False)
        plotext.figure.plot_size(width, height)
        plotext.figure.theme("colorless")
        yield plotext.figure


def _grid(text: str) -> Array:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32).reshape(text.count("\n"), -1)[:, :-1]


def _draw_frame(frame: Cells, columns: Sequence[int], rows: Sequence[int]) -> None:
    """As plotext draws it. Importing that for a box alone would double the time of a command."""
    frame.inks[:] = DIM
    frame.codes[:] = SPACE
    frame.codes[[0, -1]], frame.codes[:, [0, -1]] = ord("─"), ord("│")
    frame.codes[[0, 0, -1, -1], [0, -1, 0, -1]] = [ord(corner) for corner in "┌┐└┘"]
    frame.codes[-1, [1 + column for column in columns]] = ord("┬")
    frame.codes[[-2 - row for row in rows], 0] = ord("┤")


def draw_lines(area: Cells, lines: Sequence[Line]) -> None:
    if not lines or area.width < 2 or area.height < 1 or postponed.is_set():
        return
    import plotext

    with _figure(area.width, area.height) as figure:
        figure.axes(False)
        for name, size in (("x", 2 * area.width), ("y", 4 * area.height)):
            figure.ruler(name).lim(0, size).alignment("edge").frequency(0)
        for number, line in enumerate(lines):
            x, y, starts = _safe_points(line, 2 * area.width, 4 * area.height)
            if not len(x):
                continue
            marker = plotext.marker("braille", plotext.pixel(number + 16))
            signal = figure.signal(x.tolist(), y.tolist(), marker=marker)
            if line.connect:
                signal.lines()
                for start in starts.tolist():
                    signal.line(start, False)
            # Half of plotext's time goes into listing the colours in use, which are not needed.
            signal._get_unique_pixels = list
            figure.draw(signal)
        text = figure.build().string()
    runs = [(int(n or 16) - 16, coloured + bare) for n, coloured, bare in _COLOURED.findall(text)]
    codes = _grid("".join(part for _, part in runs))
    owners = np.repeat([n for n, _ in runs], [len(part) for _, part in runs])
    inks = np.array([line.ink for line in lines])[owners.reshape(area.height, -1)[:, :-1]]
    drawn = codes != SPACE
    area.codes[drawn], area.inks[drawn] = codes[drawn], inks[drawn]


def _safe_points(line: Line, width: int, height: int) -> tuple[Array, Array, Array]:
    """Centres of dots inside the frame, few enough for plotext, and where pieces start."""
    x, y = np.asarray(line.x, float), np.asarray(line.y, float)
    across = (x >= -1e-9) & (x <= 1 + 1e-9)
    shown = across & np.isfinite(y) & (line.connect | ((y >= -1e-9) & (y <= 1 + 1e-9)))
    pieces = np.cumsum(~shown)[shown]
    x = np.minimum(np.clip(x[shown], 0, 1) * width, width - 1).astype(int)
    y = np.minimum(np.clip(y[shown], 0, 1) * height, height - 1).astype(int)
    if not line.connect:
        x, y = np.divmod(np.unique(x * height + y), height)
        return x + 0.5, y + 0.5, pieces[:0]
    if len(x) > 2 * width and (np.diff(x) >= 0).all():
        pieces = pieces[np.diff(x, append=width) > 0].repeat(2)  # Of each column's last point.
        x, low, high = pooling.extremes(y, x)
        x, y = x.repeat(2), zigzag(low, high)
        # A column's first point adds nothing unless the line turns there, or starts.
        turns = np.diff(y, prepend=y[0]) * np.diff(y, append=y[-1]) < 0
        needed = turns | (np.diff(pieces, prepend=-1) != 0) | (np.arange(len(y)) % 2 == 1)
        x, y, pieces = x[needed], y[needed], pieces[needed]
    moved = (np.diff(x, prepend=-1) != 0) | (np.diff(y, prepend=-1) != 0)
    keep = np.flatnonzero(moved | (np.diff(pieces, prepend=-1) != 0))
    keep = keep[:: len(keep) // _MAX_POINTS + 1]
    return x[keep] + 0.5, y[keep] + 0.5, np.flatnonzero(np.diff(pieces[keep])) + 1


def zigzag(low: Array, high: Array) -> Array:
    """Both extremes of each column, in the order that follows the trend."""
    middle = (low + high) / 2
    falling = np.append(middle[1:], middle[-1]) < np.insert(middle[:-1], 0, middle[0])
    return np.column_stack([np.where(falling, high, low), np.where(falling, low, high)]).ravel()
