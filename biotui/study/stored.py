"""Opening biotui's own files for showing."""

from biotui.model.result import Result
from biotui.store.hdf5 import stored_kind
from biotui.store.results import load_result


def stored_result(path: str) -> Result | None:
    """A saved result, or the overview of a study; None for any other file."""
    kind = stored_kind(path)
    if kind == "study":
        from biotui.study.overview import study_overview

        return study_overview(path)
    return load_result(path) if kind else None
