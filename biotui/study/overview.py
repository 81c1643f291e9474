"""What a study holds, as a result that can be shown."""

import os
import shlex

from biotui.model.atomic import PathLike
from biotui.model.figures import Head, Link, Page, TableView
from biotui.model.progress import Progress
from biotui.model.recording import Origin
from biotui.model.result import Request, Result
from biotui.model.text import count
from biotui.study.file import open_study
from biotui.study.grand_average import grand_averages
from biotui.study.measures import mean, read_measures
from biotui.study.onsets import align_onsets
from biotui.study.tidy import short_names
from compute.arrays import Array

_HEADS_ON_A_PAGE = 4


def study_overview(path: PathLike, progress: Progress | None = None) -> Result:
    """The recordings with their errors, and the grand averages, and each measure's mean."""
    progress = progress or Progress()
    with open_study(path) as study:
        measures = read_measures(study, study.records, progress)
        units = [[record] for record in study.records]
        grands = grand_averages(study, units, measures, "recording", progress)
        aligned = align_onsets(study, measures.channels)
    names = short_names([record.file for record in study.records])
    runs = [
        (record, name)
        for record in sorted(study.records, key=lambda record: not record.errors)
        for name in (*record.errors, *record.stamps)
    ]
    rows = [{"file": names[r.file], "analysis": n, "error": r.errors.get(n, "")} for r, n in runs]
    links = [Link(n, analysis="study", params={"recording": r.file, "name": n}) for r, n in runs]
    failed = sum(bool(record.errors) for record in study.records)
    means = {name: mean(m.values) for name, m in measures.maps.items()}
    heads = [Head(m.label, means[name], m.unit, m.signed) for name, m in measures.maps.items()]
    note = f"{count(len(names), 'recording')}, {failed} with errors"
    note = ": ".join(filter(None, (study.recipe.get("title"), note)))
    pages = [Page("Results", (TableView("Results", "results", links=tuple(links)),), note=note)]
    pages += [page for grand in grands for page in grand.pages()]
    pages += aligned.pages
    averages: dict[str, Array] = {}
    averaged: dict[str, list[str] | list[int]] = {}
    for grand in grands:
        prefix = f"{grand.task}/" * (grand is not grands[0])
        averages |= {prefix + name: array for name, array in grand.arrays().items()}
        averaged[f"{prefix}conditions"] = list(grand.conditions)
        averaged[f"{prefix}n_recordings"] = [mean.n for mean in grand.conditions.values()]
    for i in range(0, len(heads), _HEADS_ON_A_PAGE):
        shown = tuple(heads[i : i + _HEADS_ON_A_PAGE])
        pages.append(Page(f"Means, from {shown[0].title}", shown, note="Mean over all recordings"))
    return Result(
        Request("study"),
        measures.channels,
        summary={
            "recordings": len(names),
            "failed": failed,
            "analyses": [run.get("as", run["analysis"]) for run in study.recipe["run"]],
            "measures": list(means),
            **averaged,
        },
        tables={"results": rows},
        arrays=means | averages | aligned.arrays,
        pages=tuple(pages),
        warnings=(
            *measures.warnings,
            *dict.fromkeys(w for g in grands for w in g.warnings),
            *aligned.warnings,
        ),
        faces=measures.faces,
        origin=Origin((os.path.abspath(path),)),
        command=shlex.join(["biotui", "show", os.path.abspath(path)]),
    )
