"""The correlation dimension of every channel, by the automatic chain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.dynamics import GROUP, SAMPLES, choices
from biotui.analyses.job import Job, Window
from biotui.model.errors import BiotuiError
from biotui.model.figures import Figure
from biotui.model.params import param
from biotui.model.result import Result
from compute.undefined import Undefined

if TYPE_CHECKING:
    from compute.dynamics.dimension import CorrelationSums


@dataclass(frozen=True)
class Params(choices.Zone):
    slope_m: int = param(choices.SLOPE_M, "Embedding dimension of the slope map", low=1, high=10)
    slope_low: float = param(
        choices.SLOPE_RANGE[0], "Smallest radius of the slope map", unit="SD", low=0.001, high=2
    )
    slope_high: float = param(
        choices.SLOPE_RANGE[1], "Largest radius of the slope map", unit="SD", low=0.001, high=2
    )

    def __post_init__(self) -> None:
        if self.slope_high <= self.slope_low:
            raise BiotuiError("no radii lie in the range; choose slope_low below slope_high")


def maps(params: Params) -> tuple[Measure, ...]:
    where = f"m={params.slope_m}, {params.slope_low:g}-{params.slope_high:g} SD"
    return Measure("d2", "Correlation dimension D2"), Measure("slope", f"Slope at {where}, not D2")


def _sums(window: Window, params: Params) -> "CorrelationSums":
    from compute.dynamics.reconstruction import Reconstruction

    chain = Reconstruction(window.x)
    return chain.correlation_sums(*chain.spacing(params.delay, params.theiler_window))


def measure(window: Window, params: Params) -> dict[str, float | Exception]:
    sums = _sums(window, params)
    _, plateau = choices.scaling_zone(sums, params)
    try:
        slope: float | Exception = sums.slope(params.slope_m, params.slope_low, params.slope_high)
    except Undefined as reason:
        slope = reason
    return {"d2": plateau if isinstance(plateau, Undefined) else plateau.d2, "slope": slope}


def detail(window: Window, params: Params) -> Sequence[Figure]:
    from biotui.analyses.dynamics.plots import dimension_curves

    sums = _sums(window, params)
    by_radius, slopes, by_m = dimension_curves(sums, *choices.scaling_zone(sums, params))
    return slopes, by_m, by_radius


def finish(job: Job[Params], result: Result) -> Result:
    d2, slope = (np.isfinite(result.maps[name].values) for name in ("d2", "slope"))
    if (slope & ~d2).any():
        job.warn(
            "without a plateau there is no D2; the map `slope` can compare such signals, "
            "but it is not a dimension"
        )
    summary = {"windows": d2.size, "with_plateau": int(d2.sum())}
    # The first map is the one that is drawn, and an empty one would tell nothing.
    order = ("d2", "slope") if d2.any() else ("slope", "d2")
    shown = {name: result.maps[name] for name in order}
    return replace(choices.note_long_windows(job, result), summary=summary, maps=shown)


ANALYSIS = Analysis(
    name="dimension",
    purpose="Correlation dimension D2, where there is a plateau",
    group=GROUP,
    params=Params,
    maps=maps,
    measure=measure,
    detail=detail,
    finish=finish,
    default_samples=SAMPLES,
)
