"""Laying a page's figures out on one sheet, two journal columns wide."""

import io
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Sheet

from biotui.export.drawing import maps, plots
from biotui.export.drawing.style import FAINT, paper, text
from biotui.export.drawing.table import draw_table, table_height
from biotui.model import figures as f
from biotui.model.result import Result
from biotui.model.text import clock, plain

WIDTH = 7.2
"""Inches."""
DPI = 300


def page_sheet(result: Result, page: f.Page) -> Sheet:
    n = len(page.figures)
    heads = all(isinstance(figure, f.Head) for figure in page.figures)
    columns = max(min(page.columns or (3 if n in (5, 6) or (heads and n == 3) else 2), n), 1)
    rows = [page.figures[i : i + columns] for i in range(0, n, columns)]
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
                place = grid[i, j:] if j == len(row) - 1 else grid[i, j]
                # A subfigure keeps one panel's labels and colour bar from squeezing its neighbours.
                owner, cell = (sheet, place) if columns == 1 else _own_panel(sheet, place)
                _draw(owner, cell, result, figure, (WIDTH / len(row), heights[i]))
    return sheet


def map_sheet(result: Result, name: str, column: int | None) -> Sheet:
    """A map on the head, at one window or as the mean, and against time."""
    shown = result.maps[name]
    columns = slice(None) if column is None else slice(column, column + 1)
    times = result.times[columns]
    values = np.ma.masked_invalid(shown.values[:, columns]).mean(axis=1).filled(np.nan)
    ends = [clock(time, 3 * (result.window < 1)) for time in (times[0], times[-1] + result.window)]
    title = ("Mean, " if len(times) > 1 else "") + " to ".join(ends)
    figures: list[f.Figure] = [f.Head(title, values, shown.unit, shown.signed)]
    if len(result.times) > 1:
        at = () if column is None else (f.Marker(times[0]), f.Marker(times[0] + result.window))
        figures.append(f.MapView("", name, at))
    wide = len(maps.head_kinds(result, values)) > 1
    return page_sheet(result, f.Page(shown.label, tuple(figures), columns=1 if wide else 2))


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
    if isinstance(figure, f.MapView):
        kinds = maps.kinds_shown(result, result.maps[figure.map].values)
        return 0.5 + 0.5 * len(kinds) + 0.085 * sum(min(len(k), plots.MAX_NAMES) for k in kinds)
    if isinstance(figure, f.Traces):
        return min(1.4 + 0.25 * len(figure.names), 9.0)
    if isinstance(figure, f.Points) or (isinstance(figure, f.Image) and figure.names):
        return min(0.9 * width, 3.6 if isinstance(figure, f.Points) else 5.5)
    return 3.0 if width == WIDTH else 2.5


def _draw(
    owner: Any, cell: Any, result: Result, figure: f.Figure, inches: tuple[float, float]
) -> None:
    if isinstance(figure, f.Head):
        kinds = maps.head_kinds(result, figure.values)
        for rows, place in zip(kinds, cell.subgridspec(1, len(kinds)), strict=True):
            ax = owner.add_subplot(place)
            ax.set_title(maps.kind_title(figure.title, result, rows, len(kinds)))
            maps.draw_head(ax, result, figure, rows)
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
