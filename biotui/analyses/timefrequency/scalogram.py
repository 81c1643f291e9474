"""The continuous wavelet transform in Hz, beside a spectrogram (Knociková, eq. 1-2)."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job, Window
from biotui.analyses.spectra.frequency_range import automatic_top
from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import BiotuiError
from biotui.model.figures import TIME, Curve, Image, Page, Series
from biotui.model.params import param
from biotui.model.result import Result, unit_for
from compute.arrays import Array
from compute.undefined import usable

_LIMIT = 2**23
_COLUMNS = 1024
_RANGE = 1e4
"""The colours span at most this ratio of powers."""


@dataclass(frozen=True)
class Params:
    fmin: float | None = param(None, "Lowest frequency; automatic is 1 Hz", unit="Hz", low=1e-4)
    fmax: float | None = param(
        None, "Highest frequency; automatic is 45 Hz or more", unit="Hz", low=1e-3
    )
    cycles: float = param(
        6.0, "Morlet cycles: more sharpen frequency, fewer sharpen time", low=3, high=40, nudge=1
    )
    n_frequencies: int = param(80, "Rows, evenly spaced in octaves", low=4, high=400)
    segment: float | None = param(
        None, "The spectrogram's segment; automatic is 2 s", unit="s", low=1e-3, high=3600
    )
    wavelet: Literal["morlet", "morse", "paul", "mexican-hat"] = param(
        "morlet", "Morlet and Morse suit rhythms; Paul and the Mexican hat suit brief events"
    )


def finish(job: Job[Params], result: Result) -> Result:
    from compute.spectral.wavelets import (
        cone_frequency,
        equivalent_cycles,
        spectrogram,
        wavelet_power,
    )

    params, window = job.params, job.series(limit=_LIMIT)
    x, sfreq = usable(window.x, 32), window.sfreq
    freqs, duration = _frequencies(job, window), len(x) / sfreq
    hop = 2 ** max(math.ceil(math.log2(len(x) / _COLUMNS)), 0)
    segment = params.segment or result.request.window or min(2 / freqs[0], duration / 4)
    power = wavelet_power(x, sfreq, freqs, params.wavelet, params.cycles, hop, job.progress)
    fourier = spectrogram(x, sfreq, freqs, segment, hop, job.progress.check)
    offsets = (np.arange(power.shape[1]) * hop + (hop - 1) / 2) / sfreq
    times = window.start + offsets
    cycles = equivalent_cycles(params.wavelet, params.cycles)
    cone = cone_frequency(np.minimum(offsets + 0.5 / sfreq, duration - offsets), cycles)
    name = params.wavelet.replace("-", " ").capitalize()
    trusted = np.ma.masked_where(freqs[:, None] < cone, power)
    mean = trusted.mean(axis=1).filled(np.nan)
    top = float(np.percentile(power, 99.9))
    unit = unit_for("{unit2}/Hz", window.channel)
    shown = np.where((cone >= freqs[0]) & (cone <= freqs[-1]), cone, np.nan)
    scalogram = Image(
        f"Scalogram, {name}" + f" {cycles:g}" * (params.wavelet == "morlet"),
        power,
        times,
        freqs,
        TIME,
        "Frequency (Hz)",
        unit,
        log=True,
        limits=(max(float(np.percentile(power, 5)), top / _RANGE), top),
        overlays=(Series(times, shown, "cone of influence"),),
    )
    beside = replace(scalogram, title=f"Spectrogram, {segment:.3g} s", values=fourier, overlays=())
    peak = float(freqs[np.nanargmax(mean)]) if np.isfinite(mean).any() else None
    if peak is None:
        job.warn("the edges distort every frequency; choose a longer span or a higher --fmax")
    strongest = f"strongest at {peak:.3g} Hz; " if peak else ""
    note = f"{window.channel.name}: {strongest}the edges distort what lies under the cone's line"
    means = Series(freqs, mean, "wavelet"), Series(freqs, np.nanmean(fourier, axis=1), "Fourier")
    ylabel = f"Power ({unit})" if unit else "Power"
    spectrum = Curve("Mean over time", means, "Frequency (Hz)", ylabel, logx=True, logy=True)
    return replace(
        result,
        summary={"peak_hz": peak, "fmin": freqs[0], "fmax": freqs[-1], "segment": segment},
        arrays={
            "times": times,
            "frequencies": freqs,
            "scalogram": power,
            "spectrogram": fourier,
            "cone": cone,
        },
        pages=(Page("Scalogram", (scalogram, beside), note=note), Page("Spectrum", (spectrum,))),
    )


def _frequencies(job: Job[Params], window: Window) -> Array:
    params, nyquist = job.params, window.sfreq / 2
    fmax = params.fmax or min(automatic_top(job, max(45.0, 8 * (params.fmin or 0))), 0.8 * nyquist)
    if fmax > nyquist:
        job.warn(f"fmax was lowered to {nyquist:g} Hz, half the rate")
        fmax = nyquist
    slowest = window.sfreq / min(len(window.x), 2**18)
    fmin = params.fmin or max(min(1.0, fmax / 32), 2 * slowest)
    if fmin < slowest:
        job.warn(f"fmin was raised to {slowest:.3g} Hz, the slowest wave that fits")
        fmin = slowest
    if fmin >= fmax:
        raise BiotuiError(
            f"{job.rec.name}: no frequencies lie from {fmin:.3g} to {fmax:.3g} Hz; "
            "choose --fmin under --fmax, or a longer span"
        )
    return np.geomspace(fmin, fmax, params.n_frequencies)


ANALYSIS = Analysis(
    name="scalogram",
    purpose="Power over time and frequency, wavelet and Fourier",
    group="Time-frequency",
    params=Params,
    finish=finish,
    segmented=True,
    kinds=BRAIN_KINDS,
    n_channels=1,
    skip_bad=True,
    view_span=30.0,
)
