"""A table, ruled as journals set them."""

from typing import Any

import numpy as np

from biotui.export.drawing.style import FAINT, INK, text
from biotui.export.spreadsheet import table_rows
from biotui.model.figures import TableView
from biotui.model.result import Result
from biotui.model.units import number

MAX_ROWS = 25
LINE_INCHES = 0.16


def table_height(result: Result, view: TableView) -> float:
    return LINE_INCHES * (min(len(result.tables[view.table]), MAX_ROWS) + 4)


def draw_table(ax: Any, result: Result, view: TableView, inches: tuple[float, float]) -> None:
    table = result.tables[view.table]
    header, *rows = table_rows(table[:MAX_ROWS], view.columns)
    titles = [str(key).replace("_", " ") for key in header]
    lines = [[_words(value) for value in row] for row in (titles, *rows)]
    widths = np.array([max(map(len, column)) + 2 for column in zip(*lines, strict=True)])
    lefts = np.cumsum([0, *widths]) / max(widths.sum(), 1)
    size = min(7.5, 72 * inches[0] / (0.66 * max(widths.sum(), 1)))
    for j in range(len(header)):
        numeric = not any(isinstance(row[j], str) for row in rows)
        x, side = (lefts[j + 1] - 0.01, "right") if numeric else (lefts[j] + 0.01, "left")
        for i, line in enumerate(lines):
            weight = "normal" if i else "bold"
            ax.text(x, i, text(line[j]), ha=side, va="center", size=size, weight=weight)
    for y, thickness in ((-0.6, 0.8), (0.55, 0.4), (len(rows) + 0.6, 0.8)):
        ax.axhline(y, color=INK, linewidth=thickness)
    if (more := len(table) - len(rows)) or not rows:
        words = f"and {more} more rows" if more else "no rows"
        ax.text(0.01, len(rows) + 1.3, words, va="center", size=size, color=FAINT)
    bottom = max(len(rows) + 1.8, inches[1] / LINE_INCHES - 5)
    ax.set(xlim=(0, 1), ylim=(bottom, -0.8), title=text(view.title))
    ax.set_axis_off()


def _words(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return number(float(value), 4)
    if isinstance(value, list | tuple | np.ndarray):
        value = ", ".join(map(_words, value))
    words = "n/a" if value is None else str(value)
    return words if len(words) <= 60 else words[:59] + "…"
