"""A night's hypnogram over its spectrogram, with the usual statistics."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.analyses.sleep.hypnogram import hypnogram_curve
from biotui.model.channel import Channel, Event
from biotui.model.errors import BiotuiError
from biotui.model.figures import TIME, Curve, Image, Link, Page, Series, TableView
from biotui.model.hypnogram import (
    AASM,
    BY_MODEL,
    EPOCH,
    authority,
    page_edges,
    page_stages,
    read_stages,
    stage_label,
    stages_from,
)
from biotui.model.params import param
from biotui.model.result import Result, unit_for
from biotui.model.text import length
from compute.arrays import Array
from compute.sleep.statistics import STAGES, UNSCORED, agreement, confusion, night_statistics
from compute.undefined import Undefined

_NAMES = np.array([*"W123R", "?", "?"])
"""By code; that of an unscored page counts from the end."""
_LEAST_SURE = 100
_TRUSTED = 0.75
"""Under this mean confidence, YASA often takes waking for sleep."""


@dataclass(frozen=True)
class Params:
    scorer: Literal["yasa", "attached"] = param(
        "yasa", "Who stages: YASA's model, or the attached hypnogram with your marks"
    )
    eog: str | None = param(None, "The EOG that helps the model, or none", role="channel")
    emg: str | None = param(None, "The chin EMG that helps the model, or none", role="channel")
    age: int | None = param(None, "The subject's, with --sex", unit="years", low=1, high=119)
    sex: Literal["unknown", "female", "male"] = param("unknown", "The subject's, with --age")


def finish(job: Job[Params], result: Result) -> Result:
    from biotui.analyses.sleep import staging

    edges, by_model = page_edges(job.start, job.stop), job.params.scorer == "yasa"
    if len(edges) < 2:
        raise Undefined(f"too short (needs one page of {EPOCH:g} s)")
    if (shift := abs(math.remainder(job.start, EPOCH))) > 0.5:
        job.warn(
            f"these pages lie {length(shift)} off those counted from the recording's start, to "
            f"which .edf and .txt files move them; a --start that is a multiple of {EPOCH:g} s fits"
        )
    used = {"eeg": staging.central_channel(job.channels)}
    # A model is not judged by stages that were taken over from it.
    scored = [event for event in job.rec.events if authority(event) or not by_model]
    attached = _codes(page_stages(read_stages(scored, job.start, job.stop), edges))
    if not by_model and (attached == UNSCORED).all():
        raise BiotuiError(
            f"{job.rec.name}: no page of it is scored; attach a hypnogram with --events, "
            "score it in the app, or use --scorer yasa"
        )
    eeg = staging.read_pages(job, used["eeg"], edges)
    codes, confidence, arrays = attached, np.full(len(attached), np.nan), {}
    if by_model:
        chances, used = staging.classify(job, _inputs(job, used["eeg"]), eeg, edges, _subject(job))
        confidence = chances.max(axis=1)
        codes = np.where(np.isfinite(confidence), np.nan_to_num(chances).argmax(axis=1), UNSCORED)
        arrays = {"confidence": confidence, "probabilities": chances}
    spectrogram = _spectrogram(eeg, staging.RATE, edges, used["eeg"])
    title = "Model-labelled hypnogram (YASA)" if by_model else "Attached hypnogram"
    hypnogram = _curve(codes, edges, title)
    summary: dict[str, Any] = night_statistics(codes)
    note = _headline(summary)
    summary |= {f"{s.lower()}_min": float((codes == i).sum() / 2) for i, s in enumerate(STAGES)}
    summary |= {kind: channel.name for kind, channel in used.items()}
    summary |= {"start": began} if (began := job.rec.details.get("start")) else {}
    tables = {"epochs": _epoch_rows(codes, confidence, edges), "stages": _stage_rows(codes)}
    pages = [
        Page("Hypnogram", (hypnogram, spectrogram), 1, note),
        Page("Statistics", (hypnogram, TableView("Time in each stage", "stages")), 1, note),
    ]
    if by_model:
        summary["confidence"] = float(np.nanmean(confidence))
        if summary["confidence"] < _TRUSTED:
            job.warn(
                f"the model is unsure (confidence {summary['confidence']:.2f}); it finds sleep in "
                "recordings of waking, so check the pages, or compare sleep-onset"
            )
        unsure = np.argsort(confidence)[: min(_LEAST_SURE, np.isfinite(confidence).sum())]
        tables["least_sure"] = [tables["epochs"][i] for i in unsure]
        pages += _confidence_pages(hypnogram, confidence, edges, unsure, used["eeg"])
    if by_model and (counts := confusion(attached, codes)).any():
        summary["agreement"], summary["kappa"] = agreement(counts)
        tables["confusion"] = [
            {"attached": stage, **dict(zip(STAGES, row, strict=True))}
            for stage, row in zip(STAGES, counts.tolist(), strict=True)
        ]
        told = "{agreement:.0%} of the pages agree, kappa {kappa:.2f}".format(**summary)
        table = TableView("Pages by their stage in the attached hypnogram and by YASA", "confusion")
        pages += [
            Page("Agreement", (hypnogram, _curve(attached, edges, "Attached hypnogram")), 1, told),
            Page("Confusion", (table,), note=told),
        ]
    events = (
        Event(s.onset, s.end - s.onset, stage_label(s.name) + BY_MODEL * by_model, origin="result")
        for s in stages_from(_NAMES[codes], edges)
    )
    arrays |= {"times": edges[:-1], "hypnogram": codes, "frequencies": spectrogram.y}
    return replace(
        result,
        channels=tuple(used.values()),
        summary=summary,
        tables=tables,
        arrays=arrays | {"spectrogram": spectrogram.values},
        pages=tuple(pages),
        events=tuple(events),
    )


def _codes(names: Array) -> Array:
    return np.array([STAGES.index(AASM[name]) if name in AASM else UNSCORED for name in names])


def _inputs(job: Job[Params], eeg: Channel) -> dict[str, Channel]:
    """The named EOG and EMG, else the first good ones. A leg's EMG says nothing of the stage."""
    if eeg.kind not in ("eeg", "misc"):
        job.warn(f"{eeg.name} is no scalp EEG, which is all that the model knows")
    found = {"eeg": eeg}
    for kind, name in (("eog", job.params.eog), ("emg", job.params.emg)):
        fitting = [
            channel
            for channel in job.rec.channels
            if channel.kind == kind and not channel.bad and channel.sfreq >= 50
            if not any(word in channel.name.lower() for word in ("leg", "tib", "arm"))
        ]
        if name is None and fitting:
            found[kind] = fitting[0]
        elif name is not None and name.lower() != "none":
            found[kind] = job.rec.channel(name)
    return found


