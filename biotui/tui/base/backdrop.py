"""What shows around a dialog."""

from typing import Any

from textual.geometry import Region
from textual.strip import Strip


class Backdrop:
    """For a modal screen without a tint: the rows of the screens below, as they are.

    Textual would take them apart and render them again, which is a quarter of opening a dialog.
    """

    _below: list[Strip] | None = None

    def render_lines(self: Any, crop: Region) -> list[Strip]:
        if self._below is None or self._dirty_regions or len(self._below) != self.size.height:
            self._dirty_regions.clear()
            stack = self.app.screen_stack
            under = stack[stack.index(self) - 1] if self in stack[1:] else self.app.base
            self._below = under._compositor.render_strips()
        rows = self._below[crop.y : crop.bottom]
        rows += [Strip.blank(crop.right)] * (crop.height - len(rows))
        return [row.crop_extend(crop.x, crop.right, None) for row in rows]
