"""Laying a page's figures out on one sheet, two journal columns wide."""

import io
import math
import textwrap
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Sheet

from biotui.draw.axis import decimals_for
from biotui.draw.curve import labelled_value
from biotui.draw.head3d import side_seen
from biotui.draw.head_figures import butterfly_parts, head_data, kind_of, main_kind
from biotui.export.drawing import maps, plots, scenes
from biotui.export.drawing.style import FAINT, paper, text
from biotui.export.drawing.table import draw_table, table_height
from biotui.model import figures as f
from biotui.model.errors import BiotuiError
from biotui.model.pages import at_channel
from biotui.model.result import Result
from biotui.model.text import clock, plain
from biotui.model.units import number
from compute.arrays import Array
from compute.filtering import pooling

WIDTH = 7.2
"""Inches."""
DPI = 300
_MOST_HEADS = 4 * scenes.ROW
_TURNS = ((40.0, 15.0), (180.0, 25.0), (-40.0, 15.0))


def page_sheet(result: Result, page: f.Page) -> Sheet:
    page, n = at_channel(page, result), len(page.figures)
    heads = all(isinstance(figure, f.Head) for figure in page.figures)
    columns = max(min(page.columns or (3 if n in (5, 6) or (heads and n == 3) else 2), n), 1)
    rows = [page.figures[i : i + columns] for i in range(0, n, columns)]
    if sum(page.rows) == n:
        rows = [page.figures[a:b] for a, b in pairwise(np.cumsum([0, *page.rows]))]
        columns = math.lcm(*page.rows)
    heights = [max(_height(result, figure, WIDTH / len(row)) for figure in row) for row in rows]
    if columns == 1 and n > 2:
        heights = [
            1.9 if isinstance(row[0], f.Curve) else h for row, h in zip(rows, heights, strict=True)
        ]
    note = textwrap.wrap(plain(page.note), 120)
    with paper():
        sheet = Sheet((WIDTH, sum(heights) + 0.5 + 0.15 * len(note)), layout="constrained")
        sheet.suptitle(text(page.title), weight="bold", size=10)
        if note:
            sheet.supxlabel("\n".join(map(text, note)), size=7.5, color=FAINT)
        grid = sheet.add_gridspec(max(len(rows), 1), columns, height_ratios=heights or None)
        for i, row in enumerate(rows):
            for j, figure in enumerate(row):
                each = columns // len(row) if page.rows else 1
                place = grid[i, j * each : None if j == len(row) - 1 else (j + 1) * each]
                # A subfigure keeps one panel's labels and colour bar from squeezing its neighbours.
                own = columns > 1 or isinstance(figure, f.Heads | f.Butterfly)
                owner, cell = _own_panel(sheet, place) if own else (sheet, place)
                _draw(owner, cell, result, figure, (WIDTH / len(row), heights[i]), page.channel)
    return sheet


def map_sheet(result: Result, name: str, column: int | None, view: str = "map") -> Sheet:
    """A map at one window or as the mean: on the head and against time, or as `view` says."""
    shown = result.maps[name]
    if view == "row":
        return page_sheet(result, f.Page(shown.label, (_row_of_heads(result, name, column),)))
    columns = slice(None) if column is None else slice(column, column + 1)
    times = result.times[columns]
    values = np.ma.masked_invalid(shown.values[:, columns]).mean(axis=1).filled(np.nan)
    title = ("Mean, " if len(times) > 1 else "") + _span(result, times, " to ")
    head = f.Head(title, values, shown.unit, shown.signed)
    if view == "3d":
        return _solid_sheet(result, head, f"{shown.label}. {title}")
    figures: list[f.Figure] = [] if view == "time" else [head]
    if view == "time" or (view == "map" and len(result.times) > 1):
        at = () if column is None else (f.Marker(times[0]), f.Marker(times[0] + result.window))
        figures.append(f.MapView("", name, at))
    wide = len(maps.head_kinds(result, values)) > 1
    return page_sheet(result, f.Page(shown.label, tuple(figures), columns=1 if wide else 2))


def _span(result: Result, times: Array, between: str) -> str:
    ends = times[0], times[-1] + result.window
    return between.join(clock(time, decimals_for(result.window)) for time in ends)


def _row_of_heads(result: Result, name: str, column: int | None) -> f.Heads:
    """The windows from `column` on; without one, equal parts of the whole time."""
    shown, n = result.maps[name], len(result.times)
    each = math.ceil(n / _MOST_HEADS) if column is None else 1
    firsts = np.arange(column or 0, n, each)[:_MOST_HEADS]
    lasts = np.minimum(firsts + each, n)
    labels = (_span(result, result.times[a:b], "–") for a, b in zip(firsts, lasts, strict=True))
    values = pooling.pool(shown.values, firsts, lasts).T
    return f.Heads("", values, tuple(labels), shown.unit, shown.signed)


def _solid_sheet(result: Result, head: f.Head, title: str) -> Sheet:
    """From three sides, as paper does not turn."""
    data = head_data(head, result, main_kind(result, head.values))[0]
    if data.geometry is None:
        raise BiotuiError(f"{result.analysis}: a 3D head needs positions; open with --positions")
    with paper():
        sheet = Sheet((WIDTH, 2.7), layout="constrained")
        sheet.suptitle(text(title), weight="bold", size=10)
        sides = [f"from the {side_seen(yaw)}" for yaw, _ in _TURNS]
        scenes.show_heads(sheet, sheet.add_gridspec(1, 1)[0], [data] * 3, sides, turns=_TURNS)
    return sheet


