"""The header, the channels and the events of the open recording."""

from typing import ClassVar

from biotui.draw.cells import Cells
from biotui.draw.facts import (
    CHANNEL_HEADER,
    EVENT_HEADER,
    channel_rows,
    event_rows,
    fact_cells,
    recording_facts,
    show_part,
    warning_facts,
)
from biotui.draw.table import draw_table
from biotui.model.figures import Link
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.screens.recording import RecordingScreen
from biotui.tui.widgets.tabs import paint_tabs

_TABS = ("Header", "Channels", "Events")


class Info(RecordingScreen, ListScreen):
    heading = "Information"
    labels: ClassVar = {"enter": "Go to the trace", "left": "Previous view", "right": "Next view"}
    tab = 0
    _listed: object = None

    def count(self) -> int:
        return (1000, len(self.space.rec.channels), len(self.space.rec.events))[self.tab]

    def hints(self) -> Hints:
        return [("next_view", "view"), ("up down", "move"), ("enter", "trace"), ("back", "back")]

    def on_next_view(self) -> None:
        self.tab, self.selected = (self.tab + 1) % len(_TABS), 0

    def on_previous_view(self) -> None:
        self.tab, self.selected = (self.tab - 1) % len(_TABS), 0

    on_left, on_right = on_previous_view, on_next_view

    def on_enter(self) -> None:
        rec, link = self.space.rec, Link("trace")
        self.select(self.selected)
        if self.tab == 1:
            link = Link("trace", (rec.channels[self.selected].name,))
        elif self.tab == 2 and rec.events:
            event = rec.events[self.selected]
            link = Link("trace", (event.channel or "",), event.onset, event.onset + event.duration)
        self.show_trace(link)

    def paint(self, cells: Cells) -> str:
        rec, body = self.space.rec, cells.rows(1)
        paint_tabs(cells.rows(0, 1), _TABS, self.tab)
        if self.tab == 0:
            files = [("File", path) for path in rec.origin.paths]
            facts = [*files, *recording_facts(rec), *warning_facts(rec.warnings)]
            self.selected = show_part(body, fact_cells(facts, body.width), self.selected)
        elif self.tab == 1:
            draw_table(body, CHANNEL_HEADER, channel_rows(rec), self.selected)
        else:
            if self._listed is not rec.events:  # There may be a hundred thousand.
                self._listed, self._rows = rec.events, event_rows(rec)
            draw_table(body, EVENT_HEADER, self._rows, self.selected)
        return ""
