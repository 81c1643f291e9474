"""Higuchi's fractal dimension."""

from dataclasses import dataclass

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.complexity.scaling import power_law_figure
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.figures import Figure
from biotui.model.params import param


@dataclass(frozen=True)
class Params:
    kmax: int = param(10, "Largest step", unit="samples", low=2, high=1000, nudge=1)


def measure(window: Window, params: Params) -> dict[str, float]:
    from compute.complexity.fractal import higuchi

    return {"higuchi": higuchi(window.x, params.kmax)}


def detail(window: Window, params: Params) -> list[Figure]:
    from compute.complexity.fractal import curve_lengths

    law = curve_lengths(window.x, params.kmax)
    return [power_law_figure(law, f"Dimension {-law.slope:.3f}", window.with_unit("Curve length"))]


ANALYSIS = Analysis(
    name="higuchi",
    purpose="Roughness of the trace, from 1 (smooth) to 2 (noise)",
    group=GROUP,
    params=Params,
    maps=(Measure("higuchi", "Higuchi dimension"),),
    measure=measure,
    detail=detail,
    default_samples=SAMPLES,
)
