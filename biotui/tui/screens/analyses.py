"""Choosing an analysis."""

from biotui.analyses.registry import analyses
from biotui.tui.base.dialogs import Picker
from biotui.tui.workspace import Workspace


def choose_analysis(space: Workspace) -> Picker:
    found = list(analyses().values())

    def chosen(i: int) -> None:
        space.app.show("analysis_form", space, found[i])

    items, groups = [(a.name, a.purpose) for a in found], [a.group for a in found]
    return Picker("Analyses", items, chosen, groups=groups)


SCREEN = choose_analysis
