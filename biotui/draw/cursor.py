"""A place within a figure, and what a figure says about it."""

from dataclasses import dataclass

from biotui.model.figures import Link


@dataclass(frozen=True)
class Cursor:
    x: float = 0.5
    y: float = 0.0
    """Shares of the whole figure from its top left, so that they outlast a resize."""
    zoom: float = 1.0
    yaw: float = 40.0
    pitch: float = 15.0

    def window(self) -> tuple[float, float]:
        """The share of the x axis in view."""
        first = min(max(self.x - 0.5 / self.zoom, 0.0), 1 - 1 / self.zoom)
        return first, first + 1 / self.zoom


@dataclass(frozen=True)
class Reading:
    text: str = ""
    link: Link | None = None
    dx: float = 0.0
    dy: float = 0.0
    """One step of the cursor; zero where it cannot move."""
    across: int = 1
    """In a grid of heads, how many stand in a row."""
    tiles: tuple[tuple[int, int, int, int, int], ...] = ()
    """For each head on show: its number, and the left, top, width and height of its cells."""

    def head_at(self, x: int, y: int) -> int | None:
        for i, left, top, width, height in self.tiles:
            if 0 <= x - left < width and 0 <= y - top < height:
                return i
        return None
