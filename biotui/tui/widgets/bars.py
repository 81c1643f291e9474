"""The rows around a screen: the title, the status with its progress, and the hints."""

import time
from collections.abc import Sequence

from rich.cells import cell_len
from textual import events, getters
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import ProgressBar

from biotui.draw.cells import ACCENT, DIM, PLAIN, SELECTED, Span, fit, wrap
from biotui.model.text import plain
from biotui.tui.acting import Hints
from biotui.tui.shell import Shell
from biotui.tui.tasks import Task
from biotui.tui.widgets.text import Words, cut

_MESSAGE_ROWS = 6
_BAR = 16


class TitleBar(Words):
    def show_title(self, title: Sequence[Span], badges: Sequence[Span]) -> None:
        width = self.app.size.width
        named = 10 + sum(cell_len(plain(text)) for text, _ in title)
        right, taken = cut(badges, max(width // 2, width - named))
        if named > width - taken and len(title) > 1 and title[-1][0].endswith(" Hz"):
            title = title[:-1]  # Half a rate would be a wrong one.
        left, used = cut([(" biotui ", SELECTED), (" ", PLAIN), *title], width - taken - 1)
        self.show(*left, " " * (width - used - taken), *right)


class StatusBar(Horizontal):
    """One row; a long message takes the rows above it too."""

    def __init__(self) -> None:
        super().__init__()
        self._words = Words()
        self._bar: ProgressBar | None = None
        self._rows = 1

    def compose(self) -> ComposeResult:
        yield self._words

    def show_text(self, text: Span, wrapped: bool) -> None:
        width = self.app.size.width
        lines = wrap(text[0], width)[:_MESSAGE_ROWS] if wrapped else [fit(text[0], width)]
        self._words.show_lines([((line, text[1]),) for line in lines])
        self._take_rows(len(lines))
        if self._bar:
            self._bar.display = False  # Removing takes until after this frame.
            self._bar.remove()
            self._bar = None

    def show_progress(self, task: Task, notes: Sequence[str]) -> None:
        """The task's own words give way to the `notes`, which say how to end it."""
        if not self._bar:
            self._bar = ProgressBar(1.0, show_percentage=False, show_eta=False)
            self.mount(self._bar, before=0)
        progress = task.progress
        self._bar.update(progress=min(max(progress.fraction, 0), 1))
        stage = "" if progress.text in task.label else f": {progress.text}"
        tail = "  " + " · ".join([f"{time.monotonic() - task.started:.0f} s", *notes])
        room = self.app.size.width - _BAR - len(tail)
        self._words.show(fit(f" {progress.fraction:.0%} {task.label}{stage}", room), (tail, DIM))
        self._take_rows(1)

    def _take_rows(self, rows: int) -> None:
        if rows != self._rows:
            self.styles.height = self._rows = rows


class HintBar(Words):
    """In place of Textual's `Footer`, which mounts a widget for each key whenever one changes,
    cannot pair keys under one word, and cuts the last hints where this drops the least needed.
    """

    app = getters.app(Shell)
    _targets: Sequence[str] = ()
    """For each column, the action that a click there stands for."""

    def show_hints(self, hints: Hints) -> None:
        """As many as fit, and always the last and the one that quits."""
        shown = [([*map(self.app.key_of, names.split())], names, word) for names, word in hints]
        room = self.app.size.width + 2
        while len(shown) > 2 and sum(cell_len("".join(k) + w) + 3 for k, _, w in shown) > room:
            del shown[-3 if shown[-2][1] == "quit" else -2]
        spans, targets = list[Span](), list[str]()
        for keys, names, word in shown:
            spans += [("".join(keys), ACCENT), (f" {word}  ", DIM)]
            for key, name in zip(keys, names.split(), strict=True):
                targets += [name] * cell_len(key)
            targets += targets[-1:] * (cell_len(word) + 1) + [""] * 2
        self._targets = targets
        self.show(*spans)

    def on_click(self, event: events.Click) -> None:
        event.stop()
        if event.x < len(self._targets) and self._targets[event.x] in self.app.actions:
            self.app.perform(self._targets[event.x])
