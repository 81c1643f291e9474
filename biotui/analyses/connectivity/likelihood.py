"""Synchronization likelihood between all pairs of channels."""

import math
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.connectivity.pairs import PairParams, Pairs, pairs_of, show_matrix
from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import length
from biotui.steps.excerpts import excerpts
from biotui.steps.registry import make_step
from compute.arrays import Array
from compute.coupling.connectivity import synchronization_likelihood
from compute.stretches import stretches
from compute.undefined import Undefined

MAX_LAGS = 2**14
"""Samples of each channel, a lag apart, that are compared."""
MAX_DIMENSION = 64
RECURRENCES = 20


@dataclass(frozen=True)
class Params(PairParams):
    p_ref: float = param(0.05, "The share of moments that count as alike", low=0.005, high=0.5)
    dimension: int | None = param(
        None, "Samples in a pattern; automatic spans the slowest cycle", low=2, high=256, nudge=1
    )


def finish(job: Job[Params], result: Result) -> Result:
    pairs, params = pairs_of(job), job.params
    lag = max(int(pairs.sfreq / (3 * pairs.high)), 1)
    cycle = math.ceil(pairs.sfreq / (pairs.low * lag)) + 1
    dimension = params.dimension or min(cycle, MAX_DIMENSION)
    rows, starts = _patterns(pairs, lag, dimension)
    candidates = max(round(RECURRENCES / params.p_ref), 400)
    work = len(rows) * candidates * (dimension + 4)
    references = min(max(2**29 // work, 200), 2000)
    matrix, chance = synchronization_likelihood(
        rows,
        starts,
        dimension,
        params.p_ref,
        candidates,
        references,
        lambda done: job.progress(0.3 + 0.7 * done),
    )
    result = show_matrix(pairs, result, "Likelihood", matrix, chance)
    chosen = {"dimension": dimension, "lag": lag, "n_references": min(references, len(starts))}
    return replace(result, summary={**result.summary, **chosen})


def _patterns(pairs: Pairs, lag: int, dimension: int) -> tuple[Array, Array]:
    """The band at every `lag`-th sample, and where a whole pattern starts in all channels."""
    job = pairs.job
    names = [channel.name for channel in job.channels]
    rec = make_step("band", {"band": job.params.band, "channels": names}).apply(job.rec)
    indices = [rec.index(name) for name in names]
    parts = excerpts(job.channels[0], *pairs.span, MAX_LAGS * lag)
    if not parts:
        raise Undefined("no samples in the span")
    if (used := sum(b - a for a, b in parts)) < sum(b - a for a, b in pairs.runs):
        job.warn(f"used {length(used / pairs.sfreq)} in excerpts spread over the span")
    # A column of NaN after each part keeps patterns from spanning two.
    edges = np.cumsum([0, *(math.ceil((b - a) / lag) + 1 for a, b in parts)])
    rows = np.full((len(indices), edges[-1]), np.nan)
    for (a, b), left, right in zip(parts, edges, edges[1:], strict=False):
        height = max(2**21 // (b - a), 1)
        for top in range(0, len(indices), height):
            job.progress(0.3 * left / edges[-1], "filtering")
            band = rec.samples(indices[top : top + height], a, b)
            rows[top : top + height, left : right - 1] = band[:, ::lag]
    present = np.isfinite(rows)
    counts = present.sum(axis=1)
    usable = counts >= 0.9 * np.median(counts)
    whole = present[usable].all(axis=0)
    rows[~usable], rows[:, ~whole] = 0.0, 0.0
    found = [np.arange(first, last - dimension + 1) for first, last in stretches(whole)]
    return rows, np.concatenate([np.empty(0, int), *found])


ANALYSIS = Analysis(
    name="synchronization-likelihood",
    purpose="Which channels repeat their patterns at the same times",
    group="Connectivity",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
