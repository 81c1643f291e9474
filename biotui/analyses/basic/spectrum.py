"""The Welch spectrum of each channel, over the whole span."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import BLOCK_SAMPLES, Job
from biotui.model.channel import Channel
from biotui.model.figures import Curve, Head, Image, Page, Series
from biotui.model.geometry import scale_groups
from biotui.model.params import param
from biotui.model.result import Result, unit_for
from biotui.model.units import readable_unit
from biotui.steps.excerpts import unbroken
from compute.arrays import Array
from compute.spectral.bands import BANDS
from compute.spectral.spectra import band_power, part_of_job, welch
from compute.undefined import Undefined

_FREQUENCY = "Frequency (Hz)"
_MAX_SEGMENT = 2**16


@dataclass(frozen=True)
class Params:
    segment: float = param(2.0, "Length of a Welch segment", unit="s", low=0.01, nudge=-2)
    fmax: float | None = param(None, "Highest frequency kept", unit="Hz", low=0.001)


def mean_density(job: Job[Params], channels: list[Channel]) -> tuple[Array, Array]:
    """Welch's mean over every whole segment without a gap or NaN, streamed."""
    lead, indices = channels[0], [job.rec.index(channel.name) for channel in channels]
    stretches = unbroken(lead, lead.index(job.start), lead.index(job.stop), job.spans(()))
    longest = max((b - a for a, b in stretches), default=0)
    n = min(max(round(job.params.segment * lead.sfreq), 16), longest, _MAX_SEGMENT)
    if n < 4:
        raise Undefined("too short (needs 4 samples)")
    if 2 * sum(b - a for a, b in stretches if b - a < n) > sum(b - a for a, b in stretches):
        job.warn("most unbroken stretches are shorter than a segment; lower --segment to use them")

    def summed(parts: list[tuple[int, int]]) -> tuple[Array, Array]:
        first = parts[0][0]
        data = job.rec.samples(indices, first, parts[-1][1])
        with part_of_job(job.n_samples):
            found = [_segment_sums(data[:, a - first : b - first], lead.sfreq, n) for a, b in parts]
        return np.sum([sums for sums, _ in found], 0), np.sum([counts for _, counts in found], 0)

    reads = list(_reads(stretches, n, BLOCK_SAMPLES // len(channels)))
    sums, counts = np.zeros((len(channels), n // 2 + 1)), np.zeros(len(channels))
    for done, (more, number) in enumerate(job.each(summed, reads), 1):
        sums += more
        counts += number
        job.progress(done / len(reads), "spectrum")
    return np.fft.rfftfreq(n, 1 / lead.sfreq), sums / np.where(counts, counts, np.nan)[:, None]


def _reads(stretches: list[tuple[int, int]], n: int, size: int) -> Iterator[list[tuple[int, int]]]:
    """The stretches cut into parts of whole segments, and gathered into reads of about `size`."""
    hop = n - n // 2
    stride, read = max(size // hop, 1) * hop, list[tuple[int, int]]()
    for first, last in stretches:
        for at in range(first, last - n + 1, stride):
            end = min(at + stride - hop + n, last)
            if read and end - read[0][0] > size:
                yield read
                read = []
            read.append((at, end))
    yield read


def _segment_sums(data: Array, sfreq: float, n: int) -> tuple[Array, Array]:
    """For each channel, the sum of its whole segments' densities, and their number."""
    hop = n - n // 2
    counts = np.full(len(data), (data.shape[1] - n) // hop + 1)
    with np.errstate(invalid="ignore"):
        sums = welch(data, sfreq, n / sfreq)[1] * counts[0]
    for row in np.flatnonzero(~np.isfinite(sums).all(axis=1)):
        segments = np.lib.stride_tricks.sliding_window_view(data[row], n)[::hop]
        segments = segments[np.isfinite(segments).all(axis=1)]
        sums[row], counts[row] = welch(segments, sfreq, n / sfreq)[1].sum(axis=0), len(segments)
    return sums, counts


def finish(job: Job[Params], result: Result) -> Result:
    spectra: dict[int, tuple[Array, Array]] = {}
    for rows in job.rec.alike([job.rec.index(c.name) for c in job.channels]):
        try:
            freqs, density = mean_density(job, [job.channels[row] for row in rows])
        except Undefined as reason:
            job.warn(f"no spectrum for {job.channels[rows[0]].name}: {reason}")
            continue
        spectra |= {row: (freqs, psd) for row, psd in zip(rows, density, strict=True)}
    if not spectra:
        raise Undefined("too short (needs 4 samples)")
    freqs = max((own for own, _ in spectra.values()), key=lambda own: own[-1])
    freqs = freqs[: max(int((freqs <= (job.params.fmax or np.inf)).sum()), 3)]
    density = np.full((len(job.channels), len(freqs)), np.nan)
    for row, (own, psd) in spectra.items():
        density[row] = np.interp(freqs, own, psd, right=np.nan)
    if not np.isfinite(density).any(axis=1).all():
        job.warn("some channels have no segment without missing samples or a bad span")
    peaks = [
        {"channel": c.name, "peak_hz": _peak(freqs, psd), "unit": _density_unit(c)}
        for c, psd in zip(job.channels, density, strict=True)
    ]
    groups = scale_groups(job.channels)
    pages = [_kind_page(job, freqs, density, rows) for rows in groups]
    pages.insert(1, _band_page(freqs, density))
    arrays = {"frequencies": freqs, "psd": density}
    return replace(result, arrays=arrays, tables={"peaks": peaks}, pages=tuple(pages))


def _density_unit(channel: Channel) -> str:
    return unit_for("{unit2}/Hz", channel)


def _peak(freqs: Array, psd: Array) -> float:
    """Where the spectrum rises furthest above a 1/f slope, short of the mains."""
    tilted = np.nan_to_num(psd * freqs) * (freqs <= BANDS["gamma"][1])
    return float(freqs[tilted.argmax()]) if tilted.any() else np.nan


def _kind_page(job: Job[Params], freqs: Array, density: Array, rows: list[int]) -> Page:
    channels = [job.channels[row] for row in rows]
    known = np.isfinite(density[rows]).any(axis=0) & (freqs > 0)
    x, own = freqs[known], density[rows][:, known]
    if not (own > 0).any():
        return Page(channels[0].kind.upper(), (), note="Flat or missing: there is no spectrum")
    factor, unit = readable_unit(float(np.nanmax(own)), _density_unit(channels[0]))
    own = own * factor
    if len(rows) <= 4:
        series = [Series(x, psd, c.name) for c, psd in zip(channels, own, strict=True)]
    else:
        bounds = np.nanpercentile(own, [100, 10, 50], axis=0)
        labels = ("highest", "10th percentile", "median")
        series = [Series(x, psd, label) for label, psd in zip(labels, bounds, strict=True)]
    power = f"Power ({unit})" if unit else "Power"
    curve = Curve("Welch spectrum", tuple(series), _FREQUENCY, power, logy=True)
    names = tuple(c.name for c in channels)
    y = np.arange(len(rows), dtype=float)
    image = Image("Each channel", own, x, y, _FREQUENCY, "", unit, log=True, rows=names)
    note = f"Strongest rhythm ({series[-1].label}): {_peak(x, series[-1].y):.3g} Hz"
    return Page(channels[0].kind.upper(), (curve, image)[: 1 + (len(rows) > 4)], 1, note)


def _band_page(freqs: Array, density: Array) -> Page:
    heads = [
        Head(
            f"{band.title()} {low:g}-{high:g} Hz", band_power(freqs, density, low, high), "{unit2}"
        )
        for band, (low, high) in BANDS.items()
    ]
    return Page("Bands", tuple(heads))


ANALYSIS = Analysis(
    name="spectrum",
    purpose="Welch spectrum: rhythms, mains and noise floor",
    group="Amplitude and spectrum",
    params=Params,
    finish=finish,
)
