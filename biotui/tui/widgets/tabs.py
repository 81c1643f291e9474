"""Textual's tabs, following a list of names that the screen keeps."""

from collections.abc import Callable, Sequence
from typing import Any

from textual.containers import Container
from textual.content import Content
from textual.widgets import Tab, Tabs

from biotui.draw.cells import fit


class _Tabs(Tabs, can_focus=False):
    pass


class TabBar(Container):
    def __init__(self, choose: Callable[[int], Any]) -> None:
        """`choose` gets the index of a tab that is clicked."""
        super().__init__()
        self._choose = choose
        self._names: Sequence[str] = ()
        self._tabs: Tabs | None = None
        self._current = ""

    def show(self, names: Sequence[str], current: int) -> None:
        self._current = f"tab-{current}"
        if names != self._names or not self._tabs:
            if self._tabs:
                self._tabs.display = False
                self._tabs.remove()
            tabs = (
                Tab(Content(f" {fit(name, 40)} "), id=f"tab-{i}") for i, name in enumerate(names)
            )
            self._names, self._tabs = names, _Tabs(*tabs, active=self._current)
            self.mount(self._tabs)
        elif self._tabs.is_mounted:
            self._tabs.active = self._current

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        event.stop()
        if event.tabs is self._tabs and event.tabs.active != self._current:
            self._choose(int(event.tabs.active.removeprefix("tab-")))
