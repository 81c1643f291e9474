"""Spectral entropy."""

import math
from dataclasses import dataclass

import numpy as np

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.errors import BiotuiError
from biotui.model.figures import Curve, Figure, Marker, Series
from biotui.model.params import param
from compute.arrays import Array


@dataclass(frozen=True)
class Params:
    fmin: float = param(0.0, "Lowest frequency", unit="Hz", low=0)
    fmax: float | None = param(None, "Highest frequency; by default all", unit="Hz", low=0)

    def __post_init__(self) -> None:
        if self.fmax is not None and self.fmax <= self.fmin:
            raise BiotuiError("no frequencies lie in the range; choose fmin below fmax")


def _shares(window: Window, params: Params) -> tuple[Array, Array]:
    from compute.complexity.entropy import spectral_shares

    return spectral_shares(window.x, window.sfreq, params.fmin, params.fmax or math.inf)


def measure(window: Window, params: Params) -> dict[str, float]:
    from compute.complexity.entropy import evenness

    return {"spectral_entropy": evenness(_shares(window, params)[1])}


def detail(window: Window, params: Params) -> list[Figure]:
    freqs, shares = _shares(window, params)
    return [
        Curve(
            "How the power is spread",
            (Series(freqs, np.where(shares > 0, 100 * shares, np.nan)),),
            "Frequency (Hz)",
            "Share of power (%)",
            logy=True,
            levels=(Marker(100 / len(shares), "white noise"),),
        )
    ]


ANALYSIS = Analysis(
    name="spectral-entropy",
    purpose="How evenly power is spread over frequencies",
    group=GROUP,
    params=Params,
    maps=(Measure("spectral_entropy", "Spectral entropy, 0 to 1"),),
    measure=measure,
    detail=detail,
    default_samples=SAMPLES,
)
