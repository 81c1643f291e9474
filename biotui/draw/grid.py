"""Pictures with two axes: channel x time maps, and images such as a bispectrum."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis, Ticks
from biotui.draw.cells import ACCENT, BOLD, DIM, FOCUS, PLAIN, SERIES, STRONG, Cells, Ink, fit, pad
from biotui.draw.colours import Scale, colour_bar, scale_for
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.curve import axis_name, draw_markers, gutter_for, labelled_value
from biotui.draw.look import Look
from biotui.draw.names import short_labels
from biotui.draw.pen import Pen, draw_axes, pen_for
from biotui.draw.plot import draw_plot, inside, place, ticks_across
from biotui.draw.scene import contour_lines
from biotui.model.figures import TIME, Image, Link, Marker
from compute.arrays import Array
from compute.filtering import pooling

_LINE = 0.9
"""The least distance of two names in a picture, in lines of text."""


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Channels x windows on true time."""

    names: Sequence[str]
    values: Array
    times: Array
    window: float

    @property
    def axis(self) -> Axis:
        return Axis(float(self.times[0]), float(self.times[-1] + self.window), time=True)

    @property
    def centres(self) -> Array:
        return self.times + self.window / 2

    def pooled(self, axis: Axis, width: int, height: int, largest: bool = False) -> Array:
        """The grid in `height` x `width` pixels; a gap stays empty."""
        edges = np.linspace(axis.low, axis.high, width + 1)
        firsts, lasts = np.searchsorted(self.centres, [edges[:-1], edges[1:]])
        middles = (edges[:-1] + edges[1:]) / 2
        nearest = np.searchsorted((self.centres[1:] + self.centres[:-1]) / 2, middles)
        lent = (lasts == firsts) & (np.abs(self.centres[nearest] - middles) <= 0.51 * self.window)
        firsts, lasts = np.where(lent, nearest, firsts), np.where(lent, nearest + 1, lasts)
        columns = pooling.pool(self.values, firsts, lasts, largest)
        return pooling.pool(columns.T, *pooling.shares(len(columns), height), largest).T


def row_of(i: int, n: int, rows: int) -> int:
    """The row, from the top, that shows item `i` of `n`; as `pooling.shares` groups them."""
    return ((i + 1) * rows - 1) // n if n >= rows else place((i + 0.49) / n, rows)


def name_ticks(names: Sequence[str], rows: int) -> Ticks:
    """As many names as there are rows for, from the top down."""
    rows, n = max(rows, 1), len(names)
    chosen = range(n) if n <= rows else pooling.shares(n, rows)[0].tolist()
    return [(1 - (row_of(i, n, rows) + 0.5) / rows, names[i]) for i in chosen]


