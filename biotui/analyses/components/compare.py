"""The components of two windows or recordings, as similarity and dissimilarity modes (BioS)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from biotui.analyses.components import spatial
from biotui.analyses.components.sides import two_sides
from biotui.analyses.components.temporal import fitted
from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import TIME, Curve, Figure, Head, Image, Page, Series, TableView
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import clock, count, length
from biotui.steps import apply_steps
from biotui.steps.decomposition import Settings
from compute.arrays import Array
from compute.components.modes import best_lagged, match, unit_rows

MAX_SAMPLES = 2**17
"""Of each time course that is compared."""
MAX_PAGES = 6
"""Of each kind of mode."""
TRACE_SECONDS = 5.0


@dataclass(frozen=True)
class Params:
    domain: Literal["maps", "temporal", "spatial"] = param(
        "maps", "Compare temporal components by map or by time course, or the spatial modes"
    )
    second_file: str | None = param(None, "Another recording to compare with", role="file")
    second_start: float | None = param(
        None,
        "Start of the second window; all empty compares two halves",
        unit="s",
        low=0,
        role="time",
    )
    second_stop: float | None = param(None, "Its end", unit="s", low=0, role="time")
    threshold: float = param(0.8, "Correlation from which two are alike", low=0, high=1, nudge=0.05)
    max_lag: float = param(
        1.0, "Shift allowed between time courses", unit="s", low=0, high=60, role="time"
    )
    n_components: int | None = param(None, "Components of each window, or slot", low=1, high=32)
    seed: int = param(0, "Seed of the random start", low=0, high=2**32 - 1)


@dataclass(frozen=True, eq=False)
class Side:
    letter: str
    maps: Array
    """Components x the job's channels; NaN for a channel that took no part."""
    courses: Array
    """Components x samples; empty for spatial modes."""
    start: float = 0.0
    sfreq: float = 1.0

    def name(self, k: int) -> str:
        return f"{self.letter}{k}"


