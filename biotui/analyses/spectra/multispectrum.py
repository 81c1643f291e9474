"""FDM beside Fourier on one interval: spectra and bispectra (Lay-Ekuakille et al., section V)."""

from dataclasses import replace
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.analyses.spectra import fdm
from biotui.analyses.spectra.third_order import Settings, ThirdOrder
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import Page, TableView
from biotui.model.result import Result
from biotui.model.text import clock, length


def finish(job: Job[Settings], result: Result) -> Result:
    interval = ThirdOrder(job)
    window = interval.window
    by_fdm, by_hos = interval.by_fdm(), interval.by_hos()
    head = replace(window, x=window.x[: fdm.LONGEST])
    freqs = np.linspace(interval.fmin, interval.fmax, 4000)
    first_order: Job[Any] = replace(job, params=fdm.Params())  # type: ignore[arg-type]
    fit = fdm.fit_channel(first_order, head, freqs)
    if len(head.x) < len(window.x):
        job.warn(f"the modes and their spectrum cover the first {length(len(head.x) / head.sfreq)}")
    end = window.start + len(window.x) / window.sfreq
    where = f"{window.channel.name}, {clock(window.start)} to {clock(end)}"
    peaks = "; ".join(
        f"{e.method.upper()} peak {e.place}, mean {e.magnitude_mean:.3g}" for e in (by_fdm, by_hos)
    )
    magnitudes = interval.magnitude_image(by_fdm), interval.magnitude_image(by_hos)
    evidence = interval.magnitude_image(by_fdm, contours=True), interval.bicoherence_image()
    verdict = f"at FDM's peak {interval.evidence(by_fdm)}; q {by_fdm.facts['q']:.2g}"
    peak_table = TableView("Peaks of both methods", "peaks")
    modes = TableView(
        "Modes, strongest first", "modes", tuple(fit.rows[0])[1:7] if fit.rows else ()
    )
    summary: dict[str, Any] = {}
    for estimate in (by_fdm, by_hos):
        summary[f"peak_{estimate.method}"] = estimate.peak
        summary[f"spectral_magnitude_mean_{estimate.method}"] = estimate.magnitude_mean
    return replace(
        result,
        summary={**summary, **interval.facts(), **by_fdm.facts},
        tables={"peaks": [*by_fdm.peaks, *by_hos.peaks], "modes": fit.rows},
        arrays={
            "frequencies_fdm": by_fdm.freqs,
            "magnitude_fdm": by_fdm.magnitude,
            "frequencies_hos": by_hos.freqs,
            "magnitude_hos": by_hos.magnitude,
            "bicoherence": interval.direct.bicoherence,
            "frequencies": freqs,
            "fft": fit.curve.series[0].y,
            "absorption": fit.curve.series[1].y,
        },
        pages=(
            Page("FDM beside HOS", (*magnitudes, fit.curve, peak_table), 2, peaks),
            Page(
                "Contours and bicoherence",
                evidence,
                note=f"{where}: {verdict}",
            ),
            Page("Modes", (fit.curve, modes), 1, fit.finding),
        ),
    )


ANALYSIS = Analysis(
    name="multispectrum",
    purpose="FDM beside Fourier: spectra and bispectra together",
    group="High-resolution spectra",
    params=Settings,
    finish=finish,
    kinds=BRAIN_KINDS,
    n_channels=1,
    skip_bad=True,
    view_span=30.0,
)
