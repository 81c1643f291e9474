"""The quality of every recording in a folder, worst first."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from biotui.api import open_marked
from biotui.draw.cells import ALARM, DIM, STRONG, Cells, Span
from biotui.draw.quality import INKS
from biotui.draw.table import draw_table
from biotui.formats.discover import find_recordings
from biotui.model.progress import Progress
from biotui.model.text import clock
from biotui.runner.survey import SORTS, SurveyRow, sort_rows, survey
from biotui.tui.opening import Wish, open_wish
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.shell import Shell

_HEADER = ("verdict", "file", "bad", "suspect", "spans", "length", "worst")


class Survey(ListScreen):
    labels: ClassVar = {"enter": "Open it at its fault", "check": "Open its quality check"}

    def __init__(self, shell: Shell, paths: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(shell)
        self.options, self.order = options, next(iter(SORTS))
        self.folder = os.path.commonpath([os.path.abspath(path) for path in paths])
        self.rows: list[SurveyRow] = []
        settings = shell.config.check_settings()

        def work(progress: Progress) -> None:
            survey(
                find_recordings(paths),
                lambda path: open_marked([path], dict(options)),
                progress,
                settings,
                on_row=lambda row, _: shell.post(lambda: self._arrange([*self.rows, row])),
            )

        shell.tasks.start(self, "survey", "checking", work)

    def _arrange(self, rows: list[SurveyRow]) -> None:
        current = self.rows[self.selected] if self.selected else None
        self.rows = sort_rows(rows, self.order)
        self.selected = self.rows.index(current) if current else 0

    def count(self) -> int:
        return len(self.rows)

    def title(self) -> list[Span]:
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

    def on_back(self) -> None:
        """Cancelling keeps the rows that are there."""
        if not (self.rows and self.shell.cancel(self)):
            super().on_back()

    def on_sort(self) -> None:
        orders = list(SORTS)
        self.order, self.selected = orders[(orders.index(self.order) + 1) % len(orders)], 0
        self._arrange(self.rows)

    def on_enter(self) -> None:
        self._open("browser")

    def on_check(self) -> None:
        self._open("check")

    def _open(self, screen: str) -> None:
        for row in self.rows[self.selected : self.selected + 1]:
            depth = len(self.shell.screens)
            wish = Wish(
                (row.path,), self.options, screen, channel=row.channel, time=row.time, depth=depth
            )
            open_wish(self.shell, wish)

    def paint(self, cells: Cells) -> str:
        if not self.rows:
            cells.notice(
                "Checking…" if self.shell.tasks.busy(self, "survey") else "No recordings here"
            )
            return ""
        table = [
            [
                row.verdict,
                os.path.relpath(row.path, self.folder),
                row.n_bad,
                row.n_suspect,
                row.n_spans,
                clock(row.duration),
                f"{row.channel or ''} {row.evidence}".strip(),
            ]
            for row in self.rows
        ]
        inks = [INKS.get(row.verdict, ALARM) for row in self.rows]
        draw_table(cells.rows(1, cells.height - 3), _HEADER, table, self.selected, inks)
        _, name, *_, fault = table[self.selected]
        return f"{name}: {fault or 'no fault found'}"
