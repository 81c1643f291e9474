"""Textual's tabs, following a list of names that the screen keeps."""

from collections.abc import Callable, Sequence
from typing import Any

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.content import Content
from textual.widgets import Tab, Tabs

from biotui.draw.cells import ACCENT, fit
from biotui.tui.widgets.text import Words

_LONGEST = 40


class _Tabs(Tabs, can_focus=False):
    pass


class TabBar(Horizontal):
    def __init__(self, choose: Callable[[int], Any]) -> None:
        """`choose` gets the index of a tab that is clicked."""
        super().__init__()
        self._choose = choose
        self._names: Sequence[str] = ()
        self._tabs: Tabs | None = None
        self._current = ""
        self._more = Words()

    def compose(self) -> ComposeResult:
        yield self._more

    def show(self, names: Sequence[str], current: int) -> None:
        self._current = f"tab-{current}"
        needed = sum(cell_len(fit(name, _LONGEST)) + 2 for name in names)
        self._more.display = needed > self.app.size.width
        self._more.show((f" {current + 1}/{len(names)} ►".rjust(8), ACCENT))
        if names != self._names or not self._tabs:
            if self._tabs:
                self._tabs.display = False
                self._tabs.remove()
            tabs = (
                Tab(Content(f" {fit(name, _LONGEST)} "), id=f"tab-{i}")
                for i, name in enumerate(names)
            )
            self._names, self._tabs = names, _Tabs(*tabs, active=self._current)
            self.mount(self._tabs, before=0)
        elif self._tabs.is_mounted:
            self._tabs.active = self._current

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        event.stop()
        if event.tabs is self._tabs and event.tabs.active != self._current:
            self._choose(int(event.tabs.active.removeprefix("tab-")))
