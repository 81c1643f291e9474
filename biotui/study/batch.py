"""A recipe over many recordings, into one study file and its table."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from biotui.analyses.registry import find_analysis
from biotui.export.target import check_output, extension
from biotui.formats.companions import Companions
from biotui.formats.discover import find_recordings
from biotui.model.atomic import PathLike
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.model.recording import Origin
from biotui.model.result import Result
from biotui.runner.cluster import Cluster, ClusterError, cluster_backend
from biotui.runner.threads import as_finished, default_jobs
from biotui.study.file import Record, is_study, study_result
from biotui.study.groups import assign, some
from biotui.study.journal import Journal
from biotui.study.measures import check_measure
from biotui.study.meter import Meter
from biotui.study.recipe import Recipe
from biotui.study.tidy import is_tidy, write_tidy
from biotui.study.work import Assignment, Outcome, all_outcomes, assignment_for

IN_FLIGHT = 64, 512
"""Fewest and most recordings out on a cluster at once; the surplus serves late workers."""


@dataclass(frozen=True)
class Tally:
    """How a batch ended. A recording counts as failed if any of its analyses did."""

    study: str
    table: str
    computed: tuple[str, ...]
    reused: tuple[str, ...]
    failed: tuple[Record, ...]

    def result(self, recording: PathLike, name: str | None = None) -> Result:
        """One recording's result of the run called `name` (by default the first)."""
        return study_result(self.study, recording, name)

    def to_dict(self) -> dict[str, Any]:
        failed = [
            {"file": record.file, "analysis": name, "error": error}
            for record in self.failed
            for name, error in record.errors.items()
        ]
        lists = {"computed": list(self.computed), "reused": list(self.reused), "failed": failed}
        return {"study": self.study, "table": self.table, **lists}


def run_batch(
    recipe: Recipe,
    paths: Sequence[PathLike],
    output: PathLike,
    table: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    on_failure: Callable[[Record], None] = lambda record: None,
) -> Tally:
    """Bring the study at `output` up to date, computing only what it lacks or what has changed."""
    progress = progress or Progress()
    study, tidy = Path(output), Path(table or Path(output).with_suffix(".csv"))
    files = _recordings(recipe, paths, study, tidy)
    _check_before_work(recipe, files, study, tidy, overwrite)
    journal = Journal(study)
    with journal.held():
        if not overwrite:
            _check_nothing_is_dropped(journal, files)
        records, todo = _take_stock(recipe, files, journal, progress)
        for record in filter(lambda record: record.errors, records.values()):
            on_failure(record)
        computed = {assignment.paths[0] for assignment in todo}
        with nullcontext() if scheduler is None else cluster_backend(scheduler) as cluster:
            for record in _compute(todo, records, journal, jobs, cluster, progress):
                records[record.file] = record
                if record.errors:
                    on_failure(record)
        if not any(record.stamps for record in records.values()):
            raise BiotuiError(f"{study}: not written, as no recording gave a result")
        journal.assemble(recipe, list(records.values()), progress)
        write_tidy(study, tidy, progress)
    whole = [file for file in files if not records[file].errors]
    return Tally(
        str(study),
        str(tidy),
        tuple(file for file in whole if file in computed),
        tuple(file for file in whole if file not in computed),
        tuple(record for record in records.values() if record.errors),
    )


def _recordings(recipe: Recipe, paths: Sequence[PathLike], *outputs: Path) -> list[str]:
    files = [os.path.abspath(file) for file in find_recordings(paths)]
    others = {
        os.path.normpath(os.path.join(os.path.dirname(file), name))
        for file in files
        for name in recipe.together_with
    }
    # When `*` is expanded a second time, it takes in what the first run wrote.
    study, tidy = map(os.path.abspath, outputs)
    others |= {study} if is_study(study) else set()
    others |= {tidy} if os.path.isfile(tidy) and is_tidy(Path(tidy)) else set()
    if not (files := [file for file in files if file not in others]):
        raise BiotuiError("no recordings were named; give files or folders after the recipe")
    return files


