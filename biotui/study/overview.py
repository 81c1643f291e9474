"""What a study holds, as a result that can be shown."""

import os
import shlex

from biotui.model.atomic import PathLike
from biotui.model.figures import Head, Page, TableView
from biotui.model.progress import Progress
from biotui.model.recording import Origin
from biotui.model.result import Request, Result
from biotui.model.text import count
from biotui.study.file import open_study
from biotui.study.measures import mean, read_measures
from biotui.study.tidy import short_names

_HEADS_ON_A_PAGE = 4


def study_overview(path: PathLike, progress: Progress | None = None) -> Result:
    """The recordings with their errors, and each measure's mean over them."""
    with open_study(path) as study:
        measures = read_measures(study, study.records, progress or Progress())
    names = short_names([record.file for record in study.records])
    rows = [
        {
            "file": names[record.file],
            "results": len(record.stamps),
            "error": "; ".join(dict.fromkeys(record.errors.values())),
        }
        for record in sorted(study.records, key=lambda record: not record.errors)
    ]
    failed = sum(bool(record.errors) for record in study.records)
    means = {name: mean(m.values) for name, m in measures.maps.items()}
    heads = [Head(m.label, means[name], m.unit, m.signed) for name, m in measures.maps.items()]
    note = f"{count(len(rows), 'recording')}, {failed} with errors"
    pages = [Page("Recordings", (TableView("Recordings", "recordings"),), note=note)]
    for i in range(0, len(heads), _HEADS_ON_A_PAGE):
        shown = tuple(heads[i : i + _HEADS_ON_A_PAGE])
        pages.append(Page(f"Means, from {shown[0].title}", shown, note="Mean over all recordings"))
    return Result(
        Request("study"),
        measures.channels,
        summary={
            "title": study.recipe.get("title", ""),
            "recordings": len(rows),
            "failed": failed,
            "analyses": [run.get("as", run["analysis"]) for run in study.recipe["run"]],
            "measures": list(means),
        },
        tables={"recordings": rows},
        arrays=means,
        pages=tuple(pages),
        warnings=tuple(measures.warnings),
        faces=measures.faces,
        origin=Origin((os.path.abspath(path),)),
        command=shlex.join(["biotui", "show", os.path.abspath(path)]),
    )
