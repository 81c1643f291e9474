"""The widget that shows what `biotui.draw` paints."""

from collections.abc import Callable

import numpy as np
from textual import events, getters
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from biotui.draw.cells import Cells, Picture
from biotui.draw.glyphs import redraw
from biotui.draw.look import Graphics
from biotui.draw.output import finish, rows_of_segments, segments, take_pictures
from biotui.tui.shell import Shell
from biotui.tui.widgets.mouse import Wheeled


def _places(pictures: list[Picture]) -> list[tuple[int, int, int, int]]:
    return [(p.x, p.y, p.width, p.height) for p in pictures]


def _same(some: list[Picture], others: list[Picture]) -> bool:
    pairs = zip(some, others, strict=True)
    return _places(some) == _places(others) and all(
        np.array_equal(a.pixels, b.pixels) for a, b in pairs
    )


class Plot(Widget):
    """Calls `paint` with empty cells for each frame, and repaints only what has changed.

    What `paint` returns, if anything, is the read-out for the status row.
    """

    app = getters.app(Shell)

    def __init__(self, paint: Callable[[Cells], str | None], id: str | None = None) -> None:
        super().__init__(id=id)
        self._paint, self.reading = paint, ""
        self.pictures: list[Picture] = []
        """In its own cells. The app sends them after the text."""
        self._codes = np.zeros((0, 0), np.uint32)
        self._keys = np.zeros((0, 0), np.int64)

    @property
    def _painted_size(self) -> Size:
        return Size(*self._codes.shape[::-1])

    def repaint(self) -> None:
        old_codes, old_keys, places = self._codes, self._keys, _places(self.pictures)
        self._draw()
        codes, keys = self._codes, self._keys
        if codes.shape != old_codes.shape or places != _places(self.pictures):
            self.refresh()
            return
        changed = (codes != old_codes) | (keys != old_keys)
        if not changed.any():
            return
        width = codes.shape[1]
        wide = ~(codes.all(axis=1) & old_codes.all(axis=1))  # Never cut such a character in two.
        firsts = np.where(wide, 0, changed.argmax(axis=1))
        ends = width - changed[:, ::-1].argmax(axis=1)
        # Textual measures each character of a row that it has to cut, to spare a few bytes.
        ends = np.where(wide | (ends > width * 0.9), width, ends)
        rows = np.c_[firsts, np.arange(len(codes)), ends - firsts][changed.any(axis=1)]
        self.refresh(*(Region(x, y, length, 1) for x, y, length in rows.tolist()))

    def _draw(self) -> None:
        app, shown = self.app, self.pictures
        pictured = not app.sparing or (shown and self.screen is app.screen)
        self._draw_with(app.look.graphics if pictured else None)
        if app.sparing and self.pictures and not _same(shown, self.pictures):
            self._draw_with(None)

    def _draw_with(self, graphics: Graphics | None) -> None:
        cells = Cells(*self.size, graphics)
        self.reading = ""
        if self.size.area and not self.app.too_small:
            self.app.attempt(lambda: setattr(self, "reading", self._paint(cells) or ""))
        self.pictures = take_pictures(cells)
        if self.app.hurrying:
            dots = cells.codes >> 8 == ord("⠀") >> 8
            cells.codes[dots] = redraw(cells.codes, "ascii")[dots]
        self._codes, self._keys = finish(cells, self.app.look)

    def render_lines(self, crop: Region) -> list[Strip]:
        if self.size != self._painted_size:  # Laid out anew since the frame was prepared.
            self._draw()
            self.app.redraw()
        if not self.app.native_ansi_color or self.styles.gutter.totals != (0, 0):
            return super().render_lines(crop)
        # Textual's pass for borders and backgrounds has nothing to add, and is a fifth of a frame.
        where = slice(crop.y, crop.bottom), slice(crop.x, crop.right)
        if crop.bottom > len(self._codes) or not self._codes[where[0]].all():
            # A wide character may be cut.
            strips = [self.render_line(y).crop(crop.x, crop.right) for y in crop.line_range]
        else:
            codes, keys = self._codes[where], self._keys[where]
            strips = [Strip(row, codes.shape[1]) for row in rows_of_segments(codes, keys)]
        for line_filter in self.get_line_filters():
            strips = [strip.apply_filter(line_filter, self.styles.background) for strip in strips]
        return strips

    def render_line(self, y: int) -> Strip:
        if y >= len(self._codes):
            return Strip.blank(self.size.width)
        strip = Strip(segments(self._codes[y], self._keys[y]), self._codes.shape[1])
        return strip if self.app.native_ansi_color else strip.apply_style(self.rich_style)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.post_message(Wheeled(1, event.shift, event.ctrl, event.x))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.post_message(Wheeled(-1, event.shift, event.ctrl, event.x))

    def on_mouse_scroll_right(self) -> None:
        self.post_message(Wheeled(1, across=True))

    def on_mouse_scroll_left(self) -> None:
        self.post_message(Wheeled(-1, across=True))
