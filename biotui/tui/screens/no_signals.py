"""A file of annotations alone, or one whose recorder has written only the header so far."""

from dataclasses import replace

from textual.app import ComposeResult

from biotui.draw.cells import DIM, STRONG, YELLOW, Span
from biotui.draw.facts import EVENT_HEADER, event_rows, recording_facts
from biotui.formats import open_recording
from biotui.formats.growth import can_follow, refresh
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.tui.acting import Hints
from biotui.tui.base.screen import ListScreen
from biotui.tui.opening import OpenRequest, show
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.scroll import ScrollText
from biotui.tui.widgets.text import Words

_POLL_SECONDS = 0.5


class NoSignals(ListScreen):
    """Gives way to the browser, at the live edge, when samples come."""

    def __init__(self, request: OpenRequest, rec: Recording) -> None:
        super().__init__()
        self.request, self.rec, self.rows = request, rec, event_rows(rec)
        self.why, self.facts, self.table = Words(classes="note"), ScrollText(), Table()
        self.waiting = bool(rec.channels) and can_follow(rec)
        if self.waiting:
            self.app.later(_POLL_SECONDS, self._poll)

    def _poll(self) -> None:
        if self in self.app.screen_stack:
            self.work("poll", "", self._look, self._take)

    def _look(self, progress: Progress) -> Recording:
        """Once there are samples, it is opened afresh: what was said of it no longer holds."""
        if not refresh(self.rec).duration:
            return self.rec
        return open_recording(self.rec.origin.paths, self.rec.origin.options, progress)

    def _take(self, rec: Recording) -> None:
        if rec.duration:
            show(self.app, replace(self.request, follow=True), rec)
        else:
            self.app.later(_POLL_SECONDS, self._poll)

    def count(self) -> int:
        return len(self.rows)

    def headline(self) -> list[Span]:
        return [(self.rec.name, STRONG), ("  no signals", DIM)]

    def hints(self) -> Hints:
        return [("back", "back"), ("quit", "quit")]

    def body(self) -> ComposeResult:
        yield self.why
        yield self.facts.add_class("panel")
        if self.rows:
            yield self.table

    def sync(self) -> None:
        if self.waiting:
            why = "It holds no samples yet; the traces show as soon as it grows."
        elif self.rec.channels:
            why = "It holds no samples."
        else:
            why = "It holds only events; open it together with its recording to see them on traces."
        self.why.show((why, YELLOW))
        self.facts.show_facts(recording_facts(self.rec))
        if self.rows:
            self.table.show(EVENT_HEADER, self.rows, self.selected)


SCREEN = NoSignals
