"""The monitor of a stream or a growing file."""

from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.draw.cells import ALARM, CYAN, DIM, STRONG, YELLOW, Cells, Span
from biotui.draw.monitor import draw_log, draw_monitor, needing_a_hand
from biotui.draw.quality import evidence
from biotui.model.figures import Link
from biotui.model.text import clock
from biotui.runner.monitor import Status
from biotui.tui.acting import Hints, when
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.following import toggle_following, vigil_of
from biotui.tui.widgets.plot import Plot
from biotui.tui.workspace import Workspace


class MonitorScreen(RecordingScreen):
    heading, single = "Monitor", True
    labels: ClassVar = {
        "enter": "Go to the traces",
        "butterfly": "The bell on or off",
        "fill": "The whole log",
        "up": "Average of the previous channel",
        "down": "Average of the next channel",
        "follow": "Pause, or go on",
    }

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        if not space.following:
            toggle_following(space)
        self.vigil = vigil_of(space)
        self.row: int | None = None
        self.logged: int | None = None
        """While the log fills the screen: how many entries lie above it."""
        self._painted: tuple[Any, Cells] | None = None

    @property
    def status(self) -> Status:
        return self.vigil.monitor.status

    def body(self) -> ComposeResult:
        yield Plot(self.paint)

    def headline(self) -> list[Span]:
        return [*super().headline(), (f"  {clock(self.status.time)}", STRONG)]

    def badges(self) -> list[Span]:
        bell = [("bell on  ", CYAN)] * self.vigil.bell
        if not self.space.following:
            return [*bell, ("■ PAUSED", YELLOW)]
        judged = f"the last {self.vigil.monitor.follower.last:g} s  "
        stalled = self.space.following.stalled
        return [(judged, DIM), *bell, ("■ STOPPED", YELLOW) if stalled else ("● LIVE", ALARM)]

    def hints(self) -> Hints:
        return [
            ("enter", "traces"),
            ("butterfly", "bell"),
            ("fill", "log" if self.logged is None else "monitor"),
            *when(self.status.averages and self.logged is None, ("up down", "channel")),
            ("follow", "pause" if self.space.following else "go on"),
            ("quit", "quit"),
            ("check", "check"),
        ]

    def action_enter(self) -> None:
        names = tuple(verdict.name for verdict in needing_a_hand(self.status.report)[:1])
        self.space.view.at_edge = self.space.view.live
        self.show_trace(Link("trace", names))

    def action_follow(self) -> None:
        toggle_following(self.space)

    def action_butterfly(self) -> None:
        self.vigil.bell = not self.vigil.bell
        if self.vigil.bell:
            self.app.bell()

    def action_fill(self) -> None:
        self.logged = 0 if self.logged is None else None

    def action_up(self) -> None:
        self._move(-1)

    def action_down(self) -> None:
        self._move(1)

    def _move(self, step: int) -> None:
        if self.logged is not None:
            self.logged = max(min(self.logged + step, len(self.status.log) - 1), 0)
        elif averages := self.status.averages:
            self.row = (averages[0].clearest if self.row is None else self.row) + step

    def paint(self, cells: Cells) -> str:
        status, paused = self.status, not self.space.following
        # Frames come several times as often as anything here changes.
        key = (
            status,
            cells.codes.shape,
            cells.graphics,
            self.app.look,
            self.row,
            self.logged,
            paused,
        )
        if not (self._painted and self._painted[0] == key):
            self._painted = key, Cells(cells.width, cells.height, cells.graphics)
            if self.logged is None:
                draw_monitor(self._painted[1], status, self.app.look, self.row, paused)
            else:
                draw_log(self._painted[1], status.log, self.logged)
        kept = self._painted[1]
        cells.codes[:], cells.inks[:] = kept.codes, kept.inks
        cells.pictures += [replace(p, pixels=p.pixels.copy()) for p in kept.pictures]
        worst = needing_a_hand(status.report)[:1]
        return "".join(f"{verdict.name}: {evidence(verdict)}" for verdict in worst)


SCREEN = MonitorScreen
