"""How rhythms change around events: their power, their phase, and the response to a flicker."""

import math
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.events.cutting import cut_epochs, focus_row, lags_within, measured_lags
from biotui.analyses.events.drop_log import log_page, with_trials
from biotui.analyses.events.epochs import Epochs
from biotui.analyses.events.labels import map_names
from biotui.analyses.events.responses import milliseconds
from biotui.analyses.events.rhythms import coherence_page, power_page
from biotui.analyses.events.settings import GROUP, EpochSettings, Interval, parse_baseline
from biotui.analyses.events.steady_state import TrialSpectra, check_flicker
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import BiotuiError
from biotui.model.figures import Heads, Page
from biotui.model.params import param
from biotui.model.result import Map, Result
from biotui.model.text import count
from biotui.steps.filters import parse_band
from compute.arrays import Array
from compute.events.morlet import Morlet, power_and_phase, reach
from compute.spectral.bands import BANDS

USUAL = -0.5, 1.0
_COLUMNS, _ROWS = 128, 48
_MAX_CELLS = 2**24
_BATCH = 2**19


@dataclass(frozen=True)
class Params(EpochSettings):
    fmin: float | None = param(None, "Lowest frequency; automatic is 4 Hz", unit="Hz", low=0.1)
    fmax: float | None = param(None, "Highest frequency; automatic is 40 Hz", unit="Hz", low=0.2)
    cycles: float | None = param(
        None, "Of the Morlet wavelets; automatic is half the frequency", low=1, high=100
    )
    band: str | None = param(
        None, "What the maps measure, as LOW-HIGH or a name; automatic is alpha", unit="Hz"
    )
    flicker: tuple[float, ...] = param(
        (), "For all conditions, or for each; else the clearest peak", unit="Hz", low=0.01
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.band is not None:
            parse_band(self.band)


def finish(job: Job[Params], result: Result) -> Result:
    job = job.at_one_rate()
    asked = cut_epochs(job, USUAL)
    check_flicker(job.params.flicker, asked)
    freqs = _frequencies(job, asked.sfreq)
    band = _band(job.params.band, freqs)
    epochs, reference = _with_baseline(job, asked)
    hop = math.ceil((asked.last - asked.first) / _COLUMNS)
    places = np.arange(-(-epochs.first // hop) * hop, epochs.last + 1, hop)
    shown = (places >= asked.first) & (places <= asked.last)
    base = lags_within(places / epochs.sfreq, reference, "the baseline", "--baseline")
    baseline, lags = places[base] / epochs.sfreq, places[shown] / epochs.sfreq
    needed = np.union1d(places[base], places[shown])
    whole, window = measured_lags(job, asked.lags), measured_lags(job, lags)
    offset = asked.first - epochs.first
    measured = slice(whole.start + offset, whole.stop + offset)
    power, coherence, spectra = _transform(job, epochs, freqs, needed, measured)
    result = with_trials(job, epochs, result)

    level = power[..., np.isin(needed, places[base])].mean(axis=3, keepdims=True)
    kept = np.isin(needed, places[shown])
    change = 100 * (power[..., kept] / np.where(level > 0, level, np.nan) - 1)
    coherence = np.where(level > 0, coherence[..., kept], np.nan)
    if (level == 0).any():
        job.warn("a flat channel has no power to change")
    maps = _maps(epochs.names, change[:, :, band, window], coherence[:, :, band, window])
    result = replace(
        result,
        maps=maps,
        summary={
            **result.summary,
            "tmin": float(asked.lags[0]),
            "tmax": float(asked.lags[-1]),
            "baseline": baseline[[0, -1]].tolist(),
            "measure_from": float(asked.lags[whole][0]),
            "measure_to": float(asked.lags[whole][-1]),
            "band": freqs[band][[0, -1]].tolist(),
        },
        arrays={"power": change, "frequencies": freqs, "lags": lags, "phase_coherence": coherence},
    )
    # A decrease is bounded by -100% and an increase is not, so sizes are compared as ratios.
    ratios = np.abs(np.log(np.maximum(1 + change[..., window] / 100, 1e-6)))
    weights = np.sqrt(epochs.counts)[:, None]
    focus = focus_row(job, np.nansum(ratios.mean(axis=(2, 3)) * weights, axis=0))
    result = spectra.added_to(result, job, freqs, focus if job.params.focus else None)
    pages = _pages(result, focus)
    pages = [*result.pages, *pages] if job.params.flicker else [*pages, *result.pages]
    return replace(result, pages=(*pages, log_page(epochs, result)))


def _frequencies(job: Job[Params], sfreq: float) -> Array:
    params, top = job.params, 0.45 * sfreq
    fmax = params.fmax or min(max(40.0, 2 * (params.fmin or 0), *params.flicker), top)
    if fmax > top:
        job.warn(f"fmax was lowered to {top:g} Hz, as the rate is {sfreq:g} Hz")
        fmax = top
    fmin = params.fmin or min(4.0, fmax / 4)
    if fmin >= fmax:
        raise BiotuiError(
            f"{job.rec.name}: no frequencies lie from {fmin:g} to {fmax:g} Hz; lower --fmin"
        )
    step = math.ceil((fmax - fmin) / _ROWS) if fmax - fmin >= 4 else (fmax - fmin) / 4
    return np.arange(fmin, fmax + 1e-9, step)


def _band(band: str | None, freqs: Array) -> slice:
    low, high = BANDS["alpha"] if band is None else parse_band(band)
    inside = np.flatnonzero((freqs >= low) & (freqs <= high))
    if len(inside):
        return slice(int(inside[0]), int(inside[-1]) + 1)
    if band is None:
        return slice(None)
    raise BiotuiError(
        f"band: {band} holds none of the frequencies from {freqs[0]:g} to {freqs[-1]:g} Hz; "
        "change --band, --fmin or --fmax"
    )


def _with_baseline(job: Job[Params], asked: Epochs) -> tuple[Epochs, Interval]:
    """Epochs that take in the baseline too, which may lie outside the lags that are shown."""
    interval = parse_baseline(job.params.baseline)
    if job.params.automatic_baseline and asked.first >= 0:
        earlier = replace(asked, first=round(USUAL[0] * asked.sfreq))
        interval = (USUAL[0], 0.0) if earlier.counts.sum() > asked.counts.sum() / 2 else None
    if interval is None:
        job.warn("without a baseline, the change is from the mean over the whole trial")
        return asked, (None, None)
    low = float(asked.lags[0]) if interval[0] is None else interval[0]
    high = float(asked.lags[-1]) if interval[1] is None else interval[1]
    first, last = round(low * asked.sfreq), round(high * asked.sfreq)
    return replace(asked, first=min(first, asked.first), last=max(last, asked.last)), (low, high)


def _transform(
    job: Job[Params], epochs: Epochs, freqs: Array, places: Array, measured: slice
) -> tuple[Array, Array, TrialSpectra]:
    """Mean power and phase coherence, as conditions x channels x frequencies x places."""
    cycles = np.maximum(freqs / 2, 2.0) if job.params.cycles is None else job.params.cycles
    cycles = np.broadcast_to(cycles, freqs.shape)
    margin = reach(freqs, cycles, epochs.sfreq)
    shape = len(epochs.names), len(epochs.channels), len(freqs), len(places)
    n = len(epochs.lags) + 2 * margin
    if max(math.prod(shape), n * shape[1], n * len(places)) > _MAX_CELLS:
        raise BiotuiError(
            f"{job.rec.name}: the transform is too large; choose fewer channels or conditions, "
            "shorter trials (--tmin and --tmax are in seconds) or a higher --fmin"
        )
    morlet = Morlet(n, places - epochs.first + margin, freqs, cycles, epochs.sfreq)
    spectra = TrialSpectra(epochs, measured, margin)
    power, phase = np.zeros(shape), np.zeros(shape, np.complex64)
    epochs.baseline, cut_short = slice(None), 0  # Without its offset, a trial can be padded with 0.
    for batch in epochs.batches(job.progress, margin, _BATCH):
        spectra.add(batch)
        members = epochs.members[batch.trials]
        beside = batch.data[..., [margin // 2, -1 - margin // 2]]
        cut_short += int(np.isnan(beside).any(axis=(1, 2)).sum())
        for condition in np.unique(members):
            powers, phases = power_and_phase(morlet, batch.data[members == condition])
            power[condition] += powers
            phase[condition] += phases
    if cut_short > epochs.counts.sum() / 4:
        job.warn(
            f"nothing was recorded beside {count(cut_short, 'trial')}, so power reads too low "
            f"within {milliseconds(0.4 * margin / epochs.sfreq)} of their ends; "
            "keep --baseline clear of that"
        )
    counts = np.where(epochs.counts, epochs.counts, np.nan)[:, None, None, None]
    return power / counts, np.where(counts > 1, np.abs(phase) / counts, np.nan), spectra


def _maps(names: list[str], change: Array, coherence: Array) -> dict[str, Map]:
    keys, changes = map_names(names), change.mean(axis=(2, 3))[..., None]
    maps = {}
    if len(names) > 1:
        label = f"Power of {names[1]} − {names[0]}"
        maps[f"change_{keys[-1]}"] = Map(changes[1] - changes[0], label, "%", signed=True)
    for key, name, own in zip(keys, names, changes, strict=False):
        maps[f"change_{key}"] = Map(own, f"Power of {name}", "%", signed=True)
    for key, name, own in zip(keys, names, coherence.mean(axis=(2, 3)), strict=False):
        maps[f"phase_coherence_{key}"] = Map(own[:, None], f"Phase coherence of {name}")
    return {key: m for key, m in maps.items() if np.isfinite(m.values).any()}


def _pages(result: Result, focus: int) -> list[Page]:
    summary, arrays = result.summary, result.arrays
    counted = list(zip(summary["conditions"], summary["n_trials"], strict=True))
    titles = [f"{name} ({count(n, 'trial')})" for name, n in counted]
    axes = arrays["frequencies"], arrays["lags"], focus
    since = " to ".join(map(milliseconds, summary["baseline"]))
    pages = [power_page(titles, arrays["power"], *axes, f"Change from the power at {since}")]
    if chance := [f"{np.sqrt(np.pi / 4 / n):.2f} for {name}" for name, n in counted if n > 1]:
        note = f"1 is the same phase in all trials; chance gives about {', '.join(chance)}"
        pages.append(coherence_page(titles, arrays["phase_coherence"], *axes, note))
    figures = []
    for prefix, title in (("change", "Change in power"), ("phase", "Phase coherence")):
        if maps := [m for key, m in result.maps.items() if key.startswith(prefix)]:
            values = np.array([m.values[:, 0] for m in maps])
            labels = tuple(m.label.partition(" of ")[2] for m in maps)
            figures.append(Heads(title, values, labels, maps[0].unit, maps[0].signed))
    span = " to ".join(milliseconds(summary[key]) for key in ("measure_from", "measure_to"))
    note = f"{summary['band'][0]:g}-{summary['band'][1]:g} Hz, from {span}"
    rows = (1,) * len(figures) if len(titles) > 1 else ()
    return [*pages, Page("Window", tuple(figures), note=note, knob="measure_from", rows=rows)]


ANALYSIS = Analysis(
    name="event-power",
    purpose="Rhythms around events: power, phase and flicker",
    group=GROUP,
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
