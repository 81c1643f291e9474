"""The quality of every recording in a folder, worst first."""

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.api import open_marked
from biotui.draw.cells import DIM, STRONG, Span
from biotui.draw.quality import GRADE_INKS
from biotui.formats.discover import find_recordings
from biotui.model.progress import Progress
from biotui.model.text import clock, share_text
from biotui.runner.survey import SORTS, SurveyRow, fold_errors, sort_rows, survey
from biotui.tui.acting import Hints
from biotui.tui.base.screen import ListScreen
from biotui.tui.opening import OpenRequest, open_request
from biotui.tui.widgets.lists import Table

_HEADER = ("grade", "file", "bad", "left", "length", "why")


class Survey(ListScreen):
    labels: ClassVar = {"enter": "Open it at its fault", "check": "Open its quality check"}

    def __init__(self, paths: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__()
        self.options, self.order = options, next(iter(SORTS))
        self.folder = os.path.commonpath([os.path.abspath(path) for path in paths])
        self.rows: list[SurveyRow] = []
        self.groups: list[list[SurveyRow]] = []
        """One to a line of the table: a row, or many with the same error."""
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
        current = self.groups[self.selected][0] if self.selected else None
        self.rows = sort_rows(rows, self.order)
        self.groups = fold_errors(self.rows)
        self.selected = next((i for i, group in enumerate(self.groups) if current in group), 0)

    def count(self) -> int:
        return len(self.groups)

    def headline(self) -> list[Span]:
        return [("Quality", STRONG), (f"  {os.path.basename(self.folder)}", DIM)]

    def badges(self) -> list[Span]:
        grades = [row.grade for row in self.rows]
        inks = reversed(GRADE_INKS.items())
        return [(f"  {grades.count(grade)} {grade}", ink) for grade, ink in inks if grade in grades]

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
        for row, *_ in self.groups[self.selected : self.selected + 1]:
            depth = len(self.app.screen_stack)
            request = OpenRequest(
                (row.path,), self.options, screen, channel=row.channel, time=row.time, depth=depth
            )
            open_request(self.app, request)

    def body(self) -> ComposeResult:
        yield self.table

    def _texts(self, group: Sequence[SurveyRow], room: int) -> list[Any]:
        """A path gives way in its middle, so that the sentence beside it can be read."""
        row = group[0]
        name = os.path.relpath(row.path, self.folder)
        name += f" and {len(group) - 1} more" * (len(group) > 1)
        if len(name) > room:
            head = room * 2 // 3
            name = f"{name[:head]}…{name[head + 1 - room :]}"
        if row.grade == "error":
            return [row.grade, name, "", "", "", row.sentence]
        figures = (
            f"{row.n_bad:3}",
            share_text(row.usable_time).rjust(4),
            clock(row.duration).rjust(6),
        )
        return [row.grade, name, *figures, row.sentence]

    def sync(self) -> None:
        width = self.app.size.width
        rows = [self._texts(group, max(width // 4, 16)) for group in self.groups]
        inks = [GRADE_INKS[group[0].grade] for group in self.groups]
        shown = [i for i, title in enumerate(_HEADER) if title != "length" or width >= 100]
        rows = [[row[i] for i in shown] for row in rows]
        self.table.show([_HEADER[i] for i in shown], rows, self.selected, inks)

    def reading(self) -> str:
        if not self.groups:
            return "Checking…" if self.busy("survey") else "No recordings here"
        _, name, *_, sentence = self._texts(self.groups[self.selected], sys.maxsize)
        return f"{name}: {sentence}"


SCREEN = Survey