def finish(job: Job[Params], result: Result) -> Result:
    params = job.params
    jobs = two_sides(job, params.second_file, params.second_start, params.second_stop)
    if params.domain == "temporal" and jobs[1].rec is not job.rec:
        rec = apply_steps(jobs[1].rec, [f"resample:{jobs[0].channels[0].sfreq!r}"])
        twins = tuple(rec.channel(channel.name) for channel in jobs[1].channels)
        jobs = jobs[0], replace(jobs[1], rec=rec, channels=twins)
    a, b = _side(jobs[0], "A"), _side(jobs[1], "B")
    shared = np.isfinite(a.maps[0]) & np.isfinite(b.maps[0])
    by_map = unit_rows(a.maps[:, shared]) @ unit_rows(b.maps[:, shared]).T
    correlations, lags = by_map, np.zeros(by_map.shape, int)
    if params.domain == "temporal":
        n = min(a.courses.shape[1], b.courses.shape[1])
        if n >= MAX_SAMPLES:
            job.warn(f"time courses were compared over their first {length(n / a.sfreq)}")
        reach = min(round(params.max_lag * a.sfreq), n // 2, 2**13)
        first, second = (np.nan_to_num(side.courses[:, :n]) for side in (a, b))
        correlations, lags = best_lagged(first, second, reach)
    pairs = match(correlations, params.threshold)
    similar = [
        {
            "first": i,
            "second": j,
            "correlation": correlations[i, j],
            "map_correlation": by_map[i, j],
        }
        | ({"delay": lags[i, j] / a.sfreq} if params.domain == "temporal" else {})
        for i, j in pairs
    ]
    lone = [
        [k for k in range(len(side.maps)) if k not in {pair[axis] for pair in pairs}]
        for axis, side in enumerate((a, b))
    ]
    dissimilar = [
        {"side": side, "component": k, "best_correlation": np.abs(fits[k]).max()}
        for side, fits, own in zip(
            ("first", "second"), (correlations, correlations.T), lone, strict=True
        )
        for k in own
    ]
    signs = np.sign([correlations[pair] for pair in pairs]).reshape(-1, 1)
    means = (a.maps[[i for i, _ in pairs]] + signs * b.maps[[j for _, j in pairs]]) / 2
    where = [
        f"{j.rec.name + ' ' if params.second_file else ''}{clock(j.start)}-{clock(j.stop)}"
        for j in jobs
    ]
    note = f"{count(len(pairs), 'pair')} alike, {len(dissimilar)} alone. A {where[0]}, B {where[1]}"
    tables = (
        TableView("Similarity modes", "similar"),
        TableView("Dissimilarity modes", "dissimilar"),
    )
    pages = (
        *_similar_pages(a, b, pairs, correlations, lags, params.domain == "temporal", note),
        *_lone_pages(a, b, lone, params.domain == "temporal", note),
        Page("All correlations", (_matrix(correlations),), note=note),
        Page("All modes", tables, note=note),
    )
    return replace(
        result,
        channels=jobs[0].channels,
        summary={
            "n_similar": len(pairs),
            "n_dissimilar": len(dissimilar),
            "first_span": [jobs[0].start, jobs[0].stop],
            "second_span": [jobs[1].start, jobs[1].stop],
        },
        tables={"similar": similar, "dissimilar": dissimilar},
        arrays={
            "correlations": correlations,
            "first_maps": a.maps,
            "second_maps": b.maps,
            "similarity_maps": means,
        },
        pages=pages,
    )


def _side(job: Job[Params], letter: str) -> Side:
    params, names = job.params, [channel.name for channel in job.channels]

    def placed(maps: Array, used: Sequence[str]) -> Array:
        out = np.full((len(maps), len(names)), np.nan)
        out[:, [names.index(name) for name in used]] = maps / np.linalg.norm(maps, axis=1)[:, None]
        return out

    if params.domain == "spatial":
        modes = spatial.spatial_modes(
            job, spatial.Params(n_components=params.n_components, seed=params.seed)
        )
        maps = placed(modes.modes[: spatial.SHOWN], [channel.name for channel in modes.channels])
        return Side(letter, maps, np.empty((len(maps), 0)))
    settings = Settings(params.n_components, params.seed)
    found = fitted(job, tuple(names), (job.start, job.stop), settings)
    first, sfreq = found.excerpts[0][0], job.rec.channels[found.indices[0]].sfreq
    courses = found.read(job.rec, first, min(found.excerpts[-1][1], first + MAX_SAMPLES))
    maps = placed(found.fit.mixing.T, [job.rec.channels[i].name for i in found.indices])
    return Side(letter, maps, courses, first / sfreq, sfreq)


def _figure(
    side: Side, k: int, timed: bool, title: str, sign: float = 1.0, skip: int = 0
) -> Figure:
    if not timed:
        return Head(title, sign * side.maps[k], signed=True)
    x = (
        sign
        * side.courses[k, skip : skip + min(max(round(TRACE_SECONDS * side.sfreq), 250), 20_000)]
    )
    return Curve(
        title, (Series(side.start + (skip + np.arange(len(x))) / side.sfreq, x),), TIME, "SD"
    )


def _similar_pages(
    a: Side,
    b: Side,
    pairs: Sequence[tuple[int, int]],
    fits: Array,
    lags: Array,
    timed: bool,
    note: str,
) -> list[Page]:
    """Two pairs to a page, A on the left; B takes the sign and shift that make it agree."""
    figures = []
    for i, j in sorted(pairs):
        r, lag = fits[i, j], int(lags[i, j])
        figures.append(_figure(a, i, timed, a.name(i), skip=max(-lag, 0)))
        figures.append(
            _figure(b, j, timed, f"{b.name(j)}, |r| {abs(r):.2f}", np.sign(r), max(lag, 0))
        )
    return _paged("Similar", figures, note)


def _lone_pages(
    a: Side, b: Side, lone: Sequence[Sequence[int]], timed: bool, note: str
) -> list[Page]:
    order = sorted((place, axis, k) for axis in (0, 1) for place, k in enumerate(lone[axis]))
    sides = [((a, b)[axis], k) for _, axis, k in order]
    figures = [
        _figure(side, k, timed, f"{side.name(k)}, only in {side.letter}") for side, k in sides
    ]
    return _paged("Dissimilar", figures, note)


def _paged(title: str, figures: Sequence[Figure], note: str) -> list[Page]:
    groups = [tuple(figures[at : at + 4]) for at in range(0, len(figures), 4)][:MAX_PAGES]
    return [
        Page(f"{title} {n}" if len(groups) > 1 else title, group, 2, note)
        for n, group in enumerate(groups, 1)
    ]


def _matrix(correlations: Array) -> Image:
    y, x = (np.arange(n, dtype=float) for n in correlations.shape)
    sizes = np.abs(correlations)
    return Image("Correlation", sizes, x, y, "Component of B", "Component of A", limits=(0.0, 1.0))


ANALYSIS = Analysis(
    name="compare-components",
    purpose="Which components two windows or recordings share",
    group="Components",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
