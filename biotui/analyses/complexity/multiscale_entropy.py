"""Multiscale entropy."""

from dataclasses import dataclass

import numpy as np

from biotui.analyses.complexity import GROUP, SAMPLES, sample_entropy
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.figures import Curve, Figure, Marker, Series
from biotui.model.params import param
from compute.arrays import Array
from compute.undefined import Undefined


@dataclass(frozen=True)
class Params(sample_entropy.Params):
    max_scale: int | None = param(
        None, "Largest scale; by default 20, less for under 2,000 samples", low=1, high=200
    )
    scales: tuple[int, ...] = param((), "Scales that also get a map of their own", low=1, high=200)


def maps(params: Params) -> tuple[Measure, ...]:
    single = [Measure(f"scale_{s}", f"Entropy at scale {s}", "nats") for s in params.scales]
    return Measure("multiscale_entropy", "Mean entropy over scales", "nats"), *dict.fromkeys(single)


def _curve(window: Window, params: Params) -> tuple[Array, int]:
    """Entropy at every scale that is needed, and how many of them the mean takes."""
    from compute.complexity.entropy import entropy_by_scale

    top = params.max_scale or min(max(len(window.x) // 100, 1), 20)
    return entropy_by_scale(window.x, params.m, params.r, max([top, *params.scales])), top


def measure(window: Window, params: Params) -> dict[str, float | Exception]:
    curve, top = _curve(window, params)
    values = [curve[:top].mean(), *(curve[s - 1] for s in dict.fromkeys(params.scales))]
    lacking = Undefined("no templates match at a scale (lower the scale, or raise r)")
    pairs = zip(maps(params), values, strict=True)
    return {m.name: lacking if np.isnan(value) else value for m, value in pairs}


def detail(window: Window, params: Params) -> list[Figure]:
    curve, top = _curve(window, params)
    mean = float(curve[:top].mean())
    return [
        Curve(
            "Entropy by scale",
            (Series(np.arange(1, len(curve) + 1), curve, style="line" if top > 1 else "dots"),),
            "Scale (samples)",
            "Sample entropy (nats)",
            levels=() if np.isnan(mean) else (Marker(mean, f"mean {mean:.3g}"),),
        )
    ]


ANALYSIS = Analysis(
    name="multiscale-entropy",
    purpose="Sample entropy from fine to coarse time scales",
    group=GROUP,
    params=Params,
    maps=maps,
    measure=measure,
    detail=detail,
    default_samples=SAMPLES,
)
