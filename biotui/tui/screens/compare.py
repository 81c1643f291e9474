"""The form that compares two groups of a study."""

import os
from typing import Any

from biotui.draw.cells import DIM, STRONG, Cells, Span
from biotui.model.params import Param, build, describe
from biotui.model.progress import Progress
from biotui.model.result import Result
from biotui.study.compare import compare_groups, stored_comparison
from biotui.study.file import study_measures
from biotui.study.settings import CompareSettings
from biotui.tui.screens.result import ResultScreen
from biotui.tui.shell import Shell
from biotui.tui.widgets.form import Form

_GROUPS = Param("groups", str, "", "Table of file, subject and group, or a pattern", role="file")


class CompareForm(Form):
    def __init__(self, shell: Shell, shown: Result) -> None:
        self.study = shown.origin.paths[0]
        groups, settings = stored_comparison(self.study)
        values = (
            shown.params if shown.analysis == "compare" else {"groups": groups, **vars(settings)}
        )
        offers = {"measure": study_measures(self.study)}
        super().__init__(
            shell, [_GROUPS, *describe(CompareSettings)], values, shown.channels, offers
        )
        self.placeholders, self.verb = {"groups": "needed"}, "compare"

    def title(self) -> list[Span]:
        return [("Compare groups", STRONG), (f"  {os.path.basename(self.study)}", DIM)]

    def submit(self, values: dict[str, Any]) -> None:
        groups = values.pop("groups", "")
        settings = build(CompareSettings, values)
        if not groups:
            self.error, self.selected = "Name the table of groups", 0
            return

        def work(progress: Progress) -> Result:
            return compare_groups(self.study, os.path.expanduser(groups), settings, progress)

        def done(result: Result) -> None:
            self.shell.close(self)
            self.shell.push(ResultScreen(self.shell, None, result, self.study))

        self.shell.open("comparing", work, done, self.refuse)

    def paint(self, cells: Cells) -> str:
        return self.paint_fields(cells.rows(1))
