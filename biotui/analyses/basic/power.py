"""Power: the autocorrelation at lag zero (BioS, eq. 1)."""

from dataclasses import dataclass

from biotui.analyses.declaration import Analysis, Measure
from biotui.model.params import param
from compute.arrays import Array


@dataclass(frozen=True)
class Params:
    raw: bool = param(False, "Keep each window's mean, so that an amplifier's offset counts too")


def measure_rows(rows: Array, sfreq: float, params: Params) -> dict[str, Array]:
    return {"power": (rows**2).mean(axis=1) if params.raw else rows.var(axis=1)}


ANALYSIS = Analysis(
    name="power",
    purpose="Where and when the signal is strong (mean square)",
    group="Amplitude and spectrum",
    params=Params,
    maps=(Measure("power", "Power", "{unit2}"),),
    measure_rows=measure_rows,
    fine_window=1.0,
)
