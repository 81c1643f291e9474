"""The header, the channels and the events of the open recording."""

from collections.abc import Callable
from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.draw.facts import (
    CHANNEL_HEADER,
    EVENT_HEADER,
    channel_rows,
    event_rows,
    recording_facts,
    warning_facts,
)
from biotui.model.figures import Link
from biotui.tui.acting import Hints
from biotui.tui.base.kinds import choose_kind
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.base.screen import ListScreen
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.scroll import ScrollText
from biotui.tui.widgets.tabs import TabBar
from biotui.tui.workspace import Workspace

_TABS = ("Header", "Channels", "Events")


class Info(RecordingScreen, ListScreen):
    heading, single = "Information", True
    labels: ClassVar = {"enter": "Go to the trace", "left": "Previous view", "right": "Next view"}

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.tab = 0
        self.tab_bar = TabBar(lambda tab: self.app.call(lambda: self.choose(tab)))
        self.facts, self.table = ScrollText().add_class("panel"), Table().add_class("panel")
        self._listed: object = None

    def body(self) -> ComposeResult:
        yield self.tab_bar
        yield self.facts
        yield self.table

    def count(self) -> int:
        return (0, len(self.space.rec.channels), len(self.space.rec.events))[self.tab]

    def handler(self, action: str) -> Callable[[], Any] | None:
        return (self.facts.handler(action) if self.tab == 0 else None) or super().handler(action)

    def choose(self, tab: int) -> None:
        self.tab, self.selected = tab % len(_TABS), 0

    def hints(self) -> Hints:
        kind = [("set_kind", "kind")] if self.tab == 1 else []
        moves = [("next_view", "view"), ("up down", "move"), ("enter", "trace")]
        return [*moves, *kind, ("back", "back")]

    def action_next_view(self) -> None:
        self.choose(self.tab + 1)

    def action_previous_view(self) -> None:
        self.choose(self.tab - 1)

    action_left, action_right = action_previous_view, action_next_view

    def action_enter(self) -> None:
        rec, link = self.space.rec, Link("trace")
        self.select(self.selected)
        if self.tab == 1:
            link = Link("trace", (rec.channels[self.selected].name,))
        elif self.tab == 2 and rec.events:
            event = rec.events[self.selected]
            link = Link("trace", (event.channel or "",), event.onset, event.onset + event.duration)
        self.show_trace(link)

    def action_set_kind(self) -> None:
        if self.tab != 1:
            self.choose(1)
        self.select(self.selected)
        self.sync()  # Keys that were typed ahead have not been drawn yet.
        choose_kind(self.space, self.space.rec.channels[self.selected].name)

    def sync(self) -> None:
        rec = self.space.rec
        self.tab_bar.show(_TABS, self.tab)
        self.facts.display, self.table.display = self.tab == 0, self.tab > 0
        if self.tab == 0:
            files = [("File", path) for path in rec.origin.paths]
            self.facts.show_facts([*files, *recording_facts(rec), *warning_facts(rec.warnings)])
        elif self.tab == 1:
            self.table.show(CHANNEL_HEADER, channel_rows(rec), self.selected)
        else:
            if self._listed is not rec.events:  # There may be a hundred thousand.
                self._listed, self._rows = rec.events, event_rows(rec)
            self.table.show(EVENT_HEADER, self._rows, self.selected)


SCREEN = Info
