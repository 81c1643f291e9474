"""The rows around a screen: the title, the status and the hints."""

import time
from collections.abc import Sequence

from rich.cells import cell_len

from biotui.draw.cells import ACCENT, CYAN, DIM, PLAIN, SELECTED, Cells, Span, fit, wrap
from biotui.tui.tasks import Task

_MESSAGE_ROWS = 6


def paint_title(row: Cells, title: Sequence[Span], badges: Sequence[Span]) -> None:
    width = min(sum(cell_len(text) for text, _ in badges), row.width * 3 // 5)
    left = row.area(0, 0, row.width - width - 1, 1)
    left.spans(0, 0, (" biotui ", SELECTED), (" ", PLAIN), *title)
    row.spans(row.width - width, 0, *badges)


def paint_message(cells: Cells, message: Span) -> None:
    """In the last row; a long one takes the rows above it too."""
    text, ink = message
    lines = wrap(text, cells.width)[:_MESSAGE_ROWS]
    band = cells.rows(cells.height - len(lines))
    band.fill()
    for y, line in enumerate(lines):
        band.write(0, y, line, ink)


def paint_progress(row: Cells, task: Task, notes: Sequence[str]) -> None:
    """The task's own words give way to the `notes`, which say how to end it."""
    progress, size = task.progress, max(row.width // 6, 8)
    done = round(min(max(progress.fraction, 0), 1) * size)
    stage = "" if progress.text in task.label else f" {progress.text}"
    tail = "  " + " · ".join([f"{time.monotonic() - task.started:.0f} s", *notes])
    text = fit(f" {progress.fraction:.0%} {task.label}{stage}", row.width - size - len(tail))
    row.spans(0, 0, ("█" * done, CYAN), ("░" * (size - done), DIM), (text, PLAIN), (tail, DIM))


def paint_hints(row: Cells, hints: Sequence[tuple[str, str]]) -> None:
    """As many (keys, word) as fit, and always the last."""
    shown = list(hints)
    while len(shown) > 2 and sum(cell_len(a + b) + 3 for a, b in shown) > row.width + 2:
        del shown[-2]
    x = 0
    for keys, word in shown:
        x = row.spans(x, 0, (keys, ACCENT), (f" {word}", DIM)) + 2
