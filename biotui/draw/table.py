"""Rows in columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from rich.cells import cell_len

from biotui.draw.cells import DIM, PLAIN, SELECTED, STRONG, Cells, Ink, pad
from biotui.model.units import number


def cell_text(value: Any) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return number(float(value), 5)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {cell_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        more = f", … ({len(value)} in all)" if len(value) > 8 else ""
        return ", ".join(cell_text(item) for item in value[:8]) + more
    return str(value)


def first_shown(selected: int, n: int, rows: int) -> int:
    """Scroll by half pages, so that most moves repaint only two lines."""
    stride = max(rows // 2, 1)
    return min(
        max((selected - rows + 1 + stride) // stride * stride, 0), max(n - rows, 0), selected
    )


def draw_table(
    cells: Cells,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    selected: int | None = None,
    inks: Sequence[Ink] = (),
    skip: int = 0,
    counter: bool = True,
) -> None:
    """Numbers align right; `skip` columns after the first are hidden."""
    room = cells.height - bool(header)
    room -= counter and len(rows) > room > 1
    top = first_shown(selected or 0, len(rows), room)
    shown = rows[top : top + room]
    n = len(header) or max((len(row) for row in rows), default=0)
    columns = [0, *range(1 + skip, n)][:n]
    sample = [*rows[:200], *shown]
    numeric = [all(_is_number(row[i]) for row in sample) for i in columns]
    sizes = [[cell_len(cell_text(row[i])) for row in sample] for i in columns]
    titles = [header[i].replace("_", " ") if header else "" for i in columns]
    widths = [max([cell_len(title), *size, 1]) for title, size in zip(titles, sizes, strict=True)]
    widths = _fit_columns(widths, numeric, cells.width)
    if hidden := len(widths) < len(columns):
        del columns[len(widths) :], numeric[len(widths) :], titles[len(widths) :]

    def line(texts: Sequence[str]) -> str:
        return "  ".join(pad(*cell) for cell in zip(texts, widths, numeric, strict=True)).rstrip()

    if header:
        cells.write(1, 0, line(titles), STRONG)
        cells.right(0, "►" if hidden else "", DIM)
    for i, row in enumerate(shown, top):
        y, text = bool(header) + i - top, line([cell_text(row[c]) for c in columns])
        if i == selected:
            cells.write(0, y, pad(f"►{text}", cells.width), SELECTED)
        else:
            cells.write(1, y, text, inks[i] if inks else PLAIN)
    if counter and len(rows) > len(shown):
        cells.right(cells.height - 1, f"{top + 1}-{top + len(shown)} of {len(rows)}", DIM)
    elif not rows:
        cells.write(1, int(bool(header)), "none", DIM)


def _fit_columns(widths: list[int], numeric: Sequence[bool], room: int) -> list[int]:
    """Long text gives way first, then the last columns: a cut number would be a wrong one."""
    texts = [i for i, is_number in enumerate(numeric) if not is_number]
    while sum(widths) + 2 * len(widths) > room:
        longest = max(texts, key=widths.__getitem__, default=None)
        if longest is None or widths[longest] <= 12:
            break
        widths[longest] -= 1
    if sum(widths) + 2 * len(widths) > room + 1:
        while len(widths) > 1 and sum(widths) + 2 * len(widths) > room:  # With room for an arrow.
            widths.pop()
    return widths


def _is_number(value: Any) -> bool:
    return value is None or isinstance(value, int | float | np.number)
