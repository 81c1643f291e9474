"""Magnitude-squared coherence between all pairs of channels."""

from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.connectivity.pairs import PairParams, Pairs, pairs_of, show_matrix
from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import BiotuiError
from biotui.model.figures import Curve, Marker, Page, Series
from biotui.model.params import param
from biotui.model.result import Result
from compute.arrays import Array
from compute.coupling.connectivity import CrossSpectra
from compute.undefined import Undefined

SEGMENT = 2.0
MAX_SUMS = 2**23
_OVERLAP_GAIN = 1.056
"""Half-overlapping Hann segments count as this many times fewer independent ones."""


@dataclass(frozen=True)
class Params(PairParams):
    segment: float | None = param(
        None,
        "Length of Welch's segments; automatic is 2 s",
        unit="s",
        low=1e-3,
        role="time",
        nudge=-2,
    )
    imaginary: bool = param(False, "Only the imaginary part, which volume conduction cannot make")


def finish(job: Job[Params], result: Result) -> Result:
    pairs, imaginary = pairs_of(job), job.params.imaginary
    samples, n_channels = sum(b - a for a, b in pairs.runs), len(pairs.job.channels)
    wanted = job.params.segment or min(SEGMENT, samples / 4 / pairs.sfreq)
    n = min(round(wanted * pairs.sfreq), pairs.longest)
    if n < 4 or samples < 1.5 * n:
        raise Undefined("too short (needs two segments of four samples)")
    freqs = np.fft.rfftfreq(n, 1 / pairs.sfreq)
    bins = np.flatnonzero((freqs >= pairs.low - 1e-9) & (freqs <= pairs.high + 1e-9))
    if not len(bins):
        raise Undefined(f"segments of {n / pairs.sfreq:.2g} s have no frequency in the band")
    if max(len(bins) * n_channels, 2 * n) * n_channels > MAX_SUMS:
        raise BiotuiError(
            f"{job.rec.name}: too many frequencies for {n_channels} channels; "
            "choose a shorter segment or a narrower band"
        )
    spectra = CrossSpectra(n_channels, n, bins, pairs.seed)
    for segments in pairs.frames(n, n - n // 2):
        spectra.add(segments)
    count = int(spectra.counts.max())
    chance = min(_OVERLAP_GAIN / max(count, 1), 1.0) / (2 if imaginary else 1)
    label = "Imaginary coherence" if imaginary else "Coherence"
    result = show_matrix(pairs, result, label, spectra.coherence(imaginary), chance)
    if count < 10:
        job.warn(f"only {count} segments: unrelated channels already reach about {chance:.2f}")
    with_seed = spectra.seed_spectra(imaginary)
    page = _spectrum_page(pairs, label, freqs, with_seed, result.arrays["seed_map"])
    return replace(
        result,
        summary={**result.summary, "segment": n / pairs.sfreq, "n_segments": count},
        arrays={**result.arrays, "frequencies": freqs, "seed_spectra": with_seed},
        pages=(result.pages[0], *page, *result.pages[1:]),
    )


def _spectrum_page(
    pairs: Pairs, label: str, freqs: Array, spectra: Array, in_band: Array
) -> tuple[Page, ...]:
    """The seed's coherence at every frequency, with its closest channel and on average."""
    others = [i for i in np.flatnonzero(np.isfinite(in_band)) if i != pairs.seed]
    if not others:
        return ()
    best, channels = max(others, key=lambda i: in_band[i]), pairs.job.channels
    shown = np.flatnonzero(freqs <= max(2 * pairs.high, 50))[1:20_000]
    series = [Series(freqs[shown], spectra[best, shown], channels[best].name)]
    if len(others) > 1:
        series.append(Series(freqs[shown], spectra[others][:, shown].mean(axis=0), "mean of all"))
    band = (Marker(pairs.low, "band", pairs.high),)
    title = f"With {channels[pairs.seed].name}"
    curve = Curve(title, tuple(series), "Frequency (Hz)", label, markers=band, ylim=(0.0, 1.0))
    return (Page("By frequency", (curve,)),)


ANALYSIS = Analysis(
    name="coherence",
    purpose="Which channels share a rhythm (coherence in a band)",
    group="Connectivity",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
