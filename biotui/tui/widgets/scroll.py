"""Text that is longer than its place."""

from collections.abc import Callable

from textual import getters
from textual.app import ComposeResult
from textual.containers import VerticalScroll

from biotui.draw.cells import DIM, PLAIN, YELLOW, Span, pad, wrap
from biotui.draw.facts import Facts
from biotui.tui.shell import Shell
from biotui.tui.widgets.text import Words


class ScrollText(VerticalScroll, can_focus=False):
    app = getters.app(Shell)

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._words = Words()

    def compose(self) -> ComposeResult:
        yield self._words

    def on_resize(self) -> None:
        self.app.redraw()  # Its lines are wrapped for a width.

    @property
    def room(self) -> int:
        """Columns for text, beside the scroll bar."""
        return max((self.size.width or self.app.size.width) - 2, 1)

    def show_lines(self, lines: list[tuple[Span | str, ...]]) -> None:
        self._words.show_lines(lines)

    def show_facts(self, facts: Facts) -> None:
        """Keys on the left and wrapped values on the right."""
        gutter = min(max((len(key) for key, _ in facts), default=0) + 2, self.room * 2 // 5)
        self.show_lines(
            [
                ((pad("" if n else key, gutter - 1) + " ", DIM), (line, ink))
                for key, value in facts
                for ink in [YELLOW if key == "Warning" else PLAIN]
                for n, line in enumerate(wrap(value, self.room - gutter))
            ]
        )

    def handler(self, action: str) -> Callable[[], None] | None:
        """The actions that scroll it."""
        far, end = max(self.size.height - 2, 1), self.virtual_size.height
        moves = {"up": -1, "down": 1, "far_up": -far, "far_down": far, "first": -end, "last": end}
        if action not in moves:
            return None
        return lambda: self.scroll_relative(y=moves[action], animate=False, immediate=True)
