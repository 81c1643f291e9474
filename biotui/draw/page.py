"""A page of figures, laid out to fit."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from biotui.draw.axis import Axis
from biotui.draw.cells import ACCENT, STRONG, Cells, wrap
from biotui.draw.colours import colour_bar
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.curve import draw_curve
from biotui.draw.grid import draw_image, draw_time_grid
from biotui.draw.head_figures import (
    butterfly_parts,
    draw_butterfly,
    draw_head_figure,
    draw_heads,
    main_kind,
    row_at,
)
from biotui.draw.landscape import draw_landscape
from biotui.draw.look import Look
from biotui.draw.maps import MapFrame
from biotui.draw.plot import place
from biotui.draw.points import draw_points
from biotui.draw.stacked import draw_traces
from biotui.draw.table import draw_table
from biotui.model.figures import (
    TIME,
    Butterfly,
    Curve,
    Figure,
    Head,
    Heads,
    Image,
    Link,
    MapView,
    Page,
    Points,
    TableView,
    Traces,
)
from biotui.model.pages import at_channel
from biotui.model.result import Result

_SHARED_GUTTER = 7
"""Stacked figures line their time axes up."""


def pages_of(result: Result) -> list[Page]:
    """The result's pages, and one for each table that none of them shows."""
    figures = [figure for page in result.pages for figure in page.figures]
    shown = {figure.table for figure in figures if isinstance(figure, TableView)}
    titles = {
        name: name.replace("_", " ").capitalize() for name, rows in result.tables.items() if rows
    }
    tables = [Page(t, (TableView(t, name),)) for name, t in titles.items() if name not in shown]
    return [*result.pages, *tables]


