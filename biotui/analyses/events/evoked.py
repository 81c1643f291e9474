"""The average response to each kind of event."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Literal

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.events.contrast import Contrast, ContrastTrials
from biotui.analyses.events.cutting import baseline_of, cut_epochs, focus_row, measured_lags
from biotui.analyses.events.drop_log import log_page, with_trials
from biotui.analyses.events.labels import map_names
from biotui.analyses.events.responses import Responses, Wave, difference_of, milliseconds
from biotui.analyses.events.settings import GROUP, EpochSettings
from biotui.analyses.events.trial_image import TrialImage
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import Heads, Page, TableView
from biotui.model.params import param
from biotui.model.result import Map, Result
from biotui.model.text import count, some
from compute.events.averages import RunningAverage

USUAL = -0.2, 0.8


@dataclass(frozen=True)
class Params(EpochSettings):
    polarity: Literal["either", "positive", "negative"] = param("either", "Which peak is measured")
    permutations: int = param(
        1000, "Relabellings in the test of the first two conditions; 0 for none", low=0, high=10**6
    )
    seed: int = param(0, "Of the relabellings", low=0)


def finish(job: Job[Params], result: Result) -> Result:
    job = job.at_one_rate()
    epochs = cut_epochs(job, USUAL)
    lags = epochs.lags
    epochs.baseline, window = baseline_of(job, lags), measured_lags(job, lags)
    average = RunningAverage(len(epochs.names), (len(job.channels), len(lags)))
    image = TrialImage(epochs)
    tested = len(epochs.names) > 1 and job.params.permutations > 0
    trials = ContrastTrials(epochs, window) if tested else None
    for batch in epochs.batches(job.progress):
        average.add(batch.data, epochs.members[batch.trials])
        image.add(batch)
        if trials:
            trials.add(batch)
    result = with_trials(job, epochs, result)

    means, errors = average.mean, average.error
    waves = [
        Wave(name, mean, error, count(n, "trial"))
        for name, mean, error, n in zip(epochs.names, means, errors, epochs.counts, strict=True)
    ]
    _warn_of_hum(job, [wave for wave in waves if wave.known])
    difference = difference_of(waves[0], waves[1]) if len(waves) > 1 else None
    responses = Responses(job.channels, lags, waves, difference, window)
    contrast = trials.test(job, difference.name) if trials and difference else None
    result = replace(
        result,
        summary={
            **result.summary,
            "tmin": float(lags[0]),
            "tmax": float(lags[-1]),
            "baseline": lags[epochs.baseline][[0, -1]].tolist() if epochs.baseline else "none",
            "measure_from": float(lags[window][0]),
            "measure_to": float(lags[window][-1]),
        },
        arrays={
            "evoked": means,
            "lags": lags,
            "standard_error": errors,
            "global_field_power": np.array([responses.field_power(wave) for wave in waves]),
            **({"difference": difference.values} if difference else {}),
        },
    )
    result = _with_contrast(_with_measures(result, responses, job.params.polarity), contrast)

    focus = focus_row(job, np.abs(responses.leading.values[:, window]).max(axis=1))
    marked = (contrast.markers(), contrast.verdict) if contrast else ()
    each, butterflies = responses.channel_page(focus, *marked), responses.butterfly_pages(focus)
    alone = len(waves) == 1 and len(job.channels) > 1
    pages = [*butterflies, each] if alone else [each, *butterflies]
    pages += [*([contrast.page()] if contrast else []), image.page(focus)]
    pages += [*_measure_pages(result, responses), log_page(epochs, result)]
    return replace(result, pages=tuple(pages))


def _warn_of_hum(job: Job[Params], waves: list[Wave]) -> None:
    """Hum survives averaging where the stimuli keep step with it, and then sets the peaks."""
    sfreq, values = job.channels[0].sfreq, np.array([wave.values for wave in waves])
    if not waves or (n := values.shape[2]) < 0.25 * sfreq:
        return
    tapered = (values - values.mean(axis=2, keepdims=True)) * np.hanning(n)
    power, freqs = (np.abs(np.fft.rfft(tapered)) ** 2).sum(axis=0), np.fft.rfftfreq(n, 1 / sfreq)
    for hz in (50, 60):
        hum = power[:, np.abs(freqs - hz) <= 1.5 * freqs[1]].sum(axis=1) > power.sum(axis=1) / 2
        if names := [channel.name for channel in compress(job.channels, hum)]:
            job.warn(f"most of the average of {some(names)} is at {hz} Hz; if hum, add notch:{hz}")


def _with_measures(result: Result, responses: Responses, polarity: str) -> Result:
    """The maps, with the difference first as that is what `compare` takes, and their table."""
    names = map_names([wave.name for wave in responses.waves])
    waves = dict(zip(names, [*responses.waves, responses.difference], strict=False))
    waves = {key: waves[key] for key in ([*names[-1:], *names[:-1]] if len(names) > 1 else names)}
    lags, maps = responses.lags[responses.window], dict[str, Map]()
    rows: list[dict[str, Any]] = []
    for key, wave in waves.items():
        if wave is None or not wave.known:
            continue
        values = wave.values[:, responses.window]
        sizes = {"either": np.abs(values), "positive": values, "negative": -values}[polarity]
        at = sizes.argmax(axis=1)
        mean, peak, latency = values.mean(axis=1), values[np.arange(len(at)), at], lags[at]
        maps |= {
            f"mean_{key}": Map(mean[:, None], f"Mean of {wave.name}", "{unit}", signed=True),
            f"peak_{key}": Map(peak[:, None], f"Peak of {wave.name}", "{unit}", signed=True),
            f"latency_{key}": Map(latency[:, None], f"Latency of {wave.name}", "s"),
        }
        rows += [
            {"condition": wave.name, "channel": c.name, "mean": m, "peak": p, "unit": c.unit}
            | {"latency": lag}
            for c, m, p, lag in zip(
                responses.channels, mean.tolist(), peak.tolist(), latency.tolist(), strict=True
            )
        ]
    return replace(result, maps=maps, tables={"peaks": rows, **result.tables})


def _measure_pages(result: Result, responses: Responses) -> list[Page]:
    span = " to ".join(milliseconds(lag) for lag in responses.lags[responses.window][[0, -1]])
    figures = []
    for measure in ("mean", "peak"):
        maps = [m for key, m in result.maps.items() if key.startswith(measure)]
        values = np.array([m.values[:, 0] for m in maps])
        labels = tuple(m.label.partition(" of ")[2] for m in maps)
        figures.append(Heads(f"{measure.title()} amplitude", values, labels, "{unit}", signed=True))
    rows = (1, 1) if len(responses.waves) > 1 else ()
    return [
        Page("Window", tuple(figures), note=f"From {span}", knob="measure_from", rows=rows),
        Page("Peaks", (TableView(f"From {span}", "peaks"),), knob="measure_from"),
    ]


def _with_contrast(result: Result, contrast: Contrast | None) -> Result:
    if contrast is None:
        return result
    arrays = {"cluster_t": contrast.t, "cluster_p": contrast.p, "cluster_lags": contrast.lags}
    return replace(
        result,
        summary={**result.summary, "cluster_p": contrast.rows[0]["p"] if contrast.rows else 1.0},
        tables={**result.tables, "clusters": contrast.rows},
        arrays={**result.arrays, **arrays},
    )


ANALYSIS = Analysis(
    name="evoked",
    purpose="Average response to events; two conditions tested",
    group=GROUP,
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
