"""The form that compares two groups of a study."""

import os
from typing import Any

from biotui.draw.cells import DIM, STRONG, Span
from biotui.model.params import Param, build, describe
from biotui.model.progress import Progress
from biotui.model.result import Result
from biotui.study.compare import compare_groups, stored_comparison
from biotui.study.file import study_measures
from biotui.study.settings import CompareSettings
from biotui.tui.base.form import Form

_GROUPS = Param("groups", str, "", "Table of file, subject and group, or a pattern", role="file")


class CompareForm(Form):
    def __init__(self, shown: Result) -> None:
        self.study = shown.origin.paths[0]
        groups, settings = stored_comparison(self.study)
        values = (
            shown.params if shown.analysis == "compare" else {"groups": groups, **vars(settings)}
        )
        offers = {"measure": study_measures(self.study)}
        super().__init__([_GROUPS, *describe(CompareSettings)], values, shown.channels, offers)
        self.placeholders, self.verb = {"groups": "needed"}, "compare"

    def headline(self) -> list[Span]:
        return [("Compare groups", STRONG), (f"  {os.path.basename(self.study)}", DIM)]

    def submit(self, values: dict[str, Any]) -> None:
        groups = values.pop("groups", "")
        settings = build(CompareSettings, values)
        if not groups:
            self.error = "Name the table of groups"
            self.select(0)
            return

        def work(progress: Progress) -> Result:
            return compare_groups(self.study, os.path.expanduser(groups), settings, progress)

        def done(result: Result) -> None:
            self.app.close(self)
            self.app.show("result", None, result, self.study)

        self.app.open("comparing", work, done, self.refuse)


SCREEN = CompareForm
