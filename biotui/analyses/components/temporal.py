"""Temporal ICA, with its pages as the component browser (BioS, section 5.1.2)."""

from dataclasses import replace
from typing import Any

import numpy as np

from biotui.analyses.components.browser import Browser
from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.result import Result
from biotui.model.text import clock, length
from biotui.steps.decomposition import (
    SAMPLES_PER_WEIGHT,
    Decomposition,
    Settings,
    decomposable,
    decompose,
)
from biotui.steps.excerpts import unbroken
from biotui.steps.hints import find_hints
from compute.undefined import Undefined

MAX_SOURCE_VALUES = 3 * 2**21


def finish(job: Job[Settings], result: Result) -> Result:
    asked, rec = result.request, job.rec
    found = fitted(job, asked.channels, (asked.start, asked.stop), job.params)
    channels = tuple(rec.channels[i] for i in found.indices)
    sfreq, n = channels[0].sfreq, len(found.unmixing)
    parts = []
    for first, last in found.excerpts:
        job.progress(0.9, "hints")
        parts.append(found.read(rec, first, last))
    hints = find_hints(rec, found, parts, job.progress)
    first, end = found.excerpts[0][0], found.excerpts[-1][1]
    last = min(end, first + MAX_SOURCE_VALUES // n)
    if last < end:
        job.warn(
            f"the array sources holds only the {length((last - first) / sfreq)} from "
            f"{clock(first / sfreq)}; unmixing and mean give the rest"
        )
    browser = Browser(rec, asked, found, parts, hints)
    rows = browser.rows()
    summary = {
        "n_components": n,
        "rank": len(found.fit.eigenvalues),
        "converged": found.fit.converged,
        "iterations": found.fit.iterations,
        "explained_variance": found.fit.variance.sum(),
        "blink": [k for k, hint in enumerate(hints) if hint.label == "blink"],
        "heartbeat": [k for k, hint in enumerate(hints) if hint.label == "heartbeat"],
        "removal_step": browser.step(browser.hinted) if browser.hinted else None,
        "fit_samples": found.n_samples,
        "sources_start": first / sfreq,
        "sources_sfreq": sfreq,
    }
    arrays = {
        "sources": parts[0] if found.excerpts == ((first, last),) else found.read(rec, first, last),
        "mixing": found.mixing,
        "unmixing": found.unmixing,
        "mean": found.mean,
        "eigenvalues": found.fit.eigenvalues / np.trace(found.fit.covariance),
    }
    return replace(
        result,
        channels=channels,
        summary=summary,
        tables={"components": rows},
        arrays=arrays,
        pages=browser.pages(job.progress),
    )


def fitted(
    job: Job[Any],
    names: tuple[str, ...] | None,
    span: tuple[float | None, float | None],
    settings: Settings,
) -> Decomposition:
    """The decomposition, with a warning for each way in which it falls short of the request."""
    rec = job.rec
    indices, others = decomposable(rec, names)
    if len(indices) < 2:
        raise Undefined("it needs two channels of one rate")
    found = decompose(rec, indices, span, settings, job.progress, job.bad_spans)
    fit, n = found.fit, len(found.unmixing)
    if others:
        job.warn(f"left out for their rate: {', '.join(rec.channels[i].name for i in others[:5])}")
    if idle := [
        rec.channels[indices[row]].name for row in np.flatnonzero(fit.covariance.diagonal() == 0)
    ]:
        job.warn(f"in no component, being flat or mostly missing: {', '.join(idle[:5])}")
    if (settings.n_components or 0) > n:
        job.warn(f"the data have rank {n}, so there are {n} components")
    if not fit.converged:
        job.warn(
            f"FastICA did not converge in {fit.iterations} iterations; "
            "try fewer components, another seed or a higher max_iterations"
        )
    if found.n_samples < SAMPLES_PER_WEIGHT * n * n:
        job.warn(f"{found.n_samples} samples are few for {n} components; choose fewer")
    lead = rec.channels[indices[0]]
    ends = found.excerpts[0][0], found.excerpts[-1][1]
    whole = sum(b - a for a, b in unbroken(lead, *ends, job.spans(())))
    if (used := sum(b - a for a, b in found.excerpts)) < whole:
        job.warn(f"fitted on {length(used / lead.sfreq)} in excerpts spread over the span")
    return found


ANALYSIS = Analysis(
    name="ica",
    purpose="Independent components: find blinks and the heartbeat",
    group="Components",
    params=Settings,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