def frame_names(
    cells: Cells,
    names: Sequence[str],
    axis: Axis,
    focus: int | None,
    least_gutter: int = 0,
    inks: Mapping[int, Ink] | None = None,
) -> tuple[Cells, int]:
    """A channel x time frame with its rows named. Returns the inside and the gutter.

    Where not all names fit, the focused one comes first, and then those of `inks` in their order.
    """
    names = short_labels(names)
    gutter = min(max(least_gutter, *map(cell_len, names)), 14, cells.width // 4)
    xticks = ticks_across(axis.ticks, cells, gutter, "time")
    area = draw_plot(cells, gutter, xticks, _row_ticks(cells, names), xlabel="time")
    picked = dict(inks or {})
    if focus is not None:  # Among statuses, the usual yellow would read as suspect.
        own = FOCUS if inks is None else picked.pop(focus, ACCENT)._replace(attributes=BOLD)
        picked = {focus: own} | picked
    _name_rows(cells, gutter, names, picked, focus)
    return area, gutter


def _lettered(cells: Cells, n: int) -> bool:
    """Whether `n` rows of a picture fall between the lines of text, and are named in a picture."""
    return cells.graphics is not None and (cells.height - 3) % n > 0


def _row_ticks(cells: Cells, names: Sequence[str]) -> Ticks:
    return [] if _lettered(cells, len(names)) else name_ticks(names, cells.height - 3)


def _name_rows(
    cells: Cells,
    gutter: int,
    names: Sequence[str],
    picked: Mapping[int, Ink],
    focus: int | None = None,
) -> None:
    """The names that `_row_ticks` has left out."""
    margin, n = cells.area(0, 1, gutter + 1, cells.height - 3), len(names)
    if not margin.height:
        return
    if not _lettered(cells, n):
        for i, ink in reversed(list(picked.items())):
            label = pad(names[i], gutter, right=True) + "►" * (i == focus)
            margin.write(0, row_of(i, n, margin.height), label, ink)
        return
    pen = pen_for(margin)
    for i in rows_to_name(n, margin.height, picked):
        label = fit(names[i], gutter) + ("►" if i == focus else " ")
        pen.label(1, 1 - (i + 0.5) / n, label, picked.get(i, PLAIN), align=1)


def rows_to_name(n: int, lines: int, first: Iterable[int] = ()) -> list[int]:
    """Those of `n` rows whose names keep clear of each other in the height of `lines` of text."""
    at = np.clip((np.arange(n) + 0.5) * lines / n, 0.5, lines - 0.5)  # A name stays inside.
    named: list[int] = []
    for i in (*first, *range(n)):
        if all(abs(at[i] - at[other]) >= _LINE for other in named):
            named.append(i)
    return named


def draw_cross(area: Cells, x: float, i: int, n: int) -> None:
    """The cursor on a map: at the share `x`, on row `i` of `n` from the top."""
    if area.graphics:
        pen_for(area).marks(np.array([x]), np.array([1 - (i + 0.5) / n]), "+", None)
    else:
        area.overprint(place(x, area.width), row_of(i, n, area.height), "┼")


def draw_time_grid(
    cells: Cells,
    grid: TimeGrid,
    scale: Scale,
    look: Look,
    at: tuple[int, float] | None = None,
    markers: Sequence[Marker] = (),
    axis: Axis | None = None,
    least_gutter: int = 0,
) -> None:
    """The spatio-temporal map, with a cursor `at` a row and a time."""
    axis = axis or grid.axis
    area, gutter = frame_names(cells, grid.names, axis, at[0] if at else None, least_gutter)
    if not (area.width and area.height):
        return
    pen = pen_for(area)
    across, down = pen.field_size
    pen.field(
        scale.share(grid.pooled(axis, across, min(down, len(grid.names)))), scale.palette, look
    )
    draw_markers(cells, gutter, markers, axis, filled=True)
    if at:
        x = place(float(axis.share(at[1])), area.width)
        draw_cross(area, float(axis.share(at[1])), at[0], len(grid.names))
        if cells.inks[area.height + 1, gutter + 1 + x, 0] < 0:  # Not over a marker's name.
            cells.write(gutter + 1 + x, area.height + 1, "▲", FOCUS)


def cell_share(centres: Array, values: Array) -> Array:
    """Where values fall on an axis whose cells are equally large, whatever their spacing."""
    if len(centres) < 2:
        return np.full(np.shape(values), 0.5)
    ends = np.r_[1.5 * centres[0] - 0.5 * centres[1], 1.5 * centres[-1] - 0.5 * centres[-2]]
    shares = np.r_[0, (np.arange(len(centres)) + 0.5) / len(centres), 1]
    return np.interp(values, np.r_[ends[0], centres, ends[1]], shares, left=np.nan, right=np.nan)


def cell_ticks(centres: Array, most: int, time: bool = False) -> Ticks:
    steps = np.diff(centres)
    log = len(steps) > 1 and centres[0] > 0 and steps[-1] > 3 * steps[0]
    axis = Axis.around(centres, bool(log), time)
    ticks = axis.ticks(most)
    places = cell_share(centres, np.array([axis.value(share) for share, _ in ticks]))
    return [(float(at), label) for at, (_, label) in zip(places, ticks, strict=True) if at == at]


def draw_image(
    cells: Cells, image: Image, look: Look, cursor: Cursor | None, least_gutter: int = 0
) -> Reading:
    if not np.isfinite(image.values).any():
        cells.notice("Nothing to draw")
        return Reading()
    scale = scale_for(image.values, image.unit, image.signed, image.limits, image.log)
    names = image.rows or image.names
    xlabel, time = axis_name(image.xlabel), image.xlabel == TIME
    ny, nx = image.values.shape
    first, last = (round(share * nx) for share in (cursor or Cursor()).window())
    first = min(first, nx - 1)
    columns = slice(first, max(last, first + 1))
    values, x = (image.values if names else image.values[::-1])[:, columns], image.x[columns]
    plot = cells.rows(0, cells.height - 1)
    rows = plot.height - 3
    yticks = name_ticks(names, rows) if names else cell_ticks(image.y, rows // 2)
    gutter = min(gutter_for(yticks, cells, least_gutter), 14)
    if image.names:
        xticks = [((i + 0.5) / len(x), name) for i, name in enumerate(image.names[columns])]
        xticks = xticks[:: len(xticks) * (gutter + 1) // max(cells.width, 1) + 1]
    else:
        xticks = ticks_across(lambda most: cell_ticks(x, most, time), cells, gutter, xlabel)
    area = draw_axes(plot, gutter, xticks, _row_ticks(plot, names) if names else yticks, xlabel)
    if names:
        _name_rows(plot, gutter, names, {})
    if not (area.width and area.height):
        return Reading()
    plot.write(gutter + 1, 0, f" {image.ylabel} " if image.ylabel else "", DIM)
    bar = cells.area(gutter, cells.height - 1, cells.width - gutter, 1)
    pen = pen_for(area)
    if image.contours:
        _draw_contours(pen, bar, values, scale)
    else:
        # Narrow peaks are the point of a high-resolution spectrum, so they survive the pooling.
        peaks = not image.signed and len(np.unique(values[:: ny // 16 + 1])) > 2
        pen.field(scale.share(_fitted(values, *pen.field_size, peaks)), scale.palette, look)
        colour_bar(bar, scale, look)
    for series in image.overlays:
        a, b = cell_share(x, series.x), cell_share(image.y, series.y)
        if series.style == "dots":
            pen.marks(a[np.isfinite(a + b)], b[np.isfinite(a + b)], "×", None)
        else:
            pen.strokes(a, b, None)
    if cursor is None:
        return Reading()
    column, row = place(cursor.x, nx), place(cursor.y, ny)
    draw_cross(area, (column - first + 0.5) / len(x), row, ny)
    row = row if names else ny - 1 - row
    across = Axis.around(x, time=time).label(float(image.x[column]))
    across = image.names[column] if image.names else labelled_value(image.xlabel, across)
    down = names[row] if names else labelled_value(image.ylabel, f"{image.y[row]:.4g}")
    link = Link("trace", start=float(image.x[column])) if time else None
    dx = max(1 / nx, 1 / (inside(plot, gutter).width * cursor.zoom))
    text = f"{across}, {down}: {scale.text(image.values[row, column])}"
    return Reading(text, link, dx, max(1 / ny, 0 if names else 0.5 / area.height))


def _fitted(values: Array, width: int, height: int, peaks: bool) -> Array:
    """Pooled along each axis that is longer than the room."""
    for size in (width, height):
        if values.shape[1] > size:
            values = pooling.pool(values, *pooling.shares(values.shape[1], size), peaks)
        values = values.T
    return values


def _draw_contours(pen: Pen, legend: Cells, values: Array, scale: Scale) -> None:
    shares, spans = scale.axis.share(_fitted(values, *pen.size, peaks=True)), []
    for level, ink in zip((0.25, 0.5, 0.75), (SERIES[0], SERIES[3], SERIES[1]), strict=True):
        columns, rows = contour_lines(shares, [level]) + 0.5
        pen.strokes(columns / shares.shape[1], 1 - rows / shares.shape[0], ink)
        spans.append((f"─{scale.axis.value(level) * scale.factor:.2g} ", ink))
    legend.spans(1, 0, *spans, (scale.unit, STRONG))
