"""Heart rate, oxygen uptake and EEG on one time axis (Lay-Ekuakille et al., sections IV-V)."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.heart.rate import outline, rate_series
from biotui.analyses.heart.settings import CORRECTIONS, BeatSettings
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS, Channel, Event
from biotui.model.envelope import Envelope
from biotui.model.figures import TIME, Curve, Link, Marker, Page, Series, TableView
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import clock
from compute.arrays import Array
from compute.undefined import Undefined

_OXYGEN = re.compile(r"v['’.]?o2|oxygen", re.IGNORECASE)
_RATE = re.compile(r"(hr|heart ?_?rate|pulse|bpm)(?![a-z])", re.IGNORECASE)
_SLOW = 16.0
"""Hz. A channel at no more than this rate is a slow one."""
_COLUMNS = 2000


@dataclass(frozen=True)
class _View:
    at: float | None = param(
        None, "Where the chosen interval starts", unit="s", low=0, role="time", nudge=5
    )
    interval: float = param(30.0, "Length of an interval", unit="s", low=2, high=3600, role="time")
    ecg: str | None = param(None, "The ECG, or a channel of heart rate in bpm", role="channel")
    slow: str | None = param(None, "Oxygen uptake, or any slow channel", role="channel")
    eeg: str | None = param(None, "The EEG channel to show and analyse", role="channel")


@dataclass(frozen=True)
class Params(BeatSettings, _View):
    """The view's own come first in the form."""

    rhythm: Literal["steady", "any"] = param(
        "any", "Whether the rate's variation is also taken from paced or irregular rhythms"
    )


def finish(job: Job[Params], result: Result) -> Result:
    from compute.heart.hrv import moving_spread

    heart, slow, eeg = _choose_channels(job)
    time, rr, normal, events = _heart_rate(job, heart)
    width = min(job.params.interval, (job.stop - job.start) / 2)
    starts = np.arange(job.start, job.stop - width + 1e-9, max(min(1.0, width / 8), width / 60))
    spread = moving_spread(time[normal], 60 / rr[normal], starts, width)
    if np.isnan(spread).all():
        raise Undefined(f"no interval of {width:.3g} s holds three normal beats")
    most = float(starts[np.nanargmax(spread)])
    apart = np.where(np.abs(starts - most) >= width, spread, np.nan)
    least = float(starts[np.nanargmin(apart if np.isfinite(apart).any() else spread)])
    at = most if job.params.at is None else min(max(job.params.at, job.start), job.stop - width)
    places = {"chosen": at, "most variable": most, "least variable": least}
    markers = _markers(places, width, job.stop - job.start)

    def on_axis(title: str, series: tuple[Series, ...], unit: str) -> Curve:
        return Curve(title, series, TIME, unit, markers=markers, xlim=(job.start, job.stop))

    rate = on_axis("Heart rate", rate_series(time, rr, normal), "Rate (bpm)")
    curves = [on_axis(c.name[:32], (_overview(job, c),), c.unit) for c in (slow, eeg) if c]
    rows = [
        _describe(job, name, start, start + width, time[normal], 60 / rr[normal], slow)
        for name, start in places.items()
    ]
    spans = [(row["interval"], row["start"], row["stop"]) for row in rows]
    links = tuple(
        Link(f"Spectra: {name.split()[0]}", (eeg.name,), start, stop, "multispectrum")
        for name, start, stop in spans
        if eeg
    )
    shown = tuple(channel.name for channel in (heart, slow, eeg) if channel)
    trace = Link("Trace", shown, at, at + width)
    note = f"Heart rate varies most from {clock(most)} and least from {clock(least)}"
    note += "" if at == most else f"; chosen: {clock(at)}"
    swing = on_axis("Variation of the rate", (outline(starts + width / 2, spread),), "SD (bpm)")
    table = TableView("Intervals", "intervals", links=links)
    return replace(
        result,
        channels=tuple(dict.fromkeys(channel for channel in (heart, slow, eeg) if channel)),
        summary={
            "mean_hr": 60 / float(np.nanmean(rr)),
            "most_variable": [most, most + width],
            "least_variable": [least, least + width],
            "at": at,
            "ecg": heart.name,
            "slow": slow and slow.name,
            "eeg": eeg and eeg.name,
        },
        tables={"intervals": rows},
        arrays={"times": time, "heart_rate": 60 / rr},
        events=events,
        pages=(
            Page("Heart, effort and EEG", (rate, *curves), 1, note, (*links, trace)),
            Page("Intervals", (swing, table), 1, note, (*links, trace)),
        ),
    )