def _subject(job: Job[Params]) -> dict[str, Any]:
    age, sex = job.params.age, job.params.sex
    if (age is None) != (sex == "unknown"):
        raise BiotuiError("sleep-stages: the model takes --age and --sex together; give both")
    return {} if age is None else {"age": age, "male": sex == "male"}


def _curve(codes: Array, edges: Array, title: str) -> Curve:
    span = float(edges[0]), float(edges[-1])
    return hypnogram_curve(stages_from(_NAMES[codes], edges), span, (), title, "WR123")


def _spectrogram(pages: Array, rate: float, edges: Array, channel: Channel) -> Image:
    from compute.spectral.spectra import welch

    freqs, density = welch(pages, rate, 4.0)
    shown = (freqs >= 0.5) & (freqs <= min(25, 0.48 * channel.sfreq))
    values = np.where(density[:, shown] > 0, density[:, shown], np.nan).T
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [2.5, 97.5]) if len(known) else (0, 0)
    return Image(
        f"Spectrogram of {channel.name}"[:35],
        values,
        edges[:-1] + EPOCH / 2,
        freqs[shown],
        TIME,
        "Frequency (Hz)",
        unit_for("{unit2}/Hz", channel),
        log=True,
        limits=(float(low), float(high)) if low < high else None,
    )


def _headline(summary: dict[str, Any]) -> str:
    if not summary["total_sleep_min"]:
        return f"No sleep in {length(60 * summary['time_in_bed_min'])}"
    stray = summary["persistent_sleep_latency_min"] > summary["sleep_latency_min"]
    return (
        "Asleep for {total_sleep_min:g} of {time_in_bed_min:g} min ({efficiency:.0f}%), "
        "first after {sleep_latency_min:g} min"
        + ", lasting after {persistent_sleep_latency_min:g}"
        * stray
    ).format(**summary)


def _epoch_rows(codes: Array, confidence: Array, edges: Array) -> list[dict[str, Any]]:
    """The stages are words that `yasa.Hypnogram` takes."""
    return [
        {"onset": onset, "duration": EPOCH, "stage": STAGES[code] if code >= 0 else "UNS"}
        | {"confidence": sure}
        for onset, code, sure in zip(
            edges[:-1].tolist(), codes.tolist(), confidence.tolist(), strict=True
        )
    ]


def _stage_rows(codes: Array) -> list[dict[str, Any]]:
    rows, asleep = [], int((codes > 0).sum())
    for code, stage in [*enumerate(STAGES), (UNSCORED, "unscored")]:
        pages = np.flatnonzero(codes == code)
        if code >= 0 or len(pages):
            share = 100 * len(pages) / asleep if code > 0 and asleep else None
            first = float(pages[0] / 2) if len(pages) else None
            row = {"stage": stage, "minutes": len(pages) / 2, "percent_of_sleep": share}
            rows.append(row | {"first_after_min": first})
    return rows


def _confidence_pages(
    hypnogram: Curve, confidence: Array, edges: Array, unsure: Array, eeg: Channel
) -> list[Page]:
    series = (Series(edges[:-1] + EPOCH / 2, confidence),)
    curve = Curve("Confidence", series, TIME, "Probability", xlim=hypnogram.xlim, ylim=(0, 1))
    note = (
        f"The model gives its stage a probability of {np.nanmean(confidence):.2f} on average, "
        f"and under 0.5 in {(confidence < 0.5).sum()} of {len(confidence)} pages"
    )
    links = tuple(Link("Trace", (eeg.name,), at, at + EPOCH) for at in edges[unsure].tolist())
    table = TableView("Least sure pages", "least_sure", ("onset", "stage", "confidence"), links)
    return [Page("Confidence", (hypnogram, curve), 1, note), Page("Least sure", (table,), 0, note)]


ANALYSIS = Analysis(
    name="sleep-stages",
    purpose="A night's hypnogram, by YASA or as scored",
    group="Sleep",
    params=Params,
    finish=finish,
    kinds=("eeg",),
    skip_bad=True,
)
