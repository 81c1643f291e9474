"""Running one analysis."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job, Window
from biotui.analyses.registry import find_analysis
from biotui.analyses.sleep.by_stage import with_stage_summary
from biotui.formats import complete_events
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.figures import Page
from biotui.model.progress import Progress
from biotui.model.recording import Origin, Recording
from biotui.model.result import Map, Request, Result
from biotui.model.text import clock, count, some
from biotui.runner.blocks import Block, Measured, Reasons, cut, measure_block, read_windows
from biotui.runner.left_out import account
from biotui.runner.plan import command_for, plan, window_starts
from biotui.runner.threads import as_finished, in_order
from biotui.steps import fit_warnings
from biotui.steps.skipping import bad_events, before_steps
from compute.undefined import Undefined

Backend = Callable[
    [Origin, Request, Sequence[Block], Progress, Sequence[Event], Mapping[str, str]],
    Iterable[Measured],
]
"""Measures blocks somewhere else, in any order. It is given what marks may have changed: the bad
spans, and each channel's kind.
"""


def run_analysis(
    rec: Recording,
    request: Request,
    progress: Progress | None = None,
    jobs: int | None = None,
    on_start: Callable[[Result], None] | None = None,
    backend: Backend | None = None,
) -> Result:
    """The result of `request`. `on_start` is given a result whose maps then fill in place."""
    analysis = find_analysis(request.analysis)
    if request.bad_spans == "skip":
        rec = complete_events(rec, progress)  # A large file's bad spans may not have been read yet.
    job = plan(rec, request, progress)
    each = partial(in_order, progress=job.progress, jobs=jobs)
    job = replace(job, each=each, open_other=partial(_marked, job))
    origin = pinned_origin(rec, analysis.skip_bad)
    result = Result(
        request,
        job.channels,
        params=dict(vars(job.params)),
        window=job.window,
        faces=rec.faces,
        origin=origin,
        command=command_for(origin, request),
        left_out=account(job),
    )
    if measures := analysis.measures(job.params):
        times = window_starts(job)
        shape = len(job.channels), len(times)
        maps = {m.name: Map(np.full(shape, np.nan), m.label, m.unit, m.signed) for m in measures}
        result = replace(result, times=times, maps=maps)
        if on_start:
            on_start(result)
        _fill_maps(job, analysis, result, jobs, backend)
    if analysis.finish:
        try:
            result = analysis.finish(job, result)
        except Undefined as reason:
            if not result.maps:
                raise BiotuiError(
                    f"{rec.name}: {analysis.name} is undefined here: {reason}; "
                    "try other channels or another span"
                ) from None
            job.warn(f"undefined: {reason}")
    result = with_stage_summary(job, result)
    removed = fit_warnings(rec)
    return replace(result, warnings=(*rec.warnings, *removed, *job.warnings, *result.warnings))


def detail_page(rec: Recording, result: Result, row: int, column: int) -> Page:
    """The curve or fit behind one cell of a map."""
    analysis = find_analysis(result.analysis)
    job = replace(plan(rec, result.request), window=result.window)
    channel, start = job.channels[row], float(result.times[column])
    title = f"{channel.name} at {clock(start)}"
    windows, unbroken = read_windows(job, Block((row,), column, result.times[column : column + 1]))
    try:
        if not (unbroken.all() and np.isfinite(windows).all()):
            raise Undefined("a gap, a bad span or missing samples")
        window = Window(np.ascontiguousarray(windows[0, 0]), channel, start)
        return Page(title, tuple(analysis.detail(window, job.params)) if analysis.detail else ())
    except Undefined as reason:
        return Page(title, (), note=f"Undefined here: {reason}")


def pinned_origin(rec: Recording, skips_bad: bool = False) -> Origin:
    """The origin with the bad channels spelled out where they matter, as marks may change."""
    if "bad" in rec.origin.options or not rec.origin.paths:
        return rec.origin
    bad = tuple(channel.name for channel in rec.channels if channel.bad)
    if not (bad or skips_bad or rec.origin.steps):
        return rec.origin
    return replace(rec.origin, options={**rec.origin.options, "bad": bad or ("none",)})


def _marked(job: Job[Any], path: str, options: Mapping[str, Any]) -> Recording:
    from biotui.store.marks import MarkStore

    rec = job.open_other(path, options)
    return MarkStore(rec.origin.paths).load().apply(rec)


def _fill_maps(
    job: Job[Any],
    analysis: Analysis[Any],
    result: Result,
    jobs: int | None,
    backend: Backend | None,
) -> None:
    blocks = list(cut(job, analysis, result.times))
    if backend:
        marked = bad_events(job.rec), {c.name: c.kind for c in before_steps(job.rec).channels}
        finished = backend(result.origin, result.request, blocks, job.progress, *marked)
    else:
        finished = as_finished(
            lambda block: measure_block(job, analysis, block), blocks, job.progress, jobs
        )
    reasons: Reasons = Counter()
    for n, done in enumerate(finished, 1):
        block = done.block
        columns = slice(block.column, block.column + len(block.starts))
        for name, values in done.values.items():
            result.maps[name].values[list(block.rows), columns] = values
        reasons.update(+done.reasons)
        job.progress(n / len(blocks), analysis.name)
    for reason in sorted({reason for reason, _ in reasons}):
        names = [c.name for c in job.channels if (reason, c.name) in reasons]
        windows = count(sum(reasons[reason, name] for name in names), "window")
        job.warn(f"undefined in {windows} of {some(names)}: {reason}")
    empty = not any(np.isfinite(m.values).any() for m in result.maps.values())
    if empty and {reason for reason, _ in reasons} - {"gap or no data"} == {"bad span"}:
        job.warn("no window is free of bad spans; choose a shorter --window")
