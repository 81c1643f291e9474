"""Approximate entropy."""

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.complexity.sample_entropy import Params
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window


def measure(window: Window, params: Params) -> dict[str, float]:
    from compute.complexity.entropy import approximate_entropy

    return {"approximate_entropy": approximate_entropy(window.x, params.m, params.r)}


ANALYSIS = Analysis(
    name="approximate-entropy",
    purpose="Irregularity, by sample entropy's forerunner",
    group=GROUP,
    params=Params,
    maps=(Measure("approximate_entropy", "Approximate entropy", "nats"),),
    measure=measure,
    default_samples=SAMPLES,
)