def save(sheet: Sheet, target: Path | io.BytesIO, format: str, command: str = "") -> None:
    """The command that makes the result again goes into the file's metadata."""
    notes: dict[str, Any] = {"Subject" if format == "pdf" else "Description": plain(command)}
    if format == "svg":
        notes |= {"Date": None, "Creator": "biotui"}
    with paper():
        sheet.savefig(target, format=format, dpi=DPI, metadata=notes)


def _own_panel(sheet: Sheet, place: Any) -> tuple[Any, Any]:
    panel = sheet.add_subfigure(place)
    return panel, panel.add_gridspec(1, 1)[0]


def _height(result: Result, figure: f.Figure, width: float) -> float:
    if isinstance(figure, f.TableView):
        return table_height(result, figure)
    if isinstance(figure, f.Head):
        return min(0.74 * width / len(maps.head_kinds(result, figure.values)) + 0.25, 3.2)
    if isinstance(figure, f.Heads):
        across, down = scenes.head_grid(len(figure.labels), figure.together)
        size = min(0.85 * width / across, 2.0)
        return 0.3 + down * (size + 0.25 + 0.12 * bool(figure.notes))
    if isinstance(figure, f.Image) and figure.surface:
        return min(0.7 * width, 4.2)
    if isinstance(figure, f.MapView):
        kinds = maps.kinds_shown(result, result.maps[figure.map].values)
        return 0.5 + 0.5 * len(kinds) + 0.085 * sum(min(len(k), plots.MAX_NAMES) for k in kinds)
    if isinstance(figure, f.Traces):
        return min(1.4 + 0.25 * len(figure.names), 9.0)
    if isinstance(figure, f.Points) or (isinstance(figure, f.Image) and figure.names):
        return min(0.9 * width, 3.6 if isinstance(figure, f.Points) else 5.5)
    return 3.0 if width == WIDTH else 2.5


def _draw(
    owner: Any,
    cell: Any,
    result: Result,
    figure: f.Figure,
    inches: tuple[float, float],
    channel: int | None,
) -> None:
    if isinstance(figure, f.Head):
        kinds = maps.head_kinds(result, figure.values)
        for rows, place in zip(kinds, cell.subgridspec(1, len(kinds)), strict=True):
            ax = owner.add_subplot(place)
            ax.set_title(maps.kind_title(figure.title, result, rows, len(kinds)))
            maps.draw_head(ax, result, figure, rows)
    elif isinstance(figure, f.Heads):
        owner.suptitle(text(figure.title), size=9)
        if figure.labels:
            rows = main_kind(result, figure.values.T)
            notes = [f"\n{note}" for note in figure.notes] or [""] * len(figure.labels)
            captions = [label + note for label, note in zip(figure.labels, notes, strict=True)]
            heads = head_data(figure, result, rows)
            scenes.show_heads(
                owner,
                cell,
                heads,
                captions,
                figure.shared,
                figure.flagged,
                together=figure.together,
            )
    elif isinstance(figure, f.Butterfly):
        rows = main_kind(result, figure.values) if channel is None else kind_of(result, channel)
        curve, head, column = butterfly_parts(figure, result, rows, channel, None)
        left, right = cell.subgridspec(1, 2, width_ratios=(5, 3))
        at = float(figure.x[column])
        plots.draw_curve(ax := owner.add_subplot(left), curve)
        plots.draw_markers(ax, [f.Marker(at)])
        title = text(labelled_value(figure.xlabel, number(at, 4)))
        scenes.show_head_with_bar(owner.add_subplot(right, title=title), head)
    elif isinstance(figure, f.Image) and figure.surface:
        scenes.show_landscape(owner.add_subplot(cell), figure)
    elif isinstance(figure, f.MapView):
        kinds = maps.kinds_shown(result, result.maps[figure.map].values)
        shares = [min(len(rows), plots.MAX_NAMES) + 2 for rows in kinds]
        places = cell.subgridspec(len(kinds), 1, height_ratios=shares) if kinds[1:] else [cell]
        for rows, place in zip(kinds, places, strict=True):
            ax = owner.add_subplot(place)
            maps.draw_map(ax, result, figure, rows)
            ax.set_title(text(figure.title) if rows is kinds[0] else "")
            if rows is not kinds[-1]:
                ax.set(xlabel="", xticklabels=[])
    elif isinstance(figure, f.TableView):
        draw_table(owner.add_subplot(cell), result, figure, inches)
    elif isinstance(figure, f.Points):
        projection = "3d" if figure.coordinates.shape[1] == 3 else None
        plots.draw_points(owner.add_subplot(cell, projection=projection), figure)
    elif isinstance(figure, f.Image):
        plots.draw_image(owner.add_subplot(cell), figure)
    elif isinstance(figure, f.Traces):
        plots.draw_traces(owner.add_subplot(cell), figure)
    else:
        plots.draw_curve(owner.add_subplot(cell), figure)
