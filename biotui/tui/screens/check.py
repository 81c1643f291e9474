"""The quality check of the open recording."""

from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.draw.cells import PLAIN, RED, YELLOW, Cells, Ink
from biotui.draw.quality import (
    ARTEFACT_INKS,
    INKS,
    draw_headline,
    draw_quality,
    evidence,
    span_text,
    worst_first,
)
from biotui.draw.report import trigger_text
from biotui.model.figures import Link
from biotui.model.progress import Progress
from biotui.model.report import Artefact, BadSpan, Finding, Report, Trigger
from biotui.model.text import clock
from biotui.tui.acting import Hints
from biotui.tui.base.dialogs import Picker, ask_time
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.base.screen import ListScreen, Selecting
from biotui.tui.exporting import ask_and_write, stem_of
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.plot import Plot
from biotui.tui.workspace import Workspace

Item = int | Finding | BadSpan | Artefact | Trigger
"""A row of the list: a channel by its index, and a kind of artefact by the first of them."""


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
        self.items: list[Item] = []
        self._rows: list[tuple[list[str], Ink]] = []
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
        bad, good = len(report.having("bad")), len(order) - len(report.having("good"))
        self.items = [
            *report.findings,
            *order[:bad],
            *(span for span in report.spans if span.reason != "marked"),
            *(own[0] for own in report.artefact_groups.values()),
            *order[bad:good],
            *(trigger for trigger in report.triggers if trigger.findings),
            *(span for span in report.spans if span.reason == "marked"),
            *order[good:],
        ]
        self._rows = [self._row(report, item) for item in self.items]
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
            ("accept", "accept"),
            ("advice", "advice"),
            ("up down", "fault"),
            ("bad", "mark bad"),
            ("export", "export"),
            ("back", "back"),
            ("left right", "time"),
            ("fill", "map alone"),
            ("quit", "quit"),
        ]

    def _place(self) -> tuple[int | None, float | None]:
        """The selected channel, and the time of its fault."""
        if not self.report or not self.items:
            return None, None
        item = self.items[self.selected]
        if not isinstance(item, int):
            return None, getattr(item, "onset", None) if self.moved is None else self.moved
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
            item = self.items[self.selected]
            names = item.channels[:1] if isinstance(item, Artefact) else ()
            names = names if row is None else (self.report.channels[row].name,)
            self.show_trace(Link("trace", names, time))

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

    def _row(self, report: Report, item: Item) -> tuple[list[str], Ink]:
        if isinstance(item, Finding):
            return ["all", "", item.flag, item.evidence], RED
        if isinstance(item, BadSpan):
            return ["span", span_text(item), "", item.reason], RED
        if isinstance(item, Artefact):
            name = next(name for name, own in report.artefact_groups.items() if own[0] is item)
            return ["artefact", name, "", report.about_artefacts(name)], ARTEFACT_INKS[name]
        if isinstance(item, Trigger):
            return ["trigger", item.label, "", trigger_text(item)], YELLOW
        verdict = report.channels[item]
        ohms = verdict.channel.impedance
        facts = filter(None, [evidence(verdict), "" if ohms is None else f"{ohms:g} kΩ"])
        texts = [verdict.status, verdict.name, " ".join(verdict.flags[:2]), "; ".join(facts)]
        return texts, INKS[verdict.status] if verdict.flags else PLAIN

    def _advice(self, report: Report, item: Item) -> str:
        if isinstance(item, int):
            name = report.channels[item].name
            fitting = [a for a in report.advice if name in a.channels]
        elif isinstance(item, Trigger):
            return f"{self.app.key_of('triggers')} shows the triggers."
        else:
            topic = item.flag if isinstance(item, Finding) else getattr(item, "kind", "span")
            fitting = [advice for advice in report.advice if topic in advice.answers]
        return " ".join(advice.text for advice in fitting)

    def sync(self) -> None:
        self._take_report()
        self.table.display = bool(self.items) and not self.filled
        if (report := self.report) and self.items:
            rows, inks = zip(*self._rows, strict=True)
            self.table.styles.height = len(self.items) - len(report.having("good")) + 1
            self.table.show((), rows, self.selected, inks)

    def paint(self, cells: Cells) -> str:
        if (report := self.report) is None:
            working = self.busy("check") or self.space.following
            cells.notice("Checking…" if working else "There is no grade")
            return ""
        row, time = self._place()
        draw_quality(cells.rows(draw_headline(cells, report)), report, self.app.look, row, time)
        if not self.items:
            return ""
        (_, name, flag, why), _ = self._rows[self.selected]
        item = self.items[self.selected]
        at = "" if time is None or isinstance(item, Artefact) else f" at {clock(time, 1)}"
        advice = self._advice(report, item)
        return f"{name or flag}{at}: {why or 'no fault found'}" + f". {advice}" * bool(advice)


SCREEN = Check
