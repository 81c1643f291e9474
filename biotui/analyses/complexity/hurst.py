"""The Hurst exponent by rescaled range."""

from dataclasses import dataclass

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.complexity.scaling import check_scales, power_law_figure
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.figures import Figure
from biotui.model.params import param


@dataclass(frozen=True)
class Params:
    min_scale: int = param(16, "Smallest box", unit="samples", low=4, nudge=-2)
    max_scale: int | None = param(
        None, "Largest box; by default a quarter of the window", unit="samples", low=12
    )

    def __post_init__(self) -> None:
        check_scales(self.min_scale, self.max_scale)


def measure(window: Window, params: Params) -> dict[str, float]:
    from compute.complexity.fractal import hurst

    return {"hurst": hurst(window.x, params.min_scale, params.max_scale)}


def detail(window: Window, params: Params) -> list[Figure]:
    from compute.complexity.fractal import rescaled_ranges

    law = rescaled_ranges(window.x, params.min_scale, params.max_scale)
    return [power_law_figure(law, f"Hurst exponent {law.slope:.3f}", "Corrected R/S")]


ANALYSIS = Analysis(
    name="hurst",
    purpose="Whether trends persist (over 0.5) or turn back",
    group=GROUP,
    params=Params,
    maps=(Measure("hurst", "Hurst exponent"),),
    measure=measure,
    detail=detail,
    default_samples=SAMPLES,
)
