"""The steps of the attractor workbench. Each gives its findings and its page."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from biotui.analyses.dynamics import choices, plots
from biotui.analyses.job import Job, Window
from biotui.model.figures import Link, Page
from biotui.model.result import Result
from biotui.model.text import count, length
from compute.arrays import Array
from compute.dynamics.dimension import RADII, Plateau
from compute.dynamics.embedding import Embedding
from compute.dynamics.lyapunov import STEADY_DELAYS
from compute.dynamics.reconstruction import MOST_SAMPLES, Reconstruction
from compute.undefined import Undefined


@dataclass(frozen=True, eq=False)
class _Bench:
    job: Job[Any]
    window: Window
    chain: Reconstruction
    embedding: Embedding


@dataclass(frozen=True, eq=False)
class _Step:
    page: Page
    summary: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)


def work_through(job: Job[Any], result: Result) -> Result:
    window, params = job.series(limit=MOST_SAMPLES), job.params
    chain = _chain_of(window.x.astype(np.float64).tobytes())
    job.progress(0.0, "delay")
    embedding = chain.embedding(params.dimension, params.delay, params.theiler_window)
    if max(embedding.span, 2 * embedding.delay) + embedding.theiler > len(window.x) // 2:
        raise Undefined("too short for this dimension, delay and Theiler window")
    bench, steps = _Bench(job, window, chain, embedding), []
    for step in (_delay, _unfolding, _dimension, _shape, _recurrence, _exponent):
        steps.append(step(bench))
        job.progress(len(steps) / 6, "attractor")
    found = {key: value for step in steps for key, value in step.summary.items()}
    return replace(
        result,
        summary={"d2": found["d2"], "lyapunov": found["lyapunov"], **found},
        arrays={key: value for step in steps for key, value in step.arrays.items()},
        pages=(_overview(bench, [step.page for step in steps], found), *(s.page for s in steps)),
    )


@lru_cache(maxsize=2)
def _chain_of(samples: bytes) -> Reconstruction:
    """Kept from run to run, so that moving one choice by key redoes only what depends on it."""
    return Reconstruction(np.frombuffer(samples).copy())


def _overview(bench: _Bench, pages: list[Page], found: dict[str, Any]) -> Page:
    delay, unfolding, dimension, shape, recurrence, exponent = (page.figures for page in pages)
    figures = delay[0], unfolding[0], dimension[1], shape[1], recurrence[0], exponent[0]
    window, embedding = bench.window, bench.embedding
    d2 = "no plateau" if found["d2"] is None else f"D2 {found['d2']:.2f}"
    rate = "no exponent" if found["lyapunov"] is None else f"exponent {found['lyapunov']:.3g} /s"
    stop = window.start + len(window.x) / window.sfreq
    test = Link("Test against surrogates", (window.channel.name,), window.start, stop, "surrogate")
    note = f"{window.channel.name}: delay {embedding.delay}, m = {embedding.m}, {d2}, {rate}"
    return Page("Overview", figures, columns=3, note=note, links=(test,))


def _delay(bench: _Bench) -> _Step:
    lags, delay = bench.chain.lags, bench.embedding.delay
    curves = plots.delay_curves(bench.chain, delay)
    note = (
        f"Delay {count(delay, 'sample')} ({length(delay / bench.window.sfreq)}); information "
        f"minimum {lags.first_minimum or 'none'}, autocorrelation zero {lags.first_zero or 'none'}"
    )
    summary = {
        "delay": delay,
        "delay_information": lags.first_minimum,
        "delay_autocorrelation": lags.first_zero,
        "theiler_window": bench.embedding.theiler,
    }
    names = "mutual_information", "autocorrelation"
    arrays = {name: curve.series[0].y for name, curve in zip(names, curves, strict=True)}
    return _Step(Page("Delay", curves, note=note, knob="delay"), summary, arrays)


def _unfolding(bench: _Bench) -> _Step:
    m, delay, theiler = bench.embedding.m, bench.embedding.delay, bench.embedding.theiler
    found = bench.chain.false_neighbours(delay, theiler, True)
    note = f"Next to no false neighbours are left at m = {found.m}"
    if not found.unfolded:
        note = f"False neighbours remain at every m, as in noise; about fewest at m = {found.m}"
    page = Page("Embedding", (plots.false_neighbour_curve(found, m),), note=note, knob="dimension")
    return _Step(page, {"dimension": m}, {"false_neighbours": found.shares})


def _dimension(bench: _Bench) -> _Step:
    sums = bench.chain.correlation_sums(bench.embedding.delay, bench.embedding.theiler)
    zone, plateau = choices.scaling_zone(sums, bench.job.params)
    m, radii = bench.embedding.m, f"{zone[0]:.2g}-{zone[1]:.2g} SD"
    slope = float(sums.slope_by_m(*zone)[m - 1])
    summary: dict[str, Any] = {"d2": None, "active_variables": None}
    if isinstance(plateau, Plateau):
        summary = {"d2": plateau.d2, "active_variables": math.ceil(plateau.d2)}
        note = (
            f"D2 = {plateau.d2:.2f} ± {plateau.scatter:.2f} over {radii} and m = "
            f"{plateau.dimensions[0]}-{plateau.dimensions[1]}: "
            f"{count(math.ceil(plateau.d2), 'active variable')}"
        )
    else:
        bench.job.warn(f"d2 is undefined: {plateau}")
        note = str(plateau).capitalize()
        if not math.isnan(slope):
            note += f"; the slope at m = {m} over {radii} is {slope:.2f}, which is not D2"
    summary |= {"zone_low": zone[0], "zone_high": zone[1], "slope": _or_none(slope)}
    arrays = {"radii": RADII, "correlation_sums": sums.sums.T, "local_slopes": sums.slopes.T}
    page = Page(
        "D2",
        plots.dimension_curves(sums, zone, plateau),
        note=note,
        knob="zone_low",
    )
    return _Step(page, summary, arrays)


def _shape(bench: _Bench) -> _Step:
    delay = bench.embedding.delay
    figures = tuple(plots.attractor_points(bench.window, delay, axes) for axes in (2, 3))
    note = f"The signal against itself {count(delay, 'sample')} later"
    return _Step(Page("Attractor", figures, columns=2, note=note, knob="delay"))


def _recurrence(bench: _Bench) -> _Step:
    plot = plots.recurrence_plot(bench.window, bench.chain, bench.embedding)
    note = f"Diagonal lines are paths that repeat, in {count(bench.embedding.m, 'dimension')}"
    return _Step(Page("Recurrence", (plot,), note=note, knob="dimension"))


def _exponent(bench: _Bench) -> _Step:
    params, sfreq = bench.job.params, bench.window.sfreq
    found = bench.chain.separation(bench.embedding, params.average)
    title, arrays = "Lyapunov", {"divergence": found.curve}
    try:
        fit = choices.fit_range(found, params)
    except Undefined as reason:
        bench.job.warn(f"lyapunov is undefined: {reason}")
        curve = plots.separation_curve(found, None, sfreq)
        page = Page(title, (curve,), note=str(reason).capitalize())
        return _Step(page, {"lyapunov": None, "fit_start": 0.0, "fit_stop": 1.0}, arrays)
    exponent, (start, stop) = found.slope(*fit) * sfreq, (end / found.delay for end in fit)
    summary = {"lyapunov": exponent, "fit_start": start, "fit_stop": stop}
    note = f"{exponent:.3g} /s over {fit[0] / sfreq:.3g}-{fit[1] / sfreq:.3g} s"
    note += f", from {found.pairs:,} pairs"
    if stop <= STEADY_DELAYS:
        note += "; noise parts as quickly"
        bench.job.warn("the fit is as brief as for noise, so the exponent is no sign of chaos")
    page = Page(title, (plots.separation_curve(found, fit, sfreq),), note=note, knob="fit_stop")
    return _Step(page, summary, arrays)


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value
