"""A row of tabs that scrolls to the current one."""

from collections.abc import Sequence

from rich.cells import cell_len

from biotui.draw.cells import DIM, SELECTED, Cells, fit


def paint_tabs(row: Cells, names: Sequence[str], current: int) -> None:
    labels = [f" {fit(name, row.width // 2)} " for name in names]
    first = 0
    while first < current and sum(map(cell_len, labels[first : current + 2])) > row.width - 8:
        first += 1
    x = row.write(0, 0, "◄" if first else "", DIM)
    for i in range(first, len(labels)):
        end = row.width - 6 if i < len(labels) - 1 else row.width
        if i > current and x + cell_len(labels[i]) > end:
            row.right(0, f"+{len(labels) - i} ►", DIM)
            return
        x = row.write(x, 0, labels[i], SELECTED if i == current else DIM)
