"""A screen: its own widgets, between a title above and the status and the hints below."""

import time
from collections.abc import Callable, Hashable
from typing import Any, ClassVar, TypeVar

from textual import getters
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.screen import Screen

from biotui.draw.cells import DIM, GREEN, PLAIN, Span
from biotui.model.progress import Progress
from biotui.model.text import count
from biotui.tui.acting import Acting
from biotui.tui.shell import Shell
from biotui.tui.tasks import Task
from biotui.tui.widgets.bars import HintBar, StatusBar, TitleBar
from biotui.tui.widgets.mouse import RowClicked, Wheeled
from biotui.tui.widgets.plot import Plot

T = TypeVar("T")
_NEWS_SECONDS = 1.5


class AppScreen(Acting, Screen[None], inherit_bindings=False):
    """Subclasses give `body`, `headline`, `hints` and their actions; see `Acting` for more."""

    app = getters.app(Shell)
    AUTO_FOCUS = "Field"
    wordy: ClassVar[bool] = False
    """Whether its read-out is a sentence, which wraps over the body instead of being cut."""

    def body(self) -> ComposeResult:
        """The screen's own widgets, from top to bottom."""
        yield from ()

    def headline(self) -> list[Span]:
        return []

    def badges(self) -> list[Span]:
        """The right end of the top row."""
        return []

    def reading(self) -> str:
        """The status row. By default, what the first plot has returned."""
        return next((plot.reading for plot in self.plots() if plot.reading), "")

    def work(
        self,
        slot: Hashable,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], Any] | None = None,
        failed: Callable[[Exception], Any] | None = None,
        grace: float = 0.0,
    ) -> None:
        """Run `work` in a worker that ends with the screen; see `Tasks.start`."""
        self.app.tasks.start(self, slot, label, work, done, failed, grace)

    def busy(self, slot: Hashable) -> bool:
        return self.app.tasks.busy(self, slot)

    def action_back(self) -> None:
        self.app.close(self)

    def compose(self) -> ComposeResult:
        self._bars = TitleBar(), StatusBar(), HintBar()
        yield self._bars[0]
        yield Vertical(*self.body(), id="body")
        yield from self._bars[1:]

    def plots(self) -> list[Plot]:
        return self.walk_children(Plot)

    def finish_frame(self) -> None:
        for plot in self.plots():
            plot.repaint()
        title, status, hints = self._bars
        title.show_title(self.headline(), self.badges())
        self._show_status(status)
        hints.show_hints([*self.hints(), ("help", "keys")])

    def _show_status(self, status: StatusBar) -> None:
        app = self.app
        below = app.screen_stack[:-1]
        tasks = [task for task in app.visible_tasks() if task.owner not in below]
        if app.too_small:
            status.show_text(("Enlarge the terminal to 80x24", DIM), wrapped=True)
        elif app.message and not (tasks and self._only_confirms(tasks[-1])):
            status.show_text(app.message, wrapped=True)
        elif tasks:
            notes = [f"{count(len(app.typed.keys), 'key')} waiting"] if app.typed.keys else []
            status.show_progress(tasks[-1], [*notes, f"{app.key_of('back')} cancels"])
        else:
            status.show_text((self.reading(), PLAIN), self.wordy)

    def _only_confirms(self, task: Task) -> bool:
        """Good news gives way to the progress of what the screen itself still waits for."""
        good = bool(self.app.message and self.app.message[1] == GREEN)
        return good and task.owner is self and time.monotonic() - task.started > _NEWS_SECONDS

    def on_wheeled(self, wheel: Wheeled) -> None:
        pair = ("left", "right") if wheel.across else ("up", "down")
        self.app.perform((("shorter", "longer") if wheel.zoom else pair)[wheel.step > 0])


class Selecting:
    """One selected row, and the actions that move it."""

    selected = 0

    def count(self) -> int:
        raise NotImplementedError

    def select(self, row: int) -> None:
        self.selected = max(min(row, self.count() - 1), 0)

    def action_up(self) -> None:
        self.select(self.selected - 1)

    def action_down(self) -> None:
        self.select(self.selected + 1)

    def action_far_up(self) -> None:
        self.select(self.selected - 10)

    def action_far_down(self) -> None:
        self.select(self.selected + 10)

    def action_first(self) -> None:
        self.select(0)

    def action_last(self) -> None:
        self.select(self.count())


class ListScreen(Selecting, AppScreen):
    """A screen with a `Table` or `Choices`. A click selects a row, and a second one opens it."""

    wordy = True

    def on_row_clicked(self, click: RowClicked) -> None:
        if click.row == self.selected:
            self.app.perform("enter")
        else:
            self.app.call(lambda: self.select(click.row))
