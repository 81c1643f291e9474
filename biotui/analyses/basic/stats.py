"""Mean and standard deviation."""

from biotui.analyses.declaration import Analysis, Measure
from biotui.model.params import NoParams
from compute.arrays import Array


def measure_rows(rows: Array, sfreq: float, params: NoParams) -> dict[str, Array]:
    return {"mean": rows.mean(axis=1), "std": rows.std(axis=1)}


ANALYSIS = Analysis(
    name="stats",
    purpose="Mean and standard deviation of each channel",
    group="Amplitude and spectrum",
    params=NoParams,
    maps=(Measure("mean", "Mean", "{unit}", signed=True), Measure("std", "SD", "{unit}")),
    measure_rows=measure_rows,
    fine_window=1.0,
)
