"""The bispectrum by higher-order spectra or by 2D FDM, with bicoherence as the evidence."""

from dataclasses import dataclass, replace
from typing import Literal

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.analyses.spectra.third_order import Settings, ThirdOrder, modes_page
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import Page, TableView
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.units import number


@dataclass(frozen=True)
class _Method:
    method: Literal["hos", "fdm"] = param("hos", "Fourier (hos) or filter diagonalisation (fdm)")


@dataclass(frozen=True)
class Params(Settings, _Method):
    """The method comes first in the form."""


def finish(job: Job[Params], result: Result) -> Result:
    interval, by_fdm = ThirdOrder(job, result.request.window), job.params.method == "fdm"
    estimate = interval.by_fdm() if by_fdm else interval.by_hos()
    note = (
        f"{interval.window.channel.name}: peak at {estimate.place}; {interval.evidence(estimate)}"
    )
    if by_fdm:
        note += f"; q {number(estimate.facts['q'], 2)}"
    knob = "regularisation" if by_fdm else "fmax"
    beside = interval.magnitude_image(estimate, True) if by_fdm else interval.bicoherence_image()
    coherence = interval.bicoherence_image(from_level=False), interval.coupled_image()
    chance = (
        f"{interval.coupled.sum():,} of {interval.n_cells:,} cells are coupled; "
        f"by chance, {100 * job.params.alpha:g}% pass {interval.level:.2f}"
    )
    mean = f"Spectral magnitude mean {number(estimate.magnitude_mean, 4)}"
    return replace(
        result,
        summary={
            "peak": estimate.peak,
            "peak_magnitude": estimate.peaks[0]["magnitude"],
            "peak_bicoherence": estimate.peaks[0]["bicoherence"],
            "spectral_magnitude_mean": estimate.magnitude_mean,
            **interval.facts(),
            **estimate.facts,
        },
        tables={"peaks": estimate.peaks} | ({"modes_2d": list(estimate.modes)} if by_fdm else {}),
        arrays={
            "frequencies": estimate.freqs,
            "magnitude": estimate.magnitude,
            "bicoherence_frequencies": interval.direct.freqs,
            "bicoherence": interval.direct.bicoherence,
        },
        pages=(
            Page("Bispectrum", (interval.magnitude_image(estimate), beside), note=note, knob=knob),
            Page("Bicoherence", coherence, note=chance, knob="fmax"),
            Page("Peaks", (TableView("Peaks, highest first", "peaks"),), note=mean),
            Page("Surface", (interval.surface_image(estimate),), note=note, knob=knob),
            *([modes_page(estimate)] if by_fdm else []),
        ),
    )


ANALYSIS = Analysis(
    name="bispectrum",
    purpose="Rhythms whose phases are coupled (f1 + f2 = f3)",
    group="High-resolution spectra",
    params=Params,
    finish=finish,
    segmented=True,
    kinds=BRAIN_KINDS,
    n_channels=1,
    skip_bad=True,
)
