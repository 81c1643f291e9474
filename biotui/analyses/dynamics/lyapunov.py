"""The largest Lyapunov exponent of every channel (Rosenstein)."""

from typing import TYPE_CHECKING

from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.dynamics import GROUP, SAMPLES
from biotui.analyses.dynamics.choices import Fit, fit_range, note_long_windows
from biotui.analyses.job import Job, Window
from biotui.model.figures import Figure
from biotui.model.result import Result
from biotui.model.text import count
from compute.undefined import Undefined

if TYPE_CHECKING:
    from compute.dynamics.lyapunov import Separation


def _separation(window: Window, params: Fit) -> "Separation":
    from compute.dynamics.reconstruction import Reconstruction

    chain = Reconstruction(window.x)
    embedding = chain.embedding(params.dimension, params.delay, params.theiler_window)
    return chain.separation(embedding, params.average)


def measure(window: Window, params: Fit) -> dict[str, float]:
    found = _separation(window, params)
    first, last = fit_range(found, params)
    return {"lyapunov": found.slope(first, last) * window.sfreq, "fit_stop": last / found.delay}


def detail(window: Window, params: Fit) -> list[Figure]:
    from biotui.analyses.dynamics.plots import separation_curve

    found = _separation(window, params)
    try:
        return [separation_curve(found, fit_range(found, params), window.sfreq)]
    except Undefined:
        return [separation_curve(found, None, window.sfreq)]


def finish(job: Job[Fit], result: Result) -> Result:
    from compute.dynamics.lyapunov import STEADY_DELAYS

    if brief := int((result.maps["fit_stop"].values <= STEADY_DELAYS).sum()):
        job.warn(
            f"in {count(brief, 'window')} the fit ends within {STEADY_DELAYS:g} delays, as it "
            "does for noise, so the exponent is no sign of chaos; test with `surrogate`"
        )
    return note_long_windows(job, result)


ANALYSIS = Analysis(
    name="lyapunov",
    purpose="How fast nearby states part (largest exponent)",
    group=GROUP,
    params=Fit,
    maps=(
        Measure("lyapunov", "Largest Lyapunov exponent", "1/s"),
        Measure("fit_stop", "End of the fit range", "delays"),
    ),
    measure=measure,
    detail=detail,
    finish=finish,
    default_samples=SAMPLES,
)