def _markers(places: dict[str, float], width: float, span: float) -> tuple[Marker, ...]:
    """A suggested interval gives way to the chosen one where their labels would collide."""
    at, most, least = places.values()
    shown = {"most": most, "least": least}
    if at not in shown.values():
        shown = {
            name: start for name, start in shown.items() if abs(start - at) > width + span / 12
        }
        shown["chosen"] = at
    return tuple(Marker(start, name, start + width) for name, start in shown.items())


def _choose_channels(job: Job[Params]) -> tuple[Channel, Channel | None, Channel | None]:
    """The named ones, else the first that fits: among the job's channels, then among all."""
    candidates = sorted((*job.channels, *job.rec.channels), key=lambda channel: channel.bad)

    def pick(name: str | None, *tests: Callable[[Channel], object]) -> Channel | None:
        if name:
            return job.rec.channel(name)
        return next((c for test in tests for c in candidates if test(c)), None)

    heart = pick(job.params.ecg, lambda c: c.kind == "ecg", _is_rate)
    if heart is None:
        raise Undefined("no channel is labelled as an ECG (name one with --ecg)")
    slow = pick(
        job.params.slow,
        lambda c: _OXYGEN.search(c.name),
        lambda c: c.sfreq <= _SLOW and c.kind != "stim" and c != heart,
        lambda c: c.kind == "resp",
    )
    eeg = pick(job.params.eeg, lambda c: c.kind in BRAIN_KINDS)
    if slow is None:
        job.warn("no oxygen uptake or other slow channel was found; name one with --slow")
    if eeg is None:
        job.warn("no EEG channel was found; name one with --eeg")
    return heart, slow, eeg


def _is_rate(channel: Channel) -> bool:
    return channel.unit.lower() == "bpm" or bool(_RATE.match(channel.name))


def _heart_rate(
    job: Job[Params], channel: Channel
) -> tuple[Array, Array, Array, tuple[Event, ...]]:
    """Times, seconds between beats, which of those are normal, and the beats."""
    if _is_rate(channel):
        rate = _overview(job, channel)
        rr = 60 / np.where(rate.y > 0, rate.y, np.nan)
        return rate.x, rr, np.isfinite(rr), ()
    from biotui.analyses.heart.detection import detect

    beats = detect(job, channel)
    return beats.intervals.time, beats.intervals.rr, beats.intervals.normal, beats.events


def _overview(job: Job[Params], channel: Channel) -> Series:
    """The whole span of a channel: a slow one as it is, a fast one as each column's range."""
    span = job.stop - job.start
    if span * channel.sfreq <= 2 * _COLUMNS:
        values = job.rec.read(channel.name, job.start, job.stop)
        return Series((channel.index(job.start) + np.arange(len(values))) / channel.sfreq, values)
    empty = Envelope.empty([job.rec.index(channel.name)], job.start, span, _COLUMNS)
    envelope = empty.fill(job.rec, job.progress)
    centres = job.start + (np.arange(_COLUMNS) + 0.5) * span / _COLUMNS
    return Series(np.repeat(centres, 2), np.column_stack([*envelope.low, *envelope.high]).ravel())


def _describe(
    job: Job[Params],
    name: str,
    start: float,
    stop: float,
    time: Array,
    rate: Array,
    slow: Channel | None,
) -> dict[str, Any]:
    inside = rate[(time >= start) & (time < stop)]
    row = {
        "interval": name,
        "start": start,
        "stop": stop,
        "mean_hr": float(inside.mean()) if len(inside) else None,
        "sd_hr": float(inside.std(ddof=1)) if len(inside) > 2 else None,
    }
    if slow:
        values = job.rec.read(slow.name, start, stop)
        row["mean_slow"] = float(np.nanmean(values)) if np.isfinite(values).any() else None
    return row


ANALYSIS = Analysis(
    name="effort",
    purpose="Heart rate, oxygen uptake and EEG on one time axis",
    group="Heart",
    params=Params,
    finish=finish,
    corrects=CORRECTIONS,
)
