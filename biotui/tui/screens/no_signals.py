"""A file of annotations alone, or one whose recorder has written only the header so far."""

from dataclasses import replace

from biotui.draw.cells import DIM, STRONG, YELLOW, Cells, Span
from biotui.draw.facts import EVENT_HEADER, event_rows, fact_cells, recording_facts, show_part
from biotui.draw.table import draw_table
from biotui.formats import open_recording
from biotui.formats.growth import can_follow, refresh
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.tui.opening import Wish, show
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.shell import Shell

_POLL_SECONDS = 0.5


class NoSignals(ListScreen):
    """Gives way to the browser, at the live edge, when samples come."""

    def __init__(self, shell: Shell, wish: Wish, rec: Recording) -> None:
        super().__init__(shell)
        self.wish, self.rec, self.rows = wish, rec, event_rows(rec)
        self.waiting = bool(rec.channels) and can_follow(rec)
        if self.waiting:
            shell.later(_POLL_SECONDS, self._poll)

    def _poll(self) -> None:
        if self in self.shell.screens:
            self.shell.tasks.start(self, "poll", "", self._look, self._take)

    def _look(self, progress: Progress) -> Recording:
        """Once there are samples, it is opened afresh: what was said of it no longer holds."""
        if not refresh(self.rec).duration:
            return self.rec
        return open_recording(self.rec.origin.paths, self.rec.origin.options, progress)

    def _take(self, rec: Recording) -> None:
        if rec.duration:
            show(self.shell, replace(self.wish, follow=True), rec)
        else:
            self.shell.later(_POLL_SECONDS, self._poll)

    def count(self) -> int:
        return len(self.rows)

    def title(self) -> list[Span]:
        return [(self.rec.name, STRONG), ("  no signals", DIM)]

    def hints(self) -> Hints:
        return [("back", "back"), ("quit", "quit")]

    def paint(self, cells: Cells) -> str:
        if self.waiting:
            why = "It holds no samples yet; the traces show as soon as it grows."
        elif self.rec.channels:
            why = "It holds no samples."
        else:
            why = "It holds only events; open it together with its recording to see them on traces."
        y = cells.paragraph(1, why, YELLOW) + 1
        facts = fact_cells(recording_facts(self.rec), cells.width)
        show_part(cells.rows(y), facts)
        if self.rows:
            draw_table(cells.rows(y + facts.height + 1), EVENT_HEADER, self.rows, self.selected)
        return ""
