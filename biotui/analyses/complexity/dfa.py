"""Detrended fluctuation analysis."""

from dataclasses import dataclass

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.complexity.scaling import check_scales, power_law_figure
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.figures import Figure
from biotui.model.params import param


@dataclass(frozen=True)
class Params:
    min_scale: int = param(4, "Smallest box", unit="samples", low=3, nudge=-2)
    max_scale: int | None = param(
        None, "Largest box; by default a tenth of the window", unit="samples", low=9
    )

    def __post_init__(self) -> None:
        check_scales(self.min_scale, self.max_scale)


def measure(window: Window, params: Params) -> dict[str, float]:
    from compute.complexity.fractal import dfa

    return {"dfa": dfa(window.x, params.min_scale, params.max_scale)}


def detail(window: Window, params: Params) -> list[Figure]:
    from compute.complexity.fractal import fluctuations

    law = fluctuations(window.x, params.min_scale, params.max_scale)
    return [power_law_figure(law, f"Exponent {law.slope:.3f}", window.with_unit("Fluctuation"))]


ANALYSIS = Analysis(
    name="dfa",
    purpose="Long-range correlation: 0.5 is noise, 1.5 a walk",
    group=GROUP,
    params=Params,
    maps=(Measure("dfa", "DFA exponent"),),
    measure=measure,
    detail=detail,
    default_samples=SAMPLES,
)
