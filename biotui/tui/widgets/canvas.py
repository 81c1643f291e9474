"""The Textual widget that shows the shell's cells."""

import numpy as np
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from biotui.draw.cells import Cells
from biotui.draw.look import Look
from biotui.draw.output import finish, segments


class Canvas(Widget):
    """Repaints only the part of each row that changed."""

    DEFAULT_CSS = "Canvas { width: 1fr; height: 1fr; }"
    ALLOW_SELECT = False

    def __init__(self) -> None:
        super().__init__()
        self._codes = np.zeros((0, 0), np.uint32)
        self._keys = np.zeros((0, 0), np.int64)

    @property
    def shown_size(self) -> Size:
        return Size(*self._codes.shape[::-1])

    def show(self, cells: Cells, look: Look) -> bool:
        """Returns whether anything changed."""
        codes, keys = finish(cells, look)
        old_codes, old_keys, self._codes, self._keys = self._codes, self._keys, codes, keys
        if codes.shape != old_codes.shape:
            self.refresh()
            return True
        changed = (codes != old_codes) | (keys != old_keys)
        regions = []
        for y in np.flatnonzero(changed.any(axis=1)).tolist():
            first, last = np.flatnonzero(changed[y])[[0, -1]].tolist()
            if not (codes[y].all() and old_codes[y].all()):  # Never cut a wide character in two.
                first, last = 0, cells.width - 1
            regions.append(Region(first, y, last - first + 1, 1))
        if regions:
            self.refresh(*regions)
        return bool(regions)

    def render_line(self, y: int) -> Strip:
        if y >= len(self._codes):
            return Strip.blank(self.size.width)
        strip = Strip(segments(self._codes[y], self._keys[y]), self._codes.shape[1])
        return strip if self.app.native_ansi_color else strip.apply_style(self.rich_style)
