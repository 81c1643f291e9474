"""The quality of every recording in a folder, worst first."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.api import open_marked
from biotui.draw.cells import ALARM, DIM, STRONG, Span
from biotui.draw.quality import INKS
from biotui.formats.discover import find_recordings
from biotui.model.progress import Progress
from biotui.model.text import clock
from biotui.runner.survey import SORTS, SurveyRow, sort_rows, survey
from biotui.tui.acting import Hints
from biotui.tui.base.screen import ListScreen
from biotui.tui.opening import Wish, open_wish
from biotui.tui.widgets.lists import Table

_HEADER = ("verdict", "file", "bad", "suspect", "spans", "length", "worst")


class Survey(ListScreen):
    labels: ClassVar = {"enter": "Open it at its fault", "check": "Open its quality check"}

    def __init__(self, paths: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__()
        self.options, self.order = options, next(iter(SORTS))
        self.folder = os.path.commonpath([os.path.abspath(path) for path in paths])
        self.rows: list[SurveyRow] = []
        self.table = Table().add_class("panel")
        app = self.app
        settings = app.config.check_settings()

        def work(progress: Progress) -> None:
            survey(
                find_recordings(paths),
                lambda path: open_marked([path], dict(options)),
                progress,
                settings,
                on_row=lambda row, _: app.post(lambda: self._rank([*self.rows, row])),
            )

        self.work("survey", "checking", work)

    def _rank(self, rows: list[SurveyRow]) -> None:
        current = self.rows[self.selected] if self.selected else None
        self.rows = sort_rows(rows, self.order)
        self.selected = self.rows.index(current) if current else 0

    def count(self) -> int:
        return len(self.rows)

    def headline(self) -> list[Span]:
        return [("Quality", STRONG), (f"  {os.path.basename(self.folder)}", DIM)]

    def badges(self) -> list[Span]:
        verdicts = [row.verdict for row in self.rows]
        return [
            (f"  {verdicts.count(v)} {v}", INKS.get(v, ALARM))
            for v in ("error", *INKS)
            if v in verdicts
        ]

    def hints(self) -> Hints:
        return [
            ("enter", "trace"),
            ("check", "check"),
            ("sort", f"sort: {self.order}"),
            ("back", "back"),
        ]

    def action_back(self) -> None:
        """Cancelling keeps the rows that are there."""
        if not (self.rows and self.app.cancel(self)):
            super().action_back()

    def action_sort(self) -> None:
        orders = list(SORTS)
        self.order, self.selected = orders[(orders.index(self.order) + 1) % len(orders)], 0
        self._rank(self.rows)

    def action_enter(self) -> None:
        self._open("browser")

    def action_check(self) -> None:
        self._open("check")

    def _open(self, screen: str) -> None:
        for row in self.rows[self.selected : self.selected + 1]:
            depth = len(self.app.screen_stack)
            wish = Wish(
                (row.path,), self.options, screen, channel=row.channel, time=row.time, depth=depth
            )
            open_wish(self.app, wish)

    def body(self) -> ComposeResult:
        yield self.table

    def _texts(self, row: SurveyRow) -> list[Any]:
        return [
            row.verdict,
            os.path.relpath(row.path, self.folder),
            row.n_bad,
            row.n_suspect,
            row.n_spans,
            clock(row.duration),
            f"{row.channel or ''} {row.evidence}".strip(),
        ]

    def sync(self) -> None:
        inks = [INKS.get(row.verdict, ALARM) for row in self.rows]
        self.table.show(_HEADER, [self._texts(row) for row in self.rows], self.selected, inks)

    def reading(self) -> str:
        if not self.rows:
            return "Checking…" if self.busy("survey") else "No recordings here"
        _, name, *_, fault = self._texts(self.rows[self.selected])
        return f"{name}: {fault or 'no fault found'}"


SCREEN = Survey
