"""Damped modes by filter diagonalisation, over the FFT (Lay-Ekuakille et al., section II)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job, Window
from biotui.analyses.spectra.frequency_range import frequency_range
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import Curve, Page, Series, TableView
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import count, some
from compute.arrays import Array
from compute.undefined import Undefined

LONGEST = 8192
"""Samples of one channel. Many channels share `_BUDGET`, down to `_SHORTEST` each."""
_BUDGET, _SHORTEST = 2**16, 256
_POINTS = 4000
_STEADY = 0.04
"""A mode is steady if it drifts by less than this part of the FFT's resolution."""
_CHANNEL_PAGES = 8


@dataclass(frozen=True)
class Params:
    fmin: float | None = param(None, "Lowest frequency; automatic is 0.5 Hz", unit="Hz", low=0)
    fmax: float | None = param(
        None, "Highest frequency; automatic is 65 Hz or more", unit="Hz", low=1e-3
    )
    max_error: float = param(0.1, "Drop modes with a larger error", low=1e-15, high=10, nudge=-10)
    keep_phase: bool = param(False, "Draw each line with its phase, as the paper's formula does")


@dataclass(frozen=True, eq=False)
class Fit:
    """One channel's modes (strongest first) and spectra."""

    rows: list[dict[str, Any]]
    curve: Curve
    finding: str
    steady: bool


def fit_channel(job: Job[Params], window: Window, freqs: Array) -> Fit:
    """The modes of `window` within the range of `freqs`, and its spectra at them."""
    from compute.spectral.fdm import absorption, drift, find_modes, fourier_amplitude

    x, sfreq, name = window.x, window.sfreq, window.channel.name
    duration, fmin, fmax = len(x) / sfreq, freqs[0], min(freqs[-1], sfreq / 2)
    if fmin >= fmax:
        raise Undefined("the rate is too low for this range")
    modes = find_modes(x, sfreq, fmin, fmax, job.params.max_error, job.progress.check)
    try:
        shorter = x[len(x) // 20 : -(len(x) // 20 + 1)]
        drifts = drift(modes, find_modes(shorter, sfreq, fmin, fmax, 1.0, job.progress.check))
    except Undefined:
        drifts = np.full(len(modes.frequency), np.nan)
    strength = modes.mean_amplitude(duration)
    columns = {**vars(modes), "drift": drifts, "mean_amplitude": strength}
    rows = [
        {"channel": name, **{key: float(values[i]) for key, values in columns.items()}}
        for i in np.argsort(-strength)
    ]
    linewidth = max(0.1 / duration, 3 * (freqs[1] - freqs[0]))
    lines = absorption(modes, freqs, duration, linewidth, job.params.keep_phase)
    spectra = (
        Series(freqs, np.where(freqs <= fmax, values, np.nan), label)
        for label, values in (("FFT", fourier_amplitude(x, sfreq, freqs)), ("FDM", lines))
    )
    curve = Curve(
        "Absorption over the FFT", tuple(spectra), "Frequency (Hz)", window.with_unit("Amplitude")
    )
    if not rows:
        return Fit(rows, curve, f"{name}: no mode from {fmin:g} to {fmax:g} Hz", True)
    steady = bool((drifts[strength > 0.3 * strength.max()] < _STEADY / duration).all())
    finding = (
        f"{name}: {count(len(rows), 'mode')}, the strongest at {rows[0]['frequency']:.5g} Hz"
        f"{'' if steady else '; not steady, see drift'}"
    )
    return Fit(rows, curve, finding, steady)


def modes_table(with_channel: bool = False) -> TableView:
    columns = "frequency", "decay", "amplitude", "phase", "error", "drift"
    title = "Modes (Hz, 1/s), strongest first"
    return TableView(title, "modes", ("channel",) * with_channel + columns)


def finish(job: Job[Params], result: Result) -> Result:
    fmin, fmax = frequency_range(job, max(channel.sfreq for channel in job.channels), 65.0)
    freqs = np.linspace(fmin, fmax, _POINTS)
    limit = min(max(_BUDGET // len(job.channels), _SHORTEST), LONGEST)
    fits: dict[int, Fit] = {}
    lacking: dict[str, list[str]] = {}
    for i, channel in enumerate(job.channels):
        job.progress(i / len(job.channels), "fdm")
        try:
            fits[i] = fit_channel(job, job.series(channel, limit), freqs)
        except Undefined as reason:
            lacking.setdefault(str(reason), []).append(channel.name)
    if not fits:
        raise Undefined(next(iter(lacking)))
    for why, names in lacking.items():
        job.warn(f"undefined in {some(names)}: {why}")
    if unsteady := [job.channels[i].name for i, fit in fits.items() if not fit.steady]:
        job.warn(
            f"strong modes of {some(unsteady)} move when the interval is cut by a tenth: "
            "they are partly noise (see the columns error and drift)"
        )
    rows = [row for fit in fits.values() for row in fit.rows]
    if not rows:
        job.warn("no mode was found; widen --fmin and --fmax, or raise --max-error")
    spectra = np.full((2, len(job.channels), _POINTS), np.nan)
    for i, fit in fits.items():
        spectra[:, i] = [series.y for series in fit.curve.series]
    first = next(iter(fits.values()))
    table = modes_table(len(fits) > 1)
    others = (
        Page(job.channels[i].name[:32], (fit.curve,), note=fit.finding)
        for i, fit in list(fits.items())[1:_CHANNEL_PAGES]
    )
    return replace(
        result,
        summary={"n_modes": len(rows), "fmin": fmin, "fmax": fmax},
        tables={"modes": rows},
        arrays={"frequencies": freqs, "fft": spectra[0], "absorption": spectra[1]},
        pages=(Page("Modes", (first.curve, table), 1, first.finding), *others),
    )


ANALYSIS = Analysis(
    name="fdm",
    purpose="Frequencies closer together than the FFT can part",
    group="High-resolution spectra",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
    view_span=2.0,
)