def _check_before_work(
    recipe: Recipe, files: list[str], study: Path, tidy: Path, overwrite: bool
) -> None:
    extension(study, "a study", (".h5",))
    extension(tidy, "a study's table", (".csv", ".tsv"))
    sources = Origin((*files, recipe.groups), recipe.options)
    check_output(study, overwrite or is_study(study), sources)
    check_output(tidy, overwrite or (is_study(study) and tidy.is_file() and is_tidy(tidy)), sources)
    check_measure(recipe)
    if recipe.groups:
        assign(recipe.groups, files)


def _check_nothing_is_dropped(journal: Journal, files: list[str]) -> None:
    named = set(map(os.path.realpath, files))
    dropped = [
        os.path.basename(record.file)
        for record in journal.earlier
        if record.stamps and os.path.exists(record.file)
        if os.path.realpath(record.file) not in named
    ]
    if dropped:
        raise BiotuiError(
            f"{journal.study}: it also holds {some(dropped)}; name those too, "
            "choose another name, or drop them with --force"
        )


def _take_stock(
    recipe: Recipe, files: list[str], journal: Journal, progress: Progress
) -> tuple[dict[str, Record], list[Assignment]]:
    """A record for each file as it should turn out, and the work that is still needed for that."""
    records, todo, companions = {}, [], Companions()
    known = {record.file for record in journal.earlier}
    for file in files:
        progress(0.0, "looking for finished work")
        try:
            assignment = assignment_for(file, recipe, companions)
        except BiotuiError as error:
            records[file] = Record(file, "", errors={t.name: str(error) for t in recipe.tasks})
            continue
        records[file] = Record(file, "", stamps := assignment.stamps(companions))
        if file not in known:
            journal.follow(stamps.values(), assignment.paths)
        if missing := [task for task in recipe.tasks if not journal.has(stamps[task.name])]:
            todo.append(assignment.only(missing))
    return records, todo


def _compute(
    todo: list[Assignment],
    records: dict[str, Record],
    journal: Journal,
    jobs: int | None,
    cluster: Cluster | None,
    progress: Progress,
) -> Iterator[Record]:
    """Whole recordings go side by side; with too few of them to go round, their blocks do."""
    if not todo:
        return
    slots = max(cluster.threads(), 1) if cluster else jobs or default_jobs()
    abreast = min(len(todo), min(max(2 * slots, IN_FLIGHT[0]), IN_FLIGHT[1]) if cluster else slots)
    meter = Meter(progress, len(todo))

    def work(assignment: Assignment) -> Record:
        record, errors = records[assignment.paths[0]], {}
        share = meter.share(len(assignment.recipe.tasks))
        if cluster:
            outcomes = _on_cluster(assignment, cluster, share, by_blocks=len(todo) < 2 * slots)
        else:
            outcomes = assignment.outcomes(share, -(-slots // abreast))
        for name, outcome in outcomes:
            share.check()
            if isinstance(outcome, str):
                errors[name] = outcome
            else:
                journal.add(record.stamps[name], outcome)
            share.next_task()
        stamps = {name: stamp for name, stamp in record.stamps.items() if name not in errors}
        return replace(record, stamps=stamps, errors=errors)

    try:
        yield from as_finished(work, todo, progress, abreast)
    finally:
        meter.stop.cancel()


def _on_cluster(
    assignment: Assignment, cluster: Cluster, progress: Progress, by_blocks: bool
) -> Iterator[tuple[str, Outcome]]:
    tasks = assignment.recipe.tasks
    cut = [task for task in tasks if by_blocks and find_analysis(task.request.analysis).maps]
    yield from assignment.only(cut).outcomes(progress, backend=cluster)
    if not (whole := [task for task in tasks if task not in cut]):
        return
    paths = [path for path in assignment.paths if os.path.exists(path)]
    try:
        for outcomes in cluster.as_finished(
            paths, all_outcomes, [(assignment.only(whole),)], progress
        ):
            yield from outcomes
    except ClusterError:
        raise
    except BiotuiError as error:
        yield from ((task.name, str(error)) for task in whole)
