"""The quality check of the open recording."""

from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.draw.cells import ALARM, PLAIN, Cells, Ink
from biotui.draw.quality import INKS, draw_quality, evidence, span_text, verdict_spans, worst_first
from biotui.model.figures import Link
from biotui.model.progress import Progress
from biotui.model.report import BadSpan, Report
from biotui.model.text import clock
from biotui.tui.acting import Hints
from biotui.tui.base.dialogs import Picker, ask_time
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.base.screen import ListScreen, Selecting
from biotui.tui.exporting import ask_and_write, stem_of
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.plot import Plot
from biotui.tui.workspace import Workspace


class Check(RecordingScreen, ListScreen):
    heading, single = "Quality", True
    labels: ClassVar = {
        "enter": "Go to the fault",
        "left": "Earlier",
        "right": "Later",
        "find": "Find a channel",
        "fill": "The map alone",
        "export": "Export as a web page",
    }

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.report: Report | None = None
        self.items: list[int | BadSpan] = []
        """Channels by index and spans, worst first."""
        self.moved: float | None = None
        self.filled = False
        self._checked: Any = None
        self.table = Table()
        self._take_report()

    def _take_report(self) -> None:
        """Take the newest report; ask for one when marks have outdated the last."""
        space = self.space
        if space.report is None and self._checked is not space.source and not space.following:
            self._checked = space.source
            space.check(self)
        if space.report is None or space.report is self.report:
            return
        current = self.items[self.selected] if self.items else None
        report = self.report = space.report
        order = worst_first(report)
        bad = len(report.having("bad"))
        self.items = [*order[:bad], *report.spans, *order[bad:]]
        self.selected = self.items.index(current) if current in self.items else 0

    def waits(self, action: str) -> bool:
        self._take_report()
        own = f"action_{action}" in vars(Check) or f"action_{action}" in vars(Selecting)
        checking = self.report is None and self.busy("check")
        return (own and checking) or super().waits(action)

    def count(self) -> int:
        return len(self.items)

    def select(self, row: int) -> None:
        super().select(row)
        self.moved = None

    def hints(self) -> Hints:
        return [
            ("enter", "trace"),
            ("up down", "fault"),
            ("left right", "time"),
            ("bad", "mark bad"),
            ("export", "export"),
            ("back", "back"),
            ("fill", "map alone"),
            ("quit", "quit"),
        ]

    def _place(self) -> tuple[int | None, float | None]:
        """The selected channel, and the time of its fault."""
        if not self.report or not self.items:
            return None, None
        item = self.items[self.selected]
        if isinstance(item, BadSpan):
            return None, item.onset if self.moved is None else self.moved
        times = (f.time for f in self.report.channels[item].findings if f.time is not None)
        return item, next(times, None) if self.moved is None else self.moved

    def _shift(self, share: float) -> None:
        if self.report and len(times := self.report.times):
            step = max(self.report.window, abs(share) * (times[-1] - times[0]))
            time = (self._place()[1] or times[0]) + (step if share > 0 else -step)
            self.moved = float(min(max(time, times[0]), times[-1]))

    def action_left(self) -> None:
        self._shift(-0.02)

    def action_right(self) -> None:
        self._shift(0.02)

    def action_far_left(self) -> None:
        self._shift(-0.2)

    def action_far_right(self) -> None:
        self._shift(0.2)

    def action_go_to(self) -> None:
        def go(time: float) -> None:
            if self.report and len(times := self.report.times):
                self.moved = float(min(max(time, times[0]), times[-1]))

        ask_time(self.app, self._place()[1] or 0.0, go)

    def action_fill(self) -> None:
        self.filled = not self.filled

    def action_find(self) -> None:
        if report := self.report:
            items = [(verdict.name, verdict.status) for verdict in report.channels]
            self.app.push_screen(Picker("Find", items, lambda i: self.select(self.items.index(i))))

    def action_enter(self) -> None:
        if self.report:
            row, time = self._place()
            self.show_trace(
                Link("trace", () if row is None else (self.report.channels[row].name,), time)
            )

    def action_bad(self) -> None:
        row, _ = self._place()
        if self.report and row is not None:
            channel = self.space.source.channels[row]
            self.space.mark_bad(channel.name, not channel.bad)

    def action_export(self) -> None:
        if (report := self.report) is None:
            return

        def write(path: str, overwrite: bool, progress: Progress) -> None:
            from biotui.export.page import write_report

            write_report(report, path, overwrite)

        name = f"{stem_of(report.origin)}_quality.html"
        ask_and_write(self.app, "Export the check to", name, ".html", write)

    def body(self) -> ComposeResult:
        yield Plot(self.paint)
        yield self.table

    def _row(self, report: Report, item: int | BadSpan) -> tuple[list[str], Ink]:
        if isinstance(item, BadSpan):
            return ["span", span_text(item), "", item.reason], ALARM
        verdict = report.channels[item]
        texts = [verdict.status, verdict.name, " ".join(verdict.flags), evidence(verdict)]
        return texts, INKS[verdict.status] if verdict.flags else PLAIN

    def sync(self) -> None:
        self._take_report()
        self.table.display = bool(self.items) and not self.filled
        if (report := self.report) and self.items:
            rows, inks = zip(*(self._row(report, item) for item in self.items), strict=True)
            self.table.styles.height = len(self.items) - len(report.having("good")) + 1
            self.table.show((), rows, self.selected, inks)

    def paint(self, cells: Cells) -> str:
        if (report := self.report) is None:
            working = self.busy("check") or self.space.following
            cells.notice("Checking…" if working else "There is no verdict")
            return ""
        cells.spans(0, 0, *verdict_spans(report))
        row, time = self._place()
        draw_quality(cells.rows(1), report, self.app.look, row, time)
        if not self.items:
            return ""
        (_, name, _, why), _ = self._row(report, self.items[self.selected])
        at = "" if time is None else f" at {clock(time, 1)}"
        return f"{name}{at}: {why or 'no fault found'}"


SCREEN = Check
