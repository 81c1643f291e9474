"""The delay of an embedding, by mutual information and by autocorrelation."""

from collections.abc import Sequence

from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.dynamics import GROUP, SAMPLES
from biotui.analyses.dynamics.choices import note_long_windows
from biotui.analyses.job import Window
from biotui.model.figures import Figure
from biotui.model.params import NoParams
from compute.undefined import Undefined


def measure(window: Window, params: NoParams) -> dict[str, float | Exception]:
    from compute.dynamics.reconstruction import Reconstruction

    lags = Reconstruction(window.x).lags
    return {
        "delay_information": lags.first_minimum or Undefined("the information has no minimum"),
        "delay_autocorrelation": lags.first_zero or Undefined("the autocorrelation has no zero"),
    }


def detail(window: Window, params: NoParams) -> Sequence[Figure]:
    from biotui.analyses.dynamics.plots import delay_curves
    from compute.dynamics.reconstruction import Reconstruction

    chain = Reconstruction(window.x)
    return delay_curves(chain, chain.lags.first_minimum or chain.lags.delay)


ANALYSIS = Analysis(
    name="delay",
    purpose="How long the signal takes to forget itself",
    group=GROUP,
    params=NoParams,
    maps=(
        Measure("delay_information", "First minimum of information", "samples"),
        Measure("delay_autocorrelation", "First zero of autocorrelation", "samples"),
    ),
    measure=measure,
    detail=detail,
    finish=note_long_windows,
    default_samples=SAMPLES,
)
