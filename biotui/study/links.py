"""Where the rows of a study's overview and of a comparison lead."""

from biotui.model.figures import Link
from biotui.model.params import build
from biotui.model.progress import Progress
from biotui.model.result import Result
from biotui.study.compare import compare_groups
from biotui.study.file import study_result
from biotui.study.settings import CompareSettings


def follow_link(shown: Result, link: Link, progress: Progress | None = None) -> Result:
    """One recording's stored result, or the comparison at another channel or measure."""
    study = shown.origin.paths[0]
    if link.analysis == "study":
        return study_result(study, link.params["recording"], link.params["name"])
    settings = build(CompareSettings, link.params)
    return compare_groups(study, shown.params["groups"], settings, progress)
