"""A page of figures with a cursor in one of them."""

from dataclasses import replace
from typing import ClassVar

from biotui.draw.cells import ACCENT, PLAIN, Cells, Span
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.page import draw_page, paint_note
from biotui.model.figures import Image, Link, Page, Points, TableView
from biotui.model.result import Result
from biotui.tui.acting import Hints, when
from biotui.tui.shell import Shell
from biotui.tui.views.map import PITCHES


class PageView:
    labels: ClassVar = {
        "shorter": "Zoom in",
        "longer": "Zoom out",
        "fill": "One figure or all",
        "enter": "Go to the trace",
    }

    def __init__(self, app: Shell, result: Result, page: Page) -> None:
        self.app, self.result, self.page = app, result, page
        self.focus, self.alone = 0, False
        self.cursors: dict[int, Cursor] = {}
        self.reading = Reading()
        self._size = 80, 20

    def link(self) -> Link:
        """Where Enter leads. A result about one channel leads to that channel."""
        self._draw(Cells(*self._size))  # Keys may have moved the cursor since the last frame.
        link = self.reading.link or Link("trace", start=self.result.request.start)
        if link.channels or link.analysis or link.step or len(self.result.channels) > 2:
            return link
        return replace(link, channels=tuple(c.name for c in self.result.channels))

    def _turnable(self) -> list[int]:
        figures = enumerate(self.page.figures)
        return [i for i, f in figures if isinstance(f, Points) and f.coordinates.shape[1] == 3]

    def hints(self) -> Hints:
        several = len(self.page.figures) > 1
        return [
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
            pictured = any(isinstance(f, Image) for f in self.page.figures[self.focus :][:1])
            self.cursors[self.focus] = Cursor(y=0.7 if pictured else 0.0)
            self._draw(Cells(*self._size))
        return asleep

    def _move(self, across: float, down: float) -> None:
        if self._wake() and abs(across + down) == 1:
            return
        cursor = self.cursors[self.focus]
        x = min(max(cursor.x + across * self.reading.dx, 0.0), 1.0)
        y = cursor.y
        if dy := self.reading.dy:  # Stay in the middle of a row.
            y = min(max((min(y, 1 - 1e-9) // dy + down + 0.5) * dy, dy / 2), 1 - dy / 2)
        self.cursors[self.focus] = replace(cursor, x=x, y=y)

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
