"""A page of figures with a cursor in one of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from biotui.draw.cells import ACCENT, PLAIN, Cells, Span
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.page import draw_page, first_cursor, paint_note, turns
from biotui.model.figures import Butterfly, Curve, Link, Page, TableView
from biotui.model.result import Result
from biotui.tui.acting import Hints, when
from biotui.tui.base.dialogs import Picker, channel_items
from biotui.tui.shell import Shell
from biotui.tui.views.map import PITCHES


class PageView:
    labels: ClassVar = {
        "shorter": "Zoom in",
        "longer": "Zoom out",
        "fill": "One figure or all",
        "enter": "Go to the trace",
        "more": "Next channel",
        "fewer": "Previous channel",
        "pick": "Choose the channel",
    }

    def __init__(self, app: Shell, result: Result, page: Page) -> None:
        self.app, self.result, self.page = app, result, page
        self.focus, self.alone = 0, False
        self.cursors: dict[int, Cursor] = {}
        self.reading = Reading()
        self._size = 80, 20
        self.show_channel: Callable[[int], None] = lambda row: None
        """Called with the channel that the user asks for, on a page that shows one at a time."""

    def link(self) -> Link:
        """Where Enter leads. A result about one channel leads to that channel."""
        self._draw(Cells(*self._size))  # Keys may have moved the cursor since the last frame.
        link = self.reading.link or Link("trace", start=self.result.request.start)
        if link.channels or link.analysis or link.step:
            return link
        if self.page.channel is not None:
            return replace(link, channels=(self.result.channels[self.page.channel].name,))
        if len(self.result.channels) > 2:
            return link
        return replace(link, channels=tuple(c.name for c in self.result.channels))

    def _turnable(self) -> list[int]:
        return [i for i, figure in enumerate(self.page.figures) if turns(figure)]

    @property
    def _by_channel(self) -> bool:
        return self.page.channel is not None and len(self.result.channels) > 1

    def handler(self, action: str) -> Callable[[], None] | None:
        if action in ("more", "fewer", "pick") and not self._by_channel:
            return None
        return getattr(self, f"action_{action}", None)

    def hints(self) -> Hints:
        several = len(self.page.figures) > 1
        return [
            *when(self._by_channel, ("fewer more", "channel"), ("pick", "pick")),
            *when(several, ("next_figure", "figure"), ("fill", "all" if self.alone else "enlarge")),
            *when(self._turnable(), ("turn_left turn_right", "turn")),
            ("enter", "open" if self.reading.link and self.reading.link.analysis else "trace"),
            ("left right up down", "cursor"),
            ("shorter longer", "zoom"),
        ]

    def paint(self, cells: Cells) -> str:
        page = self.page
        self.focus = min(self.focus, max(len(page.figures) - 1, 0))
        cells = paint_note(cells, page)
        x, rows = 0, list[list[Span]]()
        for n, link in enumerate(page.links[:9], 1):
            if not rows or x + len(link.label) + 2 > cells.width:
                rows.append([])
                x = 0
            rows[-1] += [(f"{n} ", ACCENT), (f"{link.label}  ", PLAIN)]
            x += len(link.label) + 4
        for y, spans in enumerate(rows, cells.height - len(rows)):
            cells.spans(0, y, *spans)
        body = cells.rows(0, cells.height - len(rows))
        self._size = body.width, body.height
        if any(isinstance(f, TableView) for f in page.figures[self.focus : self.focus + 1]):
            self.cursors.setdefault(self.focus, Cursor())
        self._draw(body)
        return self.reading.text if self.focus in self.cursors else ""

    def _draw(self, cells: Cells) -> None:
        self.reading = draw_page(
            cells, self.page, self.result, self.app.look, self.focus, self.cursors, self.alone
        )

    def _wake(self) -> bool:
        """A figure is clean until a key asks for its cursor. Returns whether this was that key."""
        if asleep := self.focus not in self.cursors:
            focused = (first_cursor(f, self.result) for f in self.page.figures[self.focus :])
            self.cursors[self.focus] = next(focused, Cursor())
            self._draw(Cells(*self._size))
        return asleep

    def _move(self, across: float, down: float) -> None:
        focused = self.page.figures[self.focus : self.focus + 1]
        if down and self._by_channel and any(isinstance(f, Curve | Butterfly) for f in focused):
            self._step_channel(int(down))
            return
        if self._wake() and abs(across + down) == 1:
            return
        cursor = self.cursors[self.focus]
        x = min(max(cursor.x + across * self.reading.dx, 0.0), 1.0)
        y = cursor.y
        if dy := self.reading.dy:  # Stay in the middle of a row.
            y = min(max((min(y, 1 - 1e-9) // dy + down + 0.5) * dy, dy / 2), 1 - dy / 2)
        self.cursors[self.focus] = replace(cursor, x=x, y=y)

    def _step_channel(self, step: int) -> None:
        self.show_channel(((self.page.channel or 0) + step) % len(self.result.channels))

    def action_more(self) -> None:
        self._step_channel(1)

    def action_fewer(self) -> None:
        self._step_channel(-1)

    def action_pick(self) -> None:
        items = channel_items(self.result.channels)
        self.app.push_screen(Picker("Channel", items, self.show_channel, self.page.channel or 0))

    def _zoom(self, factor: float) -> None:
        cursor = self.cursors.get(self.focus, Cursor())
        self.cursors[self.focus] = replace(cursor, zoom=min(max(cursor.zoom * factor, 1), 4096))

    def _turn(self, degrees: float, tilt: int = 0) -> None:
        for i in self._turnable():
            cursor = self.cursors.get(i, Cursor())
            pitch = PITCHES[(PITCHES.index(cursor.pitch) + tilt) % len(PITCHES)]
            self.cursors[i] = replace(cursor, yaw=cursor.yaw + degrees, pitch=pitch)

    def action_left(self) -> None:
        self._move(-1, 0)

    def action_right(self) -> None:
        self._move(1, 0)

    def action_up(self) -> None:
        self._move(0, -1)

    def action_down(self) -> None:
        self._move(0, 1)

    def action_far_left(self) -> None:
        self._move(-10, 0)

    def action_far_right(self) -> None:
        self._move(10, 0)

    def action_far_up(self) -> None:
        self._move(0, -10)

    def action_far_down(self) -> None:
        self._move(0, 10)

    def action_first(self) -> None:
        self._move(-1e12, 0)

    def action_last(self) -> None:
        self._move(1e12, 0)

    def action_shorter(self) -> None:
        self._zoom(2)

    def action_longer(self) -> None:
        self._zoom(0.5)

    def action_next_figure(self) -> None:
        self.focus = (self.focus + 1) % max(len(self.page.figures), 1)

    def action_fill(self) -> None:
        self.alone = not self.alone

    def action_turn_left(self) -> None:
        self._turn(-15)

    def action_turn_right(self) -> None:
        self._turn(15)

    def action_tilt(self) -> None:
        self._turn(0, 1)
