"""The keys of the screen below."""

from collections.abc import Callable, Sequence
from typing import Any

from textual.app import ComposeResult

from biotui.draw.cells import ACCENT, STRONG, Span, pad
from biotui.tui.acting import Hints
from biotui.tui.actions import Action
from biotui.tui.base.screen import AppScreen
from biotui.tui.widgets.scroll import ScrollText

_COLUMN = 38
_KEYS = 9


class Help(AppScreen):
    single = True

    def __init__(self, offered: Sequence[tuple[Action, str]]) -> None:
        super().__init__()
        self.offered, self.listing = offered, ScrollText()

    def body(self) -> ComposeResult:
        yield self.listing

    def headline(self) -> list[Span]:
        return [("Keys", STRONG)]

    def hints(self) -> Hints:
        return [("up down", "scroll"), ("back", "back"), ("quit", "quit")]

    def reading(self) -> str:
        return "biotui is a research tool, not a medical device"

    def handler(self, action: str) -> Callable[[], Any] | None:
        return self.listing.handler(action) or super().handler(action)

    def sync(self) -> None:
        across = min(max(self.listing.room // _COLUMN, 1), 4)
        width = min(self.listing.room // across, _COLUMN + 6) - _KEYS - 1
        lines: list[tuple[Span | str, ...]] = []
        for group in reversed(dict.fromkeys(action.group for action, _ in self.offered)):
            entries = [
                ((pad(self.app.keys_of(action), _KEYS, True) + " ", ACCENT), pad(label, width))
                for action, label in self.offered
                if action.group == group
            ]
            rows = -(-len(entries) // across)
            lines.append(((group, STRONG),))
            lines += [tuple(part for e in entries[y::rows] for part in e) for y in range(rows)]
        self.listing.show_lines(lines)


SCREEN = Help
