"""Temporal ICA, with its pages as the component browser (BioS, section 5.1.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.components.browser import Browser
from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import BiotuiError
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import clock, length
from biotui.steps import iclabel
from biotui.steps.decomposition import (
    SAMPLES_PER_WEIGHT,
    Decomposition,
    Settings,
    decomposable,
    decompose,
)
from biotui.steps.excerpts import unbroken
from biotui.steps.hints import LABELS, find_hints
from compute.arrays import Array
from compute.undefined import Undefined

MAX_SOURCE_VALUES = 3 * 2**21


@dataclass(frozen=True)
class Params(Settings):
    iclabel: bool | None = param(None, "Add ICLabel's classes; automatic is if it is installed")


def finish(job: Job[Params], result: Result) -> Result:
    asked, rec = result.request, job.rec
    if job.params.iclabel:
        iclabel.require_model()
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
    classes = _classes(job, found, parts)
    browser = Browser(rec, asked, found, parts, hints, classes)
    rows = browser.rows()
    summary = {
        "n_components": n,
        "rank": len(found.fit.eigenvalues),
        "converged": found.fit.converged,
        "iterations": found.fit.iterations,
        "explained_variance": found.fit.variance.sum(),
        **{
            label.replace(" ", "_"): [k for k, hint in enumerate(hints) if hint.label == label]
            for label in LABELS
        },
        "removal_step": browser.step(browser.usual) if browser.usual else None,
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
    if classes is not None:
        arrays["iclabel"], summary["iclabel_classes"] = classes, list(iclabel.CLASSES)
    return replace(
        result,
        channels=channels,
        summary=summary,
        tables={"components": rows},
        arrays=arrays,
        pages=browser.pages(job.progress),
    )


def _classes(job: Job[Params], found: Decomposition, parts: Sequence[Array]) -> Array | None:
    """ICLabel's probabilities. Unless they were asked for, it is no fault that there are none."""
    if job.params.iclabel is False:
        return None
    job.progress(0.92, "ICLabel")
    try:
        return iclabel.classify(job.rec, found, parts)
    except (Undefined, BiotuiError) as reason:
        if job.params.iclabel:
            job.warn(f"no classes: {reason}")
        return None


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
    purpose="Independent components: find eyes, heart and muscle",
    group="Components",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
