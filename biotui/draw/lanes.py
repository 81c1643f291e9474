"""How many traces fit on a page, and where each lies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from biotui.draw.look import Look

_LEAST_DETAIL = 6


@dataclass(frozen=True)
class Layout:
    """Where the parts of the page lie, in cells."""

    gutter: int
    width: int
    rows: int
    """The inside of the stack's frame; no rows when only the large trace is shown."""
    count: int
    """The channels to read."""
    pitch: float
    """Rows from one lane to the next."""
    columns: int
    """The width of the envelope to read."""
    detail: bool
    counts: tuple[int, ...]
    """The numbers of lanes that fill the page evenly, ascending."""

    @property
    def top(self) -> int:
        """The rows above the first lane."""
        return max(int(self.rows - self.count * self.pitch - (self.pitch % 2 == 0)) // 2, 0)

    @property
    def lowered(self) -> float:
        """The rows by which baselines lie below the middle of their lanes, to meet their labels.

        With an even number of rows to a lane, its middle lies between two lines of text. In lanes
        of two rows with none to spare it stays there, or the frame would cut off the last trace.
        """
        return 0.5 * (self.pitch % 2 == 0 and (self.pitch > 2 or self.rows > 2 * self.count))

    def share_at(self, x: int) -> float:
        return min(max((x - self.gutter - 0.5) / max(self.width, 1), 0.0), 1.0)

    def lane_at(self, y: int) -> int | None:
        lane = math.floor((y - 0.5 - self.top - self.lowered / 2) / self.pitch)
        return lane if 0 <= lane < self.count and self.rows else None


def lay_out(
    width: int,
    height: int,
    look: Look,
    labels: Sequence[str],
    count: int | None = None,
    detail: bool = False,
    butterfly: bool = False,
) -> Layout:
    """Room for `count` of the `labels`: None for as many as read well, 0 for the large trace."""
    gutter = min(max([5, *(cell_len(label) + 1 for label in labels)]), max(width // 6, 5), 18)
    inner = max(width - gutter - 2, 1)
    inner -= inner % 10 * (inner > 50)  # So that the ticks of round spans lie equally far apart.
    gutter = max(width - inner - 2, 0)
    columns = inner * (look.graphics.cell[0] if look.graphics else 2)
    if count == 0:
        return Layout(gutter, inner, 0, 1, 1, columns, True, (1,))
    detail = detail and height >= 2 * _LEAST_DETAIL
    rows = max(height - 3 - detail * max(height // 4, _LEAST_DETAIL), 1)
    n = max(len(labels), 1)
    counts = tuple(sorted({min(rows // pitch, n) for pitch in range(1, rows + 1)}))
    if butterfly:
        return Layout(gutter, inner, rows, n, rows, columns, detail, counts)
    # A wave needs about ten dots of height to be judged; a picture has that in every row.
    spare = 2 * (look.graphics is not None and rows >= 30)  # For a blink in the first lane.
    wanted = 2 if look.graphics or (rows < 30 and look.glyphs == "braille") else 3
    fits = (rows - spare) // (wanted - 1) if look.graphics or rows >= 30 else rows // wanted
    natural = (
        n if n <= min(fits, 32 if look.graphics else 23) else max((rows - 1 - spare) // wanted, 1)
    )
    count = max(min(count or natural, n), 1)
    pitch: float = rows // count
    # A picture has its labels in it wherever the lanes fall; text needs whole rows.
    if pitch * count < (0.85 if look.graphics else 0.66) * rows:
        pitch = (rows - spare * (count <= rows - spare)) / count
    elif detail:
        rows = min(rows, int(pitch) * count + 1)
    return Layout(gutter, inner, rows, count, pitch, columns, detail, counts)
