"""Binary occupancy in bands of run lengths, and the run-length spectrum (Stępień et al.)."""

from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job, Window
from biotui.analyses.sleep.bands import (
    PAPER_RATE,
    band_measures,
    band_shares,
    bands_at,
    side_by_side,
    spectrum_curves,
)
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import Figure, Page
from biotui.model.params import param
from biotui.model.result import Result
from compute.arrays import Array
from compute.undefined import Undefined

_SPECTRUM_WINDOWS = 120
"""The mean spectrum of a longer span comes from this many windows, spread evenly."""
_SPECTRUM_SAMPLES = 2**23


@dataclass(frozen=True)
class Params:
    symbol: int = param(0, "Count runs of 0 (falling) or of 1 (rising or level)", low=0, high=1)
    bands: tuple[str, ...] = param((), "More bands, in run lengths: 2-3 or spindle=4-6")
    rate: float = param(
        PAPER_RATE,
        "Resample to this first, as run lengths depend on it",
        unit="Hz",
        low=64,
        high=4096,
    )


def measure_rows(rows: Array, sfreq: float, params: Params) -> dict[str, Array]:
    return band_shares(rows, params.symbol, bands_at(params.rate, params.bands))


def detail(window: Window, params: Params) -> tuple[Figure, ...]:
    spectrum = _spectra(window.x[None], params)[0]
    if np.isnan(spectrum).any():
        raise Undefined("flat signal")
    return spectrum_curves({"": spectrum}, params.rate)


def finish(job: Job[Params], result: Result) -> Result:
    bands, rate = bands_at(job.params.rate, job.params.bands), job.params.rate
    rows = [
        {"band": name, "shortest": a, "longest": b, "low_hz": rate / 2 / b, "high_hz": rate / 2 / a}
        for name, (a, b) in bands.items()
    ]
    result = replace(result, tables={"bands": rows}, pages=tuple(side_by_side(bands)))
    spectra, n_windows = _mean_spectra(job, result.times)
    known = np.isfinite(spectra).all(axis=1)
    if not known.any():
        return result
    mean = spectra[known].mean(axis=0)
    lengths = np.arange(1.0, len(mean) + 1)
    peak = int(mean.argmax()) + 1
    note = (
        f"Runs of {peak} ({rate / 2 / peak:.3g} Hz) fill most; "
        f"mean of {n_windows} of {len(result.times)} windows, over all channels"
    )
    page = Page("Run-length spectrum", spectrum_curves({"": mean}, rate), 1, note)
    return replace(
        result,
        summary={"peak_length": peak, "peak_hz": rate / 2 / peak},
        arrays={"lengths": lengths, "frequencies": rate / 2 / lengths, "spectrum": spectra},
        pages=(*result.pages, page),
    )


def _spectra(rows: Array, params: Params) -> Array:
    from compute.sleep.occupancy import occupancy

    longest = max(high for _, high in bands_at(params.rate, params.bands).values())
    return occupancy(rows, params.symbol, longest)


def _mean_spectra(job: Job[Params], times: Array) -> tuple[Array, int]:
    """Channels x run lengths, and how many windows went into it."""
    n = max(int(job.window * job.params.rate + 1e-4), 1)
    fitting = max(4 * _SPECTRUM_SAMPLES // (n * len(job.channels)), 1)
    n_windows = min(len(times), _SPECTRUM_WINDOWS, fitting)
    indices = [job.rec.index(channel.name) for channel in job.channels]
    height = max(_SPECTRUM_SAMPLES // n, 1)
    spectra = []
    for top in range(0, len(indices), height):
        found = []
        for start in times[np.linspace(0, len(times) - 1, n_windows).round().astype(int)]:
            job.progress.check()
            first = job.channels[0].index(start)
            rows = job.rec.samples(indices[top : top + height], first, first + n)
            found.append(_spectra(rows, job.params))
        spectra.append(np.ma.masked_invalid(found).mean(axis=0).filled(np.nan))
    return np.concatenate(spectra), n_windows


ANALYSIS = Analysis(
    name="occupancy",
    purpose="Rhythms from how long the signal keeps falling",
    group="Sleep",
    params=Params,
    maps=lambda params: band_measures(bands_at(params.rate, params.bands)),
    measure_rows=measure_rows,
    detail=detail,
    finish=finish,
    prepare=lambda params: [f"resample:{params.rate!r}"],
    kinds=BRAIN_KINDS,
    window=20.0,
)