def tiles(cells: Cells, page: Page) -> list[Cells]:
    """An area for each figure. The last row's figures share its whole width."""
    n = len(page.figures)
    if not n:
        return []
    if sum(page.rows) == n:
        return _in_rows(cells, page)
    if page.columns == 1:
        return _stack(cells, page)
    heads = all(isinstance(figure, Head) for figure in page.figures)
    aspect = 1.9 if heads else 4.5

    def room(across: int) -> float:
        return min(cells.width / across / aspect, cells.height / math.ceil(n / across) - 2)

    across = min(page.columns, n) or max(range(1, n + 1), key=room)
    down = math.ceil(n / across)
    areas = []
    for i in range(n):
        row, column = divmod(i, across)
        sharing = across if heads else min(across, n - row * across)
        left, right = ((cells.width + 1) * k // sharing for k in (column, column + 1))
        if heads:  # Of one size, so that they can be compared.
            right = left + (cells.width + 1) // sharing
        top, bottom = (cells.height * k // down for k in (row, row + 1))
        areas.append(cells.area(left, top, right - left - 1, bottom - top))
    return areas


def _in_rows(cells: Cells, page: Page) -> list[Cells]:
    """A row of nothing but heads is lower, and a head beside a plot is narrower."""
    rows = [page.figures[a:b] for a, b in pairwise(np.cumsum([0, *page.rows]))]
    heights = [2 if all(isinstance(f, Head | Heads) for f in row) else 3 for row in rows]
    areas = []
    for row, (top, bottom) in zip(rows, _parts(cells.height, heights), strict=True):
        widths = _parts(cells.width + 1, [1 if isinstance(f, Head) else 2 for f in row])
        areas += [cells.area(left, top, right - left - 1, bottom - top) for left, right in widths]
    return areas


def _parts(size: int, weights: list[int]) -> list[tuple[int, int]]:
    return list(pairwise((size * np.cumsum([0, *weights]) // sum(weights)).tolist()))


def _stack(cells: Cells, page: Page) -> list[Cells]:
    """Pictures get more rows than curves. A time axis lends its labels' row to the next title."""
    weights = [1.5 if _needs_rows(figure) else 1 for figure in page.figures]
    lent = [int(cells.height < 30 and _same_time(a, b)) for a, b in pairwise(page.figures)] + [0]
    edges = np.round(np.cumsum([0, *weights]) / sum(weights) * (cells.height - any(lent)))
    edges[-1] = cells.height
    return [
        cells.rows(int(top), int(bottom - top) + extra)
        for (top, bottom), extra in zip(pairwise(edges), lent, strict=True)
    ]


def _needs_rows(figure: Figure) -> bool:
    named = isinstance(figure, Curve) and len(figure.yticks) > 3
    return named or isinstance(figure, MapView | Image | Traces)


def _same_time(upper: Figure, lower: Figure) -> bool:
    if not (isinstance(lower, Curve) and lower.xlabel == TIME and lower.xlim):
        return False
    return isinstance(upper, MapView) or (isinstance(upper, Curve) and upper.xlim == lower.xlim)


def turns(figure: Figure) -> bool:
    """Whether the figure has depth, and so follows its cursor's yaw and pitch."""
    if isinstance(figure, Points):
        return figure.coordinates.shape[1] == 3
    return isinstance(figure, Image) and figure.surface


def first_cursor(figure: Figure, result: Result) -> Cursor:
    """Where a figure's cursor appears."""
    if isinstance(figure, Heads):
        return Cursor(x=0.5 / max(len(figure.labels), 1))
    if isinstance(figure, Butterfly) and np.isfinite(figure.values).any():
        column = butterfly_parts(figure, result, main_kind(result, figure.values), None, None)[2]
        return Cursor(x=float(Axis.around(figure.x).share(figure.x[column])))
    return Cursor(y=0.7 if isinstance(figure, Image) else 0.0)


def paint_note(cells: Cells, page: Page) -> Cells:
    """Put the page's finding on top, and return the room for its figures."""
    lines = wrap(page.note, cells.width)[:3] if page.note and page.figures else []
    for y, line in enumerate(lines):
        cells.write(0, y, line)
    return cells.rows(len(lines))


def draw_page(
    cells: Cells,
    page: Page,
    result: Result,
    look: Look,
    focus: int = 0,
    cursors: dict[int, Cursor] | None = None,
    alone: bool = False,
) -> Reading:
    """Draw the figures (or the focused one `alone`) and return the focused one's reading."""
    if not page.figures:
        cells.notice(page.note or "Nothing to draw")
        return Reading()
    page = at_channel(page, result)
    numbers = [focus] if alone else list(range(len(page.figures)))
    while len(numbers) > 1:  # Where not all can be read, show the group that holds the focus.
        areas = tiles(cells, replace(page, figures=page.figures[: len(numbers)]))
        if min(area.height for area in areas) >= 5 and min(area.width for area in areas) >= 15:
            break
        size = len(numbers) - 1
        first = min(focus // size * size, len(page.figures) - size)
        numbers = list(range(first, first + size))
    part = replace(page, figures=tuple(page.figures[i] for i in numbers))
    gutter = _SHARED_GUTTER if page.columns == 1 and len(numbers) > 1 else 0
    reading = Reading()
    for i, area in zip(numbers, tiles(cells, part), strict=True):
        figure, active = page.figures[i], cursors is not None and i == focus
        title = figure.title + (
            f" ({i + 1}/{len(page.figures)})" if part.figures != page.figures else ""
        )
        chosen = active and len(page.figures) > 1
        label = (f"► {title}", ACCENT) if chosen else (title, STRONG)
        area.rows(0, 1).fill()
        if isinstance(figure, Head):
            area.centre(0, *label)
        else:
            area.write(0, 0, *label)
        cursor = (cursors or {}).get(i)
        cursor = cursor if active or cursor is None or turns(figure) else None
        said = draw_figure(area.rows(1), figure, result, look, cursor, gutter, page.channel)
        reading = said if active else reading
    return reading


def draw_figure(
    cells: Cells,
    figure: Figure,
    result: Result,
    look: Look,
    cursor: Cursor | None = None,
    gutter: int = 0,
    channel: int | None = None,
) -> Reading:
    match figure:
        case Curve():
            return draw_curve(cells, figure, cursor, gutter)
        case Image(surface=True):
            return draw_landscape(cells, figure, look, cursor)
        case Image():
            return draw_image(cells, figure, look, cursor, gutter)
        case Points():
            return draw_points(cells, figure, cursor)
        case Traces():
            return draw_traces(cells, figure, cursor, gutter)
        case Head():
            return draw_head_figure(cells, figure, result, look, cursor)
        case Heads():
            return draw_heads(cells, figure, result, look, cursor)
        case Butterfly():
            return draw_butterfly(cells, figure, result, look, cursor, channel)
        case MapView():
            return _draw_map_view(cells, figure, result, look, cursor, gutter)
        case TableView():
            return _draw_table_view(cells, figure, result, cursor)


def _draw_map_view(
    cells: Cells, view: MapView, result: Result, look: Look, cursor: Cursor | None, gutter: int
) -> Reading:
    channel, order = row_at(result, cursor, result.maps[view.map].values)
    n = len(result.times)
    frame = MapFrame(result, view.map, channel, place(cursor.x, n) if cursor else 0)
    at = (frame.rows.index(channel), sum(frame.span) / 2) if cursor else None
    axis = frame.grid.axis.part(*(cursor or Cursor()).window())
    draw_time_grid(cells, frame.grid, frame.scale, look, at, view.markers, axis, gutter)
    width = min(cells.width - 9, 30)
    edge = cells.area(cells.width - width - 1, 0, width, 1)
    edge.fill()
    colour_bar(edge, frame.scale, look)
    link = Link("trace", (result.channels[channel].name,), *frame.span)
    dx = max(1 / n, 1 / (cells.width * (cursor or Cursor()).zoom))
    return Reading(frame.reading(), link, dx, 1 / len(order))


def _draw_table_view(
    cells: Cells, view: TableView, result: Result, cursor: Cursor | None
) -> Reading:
    table = result.tables.get(view.table, ())
    columns = view.columns or tuple(table[0] if table else ())
    rows = [[row.get(column) for column in columns] for row in table]
    if not rows:
        draw_table(cells, columns, rows)
        return Reading()
    selected = place(cursor.y, len(rows)) if cursor else None
    skip = max(round((cursor.x - 0.5) * 2 * len(columns)), 0) if cursor else 0
    draw_table(cells, columns, rows, selected, skip=min(skip, max(len(columns) - 2, 0)))
    link = view.links[selected] if view.links and selected is not None else None
    return Reading(link.label if link else "", link, 0.5 / len(columns), 1 / len(rows))
