"""Lempel-Ziv complexity."""

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.params import NoParams


def measure(window: Window, params: NoParams) -> dict[str, float]:
    from compute.complexity.lz76 import lempel_ziv

    return {"lempel_ziv": lempel_ziv(window.x, normalize=True)}


ANALYSIS = Analysis(
    name="lempel-ziv",
    purpose="How hard the signal is to compress",
    group=GROUP,
    params=NoParams,
    maps=(Measure("lempel_ziv", "Lempel-Ziv complexity"),),
    measure=measure,
    default_samples=SAMPLES,
)
