"""DivA: the divergence of trajectories (BioS, section 5.2)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.dynamics import GROUP
from biotui.analyses.job import Window
from biotui.model.figures import Curve, Figure, Marker, Series
from biotui.model.params import param
from compute.undefined import Undefined

if TYPE_CHECKING:
    from compute.dynamics.diva import Divergence


@dataclass(frozen=True)
class Params:
    x0: float | None = param(
        None, "Starting level from the mean; by default nine deciles are pooled", unit="SD"
    )
    h0: float | None = param(
        None, "Width of the starting band; by default 0.05, more if short", unit="SD", low=1e-6
    )
    slope_ratio: float = param(
        0.2, "How far starting slopes differ, in SD of the derivative", low=1e-4, nudge=-1.5
    )
    trajectory_length: int | None = param(
        None, "By default 2 s or 512 samples, within a quarter window", unit="samples", low=4
    )
    min_delay: int | None = param(
        None,
        "Between two starts; by default an eighth of a trajectory",
        unit="samples",
        low=1,
        high=10**9,
    )
    reference: Literal["each", "first"] = param(
        "each", "Whose slope the starts must share: each in turn, or the first as in the paper"
    )
    fit: Literal["slope", "folding"] = param(
        "slope", "Lambda from the initial slope, or from the stretch-and-fold law (eq. 13)"
    )


def _divergence(window: Window, params: Params) -> "Divergence":
    from compute.dynamics.diva import Starts, divergence

    usual = min(max(round(2 * window.sfreq), 512), max(len(window.x) // 4, 4))
    starts = Starts(params.x0, params.h0, params.slope_ratio, params.min_delay, params.reference)
    return divergence(window.x, params.trajectory_length or usual, starts)


def measure(window: Window, params: Params) -> dict[str, float | Exception]:
    found = _divergence(window, params)
    try:
        exponent: float | Exception = found.exponent(params.fit).rate * window.sfreq
    except Undefined as reason:
        exponent = reason
    relative = found.d_inf / float(np.std(window.x, dtype=float))
    return {"d_inf": found.d_inf, "lyapunov": exponent, "pairs": found.pairs, "d_inf_sd": relative}


def detail(window: Window, params: Params) -> list[Figure]:
    found = _divergence(window, params)
    lags = np.arange(len(found.curve)) / window.sfreq
    axes = "Lag (s)", window.with_unit("Distance")
    whole = Curve(
        f"Divergence of {found.pairs:,} pairs",
        (Series(lags, found.curve),),
        *axes,
        markers=(Marker(lags[found.plateau], "plateau", lags[-1]),),
        levels=(Marker(found.d_inf, f"d_inf {found.d_inf:.3g}"),),
    )
    try:
        rise = found.exponent(params.fit)
    except Undefined:
        return [whole]
    fitted, shown = lags[: len(rise.fitted)], 3 * len(rise.fitted)
    measured = np.where(found.curve > 0, found.curve, np.nan)[:shown]
    line = np.where(rise.fitted <= found.curve.max(), rise.fitted, np.nan)
    start = Curve(
        f"Lambda {rise.rate * window.sfreq:.3g} /s",
        (Series(lags[:shown], measured, "d_j"), Series(fitted, line, "fit")),
        *axes,
        logy=True,
        markers=(Marker(fitted[0], "fit range", fitted[-1]),),
    )
    return [whole, start]


ANALYSIS = Analysis(
    name="diva",
    purpose="How fast and how far like trajectories part (DivA)",
    group=GROUP,
    params=Params,
    maps=(
        Measure("d_inf", "Asymptotic distance", "{unit}"),
        Measure("lyapunov", "Initial divergence, lambda", "1/s"),
        Measure("pairs", "Pairs of trajectories"),
        Measure("d_inf_sd", "Asymptotic distance over the SD"),
    ),
    measure=measure,
    detail=detail,
    default_samples=5000,
)
