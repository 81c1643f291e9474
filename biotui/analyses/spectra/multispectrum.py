"""FDM beside Fourier on one interval: spectra and bispectra (Lay-Ekuakille et al., section V)."""

from dataclasses import replace
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.analyses.spectra import fdm
from biotui.analyses.spectra.third_order import Settings, ThirdOrder, modes_page
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import Page, TableView
from biotui.model.result import Result
from biotui.model.text import clock, length
from biotui.model.units import number


def finish(job: Job[Settings], result: Result) -> Result:
    interval = ThirdOrder(job, result.request.window)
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
    peaks = f"Peak: FDM {by_fdm.place}, HOS {by_hos.place}"
    means = "spectral magnitude mean: FDM {}, HOS {}".format(
        *(number(estimate.magnitude_mean) for estimate in (by_fdm, by_hos))
    )
    magnitudes = interval.magnitude_image(by_fdm), interval.magnitude_image(by_hos)
    evidence = interval.magnitude_image(by_fdm, contours=True), interval.bicoherence_image()
    verdict = f"At FDM's peak {interval.evidence(by_fdm)}; q {number(by_fdm.facts['q'], 2)}"
    summary: dict[str, Any] = {}
    for estimate in (by_fdm, by_hos):
        summary[f"peak_{estimate.method}"] = estimate.peak
        summary[f"spectral_magnitude_mean_{estimate.method}"] = estimate.magnitude_mean
    return replace(
        result,
        summary={**summary, **interval.facts(), **by_fdm.facts},
        tables={
            "peaks": [*by_fdm.peaks, *by_hos.peaks],
            "modes": fit.rows,
            "modes_2d": list(by_fdm.modes),
        },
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
            Page("FDM beside HOS", magnitudes, 2, f"{where}. {peaks}; {means}"),
            Page("Contours and bicoherence", evidence, note=verdict),
            Page("Spectra", (fit.curve, fdm.modes_table()), 1, fit.finding),
            Page("Peaks", (TableView("Peaks of both methods", "peaks"),), note=peaks),
            Page("Surfaces", tuple(map(interval.surface_image, (by_fdm, by_hos))), 2, peaks),
            modes_page(by_fdm),
        ),
    )


ANALYSIS = Analysis(
    name="multispectrum",
    purpose="FDM beside Fourier: spectra and bispectra together",
    group="High-resolution spectra",
    params=Settings,
    finish=finish,
    segmented=True,
    kinds=BRAIN_KINDS,
    n_channels=1,
    skip_bad=True,
    view_span=30.0,
)
