"""The quality check of the open recording."""

from typing import Any, ClassVar

from biotui.draw.cells import ALARM, PLAIN, Cells
from biotui.draw.quality import INKS, draw_quality, evidence, span_text, verdict_spans, worst_first
from biotui.draw.table import draw_table
from biotui.model.figures import Link
from biotui.model.progress import Progress
from biotui.model.report import BadSpan, Report
from biotui.model.text import clock
from biotui.tui.exporting import ask_and_write, stem_of
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.screens.recording import RecordingScreen
from biotui.tui.shell import Shell
from biotui.tui.widgets.dialogs import Picker, ask_time
from biotui.tui.workspace import Workspace


class Check(RecordingScreen, ListScreen):
    heading = "Quality"
    labels: ClassVar = {
        "enter": "Go to the fault",
        "left": "Earlier",
        "right": "Later",
        "find": "Find a channel",
        "fill": "The map alone",
        "export": "Export as a web page",
    }

    def __init__(self, shell: Shell, space: Workspace) -> None:
        super().__init__(shell, space)
        self.report: Report | None = None
        self.items: list[int | BadSpan] = []
        """Channels by index and spans, worst first."""
        self.moved: float | None = None
        self.filled = False
        self._checked: Any = None
        self._update()

    def _update(self) -> None:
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
        self._update()
        own = f"on_{action}" in vars(Check) or f"on_{action}" in vars(ListScreen)
        checking = self.report is None and self.shell.tasks.busy(self, "check")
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

    def on_left(self) -> None:
        self._shift(-0.02)

    def on_right(self) -> None:
        self._shift(0.02)

    def on_far_left(self) -> None:
        self._shift(-0.2)

    def on_far_right(self) -> None:
        self._shift(0.2)

    def on_go_to(self) -> None:
        def go(time: float) -> None:
            if self.report and len(times := self.report.times):
                self.moved = float(min(max(time, times[0]), times[-1]))

        ask_time(self.shell, self._place()[1] or 0.0, go)

    def on_fill(self) -> None:
        self.filled = not self.filled

    def on_find(self) -> None:
        if report := self.report:
            items = [(verdict.name, verdict.status) for verdict in report.channels]
            self.shell.push(
                Picker(self.shell, "Find", items, lambda i: self.select(self.items.index(i)))
            )

    def on_enter(self) -> None:
        if self.report:
            row, time = self._place()
            self.show_trace(
                Link("trace", () if row is None else (self.report.channels[row].name,), time)
            )

    def on_bad(self) -> None:
        row, _ = self._place()
        if self.report and row is not None:
            channel = self.space.source.channels[row]
            self.space.mark_bad(channel.name, not channel.bad)

    def on_export(self) -> None:
        if (report := self.report) is None:
            return

        def write(path: str, overwrite: bool, progress: Progress) -> None:
            from biotui.export.page import write_report

            write_report(report, path, overwrite)

        name = f"{stem_of(report.origin)}_quality.html"
        ask_and_write(self.shell, "Export the check to", name, ".html", write)

    def paint(self, cells: Cells) -> str:
        self._update()
        if (report := self.report) is None:
            working = self.shell.tasks.busy(self, "check") or self.space.following
            cells.notice("Checking…" if working else "There is no verdict")
            return ""
        cells.spans(0, 0, *verdict_spans(report))
        row, time = self._place()
        faults = len(self.items) - len(report.having("good"))
        listed = 0 if self.filled else min(max(faults + 1, 3), max(cells.height // 3 - 1, 3))
        height = cells.height - listed - 2
        draw_quality(cells.rows(1, height), report, self.shell.look, row, time)
        rows, inks = [], []
        for item in self.items:
            if isinstance(item, BadSpan):
                rows.append(["span", span_text(item), "", item.reason])
                inks.append(ALARM)
            else:
                verdict = report.channels[item]
                rows.append(
                    [verdict.status, verdict.name, " ".join(verdict.flags), evidence(verdict)]
                )
                inks.append(INKS[verdict.status] if verdict.flags else PLAIN)
        if not rows:
            return ""
        if listed:
            draw_table(cells.rows(1 + height, listed), (), rows, self.selected, inks, counter=False)
        _, name, _, why = rows[self.selected]
        at = "" if time is None else f" at {clock(time, 1)}"
        return f"{name}{at}: {why or 'no fault found'}"
