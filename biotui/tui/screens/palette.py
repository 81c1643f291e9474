"""Textual's command palette, offering the actions of the screen below, and the analyses."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from textual import getters
from textual.app import ComposeResult
from textual.command import Command, CommandInput, CommandList, CommandPalette, Hit, Hits, Provider
from textual.containers import Vertical
from textual.strip import Strip
from textual.widgets import Input
from textual.worker import Worker

from biotui.analyses.registry import analyses
from biotui.draw.cells import PLAIN, STRONG, pad
from biotui.tui.acting import Acting
from biotui.tui.actions import Action
from biotui.tui.base.backdrop import Backdrop
from biotui.tui.base.dialogs import closeness
from biotui.tui.shell import Shell
from biotui.tui.widgets.bars import HintBar, StatusBar
from biotui.tui.widgets.lists import option_line
from biotui.tui.widgets.text import text_of

_LABEL = 38


def _provider(app: Shell, offered: Sequence[tuple[Action, str]]) -> type[Provider]:
    listed = sorted(offered, key=lambda pair: pair[0].group == "Move")
    runs = any(action.name == "run" for action, _ in offered)
    space = getattr(app.base, "space", None) if runs else None

    class Actions(Provider):
        async def search(self, query: str) -> Hits:
            for action, label in listed:
                keys = app.keys_of(action)
                rank = closeness(query.lower(), label.lower(), f"{keys} {action.name}".lower())
                if rank is not None and action.name != "palette":
                    shown = text_of(pad(f" {label}", _LABEL) + keys)
                    yield Hit(1 / (rank + 1), shown, partial(app.perform, action.name), label)
            for analysis in analyses().values() if query and space else ():
                rank = closeness(query.lower(), analysis.name, analysis.purpose.lower())
                if rank is not None:
                    label = f"Run {analysis.name}"
                    show = partial(app.show, "analysis_form", space, analysis)
                    # After the actions that match as well.
                    yield Hit(
                        1 / (rank + 1.5), text_of(f" {label}"), partial(app.call, show), label
                    )

        async def discover(self) -> Hits:
            async for hit in self.search(""):
                yield hit

    return Actions


class _Commands(CommandList):
    def render_line(self, y: int) -> Strip:
        at = self.scroll_offset.y + y
        option = self.options[at] if at < self.option_count else None
        if not isinstance(option, Command):
            return super().render_line(y)
        words = str(option.prompt)
        return option_line(self, at, [(words[:_LABEL], PLAIN), (words[_LABEL:], STRONG)])


class Palette(Acting, Backdrop, CommandPalette):
    app = getters.app(Shell)

    def __init__(self, offered: Sequence[tuple[Action, str]]) -> None:
        super().__init__([_provider(self.app, offered)])

    def compose(self) -> ComposeResult:
        """Without the icon and the rows that the stock one nests, each to be styled."""
        field = CommandInput(placeholder="Type to narrow", select_on_focus=False)
        field.set_reactive(Input.cursor_blink, False)
        window = Vertical(field, _Commands(), id="--container")
        window.border_title = "Actions"
        yield from (window, StatusBar(), HintBar())

    def on_mount(self) -> None:
        self.query_one(HintBar).show_hints(
            [("↑↓", "choose"), ("type", "to narrow"), ("enter", "do"), ("back", "cancel")]
        )

    def _watch__list_visible(self) -> None:
        """The list is always shown, and never busy."""

    async def _watch__show_busy(self) -> None:
        pass

    def update_node_styles(self, *_: Any, **__: Any) -> None:
        """Textual restyles all of it on becoming ready, a state that the stylesheet ignores."""

    def on_worker_state_changed(self, event: Worker.StateChanged) -> None:
        self.app.redraw()

    @property
    def searching(self) -> bool:
        return any(worker.node is self and not worker.is_finished for worker in self.workers)

    def waits(self, action: str) -> bool:
        return action in ("enter", "up", "down") and self.searching

    def handler(self, action: str) -> Callable[[], Any] | None:
        """Its own bindings do the rest."""
        return partial(self.app.close, self) if action == "back" else None


SCREEN = Palette
