"""The beats of one channel over a span of any length, with the user's corrections."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from biotui.analyses.job import Job
from biotui.model.bad_spans import covered, touched
from biotui.model.channel import Channel, Event
from biotui.model.text import clock, length
from compute.arrays import Array
from compute.heart.heartbeats import REFRACTORY, Beats, points_up
from compute.heart.hrv import LONGEST_PAUSE, Intervals, classify
from compute.heart.reading import read_beats, tips
from compute.stretches import stretches
from compute.undefined import Undefined

_CHUNK = 2**20
_OVERLAP = 20.0
"""Seconds read on either side of a chunk, so that no beat is judged without its neighbours."""
_SIGNS = {"auto": 0, "up": 1, "down": -1}
_SNAP = 0.1
_REMOVE_WITHIN = 0.15
_DROPOUT = 3.0
"""Seconds at one value that count as missing signal."""


@dataclass(frozen=True, eq=False)
class Heartbeats:
    times: Array
    intervals: Intervals
    polarity: int
    """1 where R points up, -1 where it points down."""
    events: tuple[Event, ...]


def detect(job: Job[Any], channel: Channel) -> Heartbeats:
    """The beats in the span of a job whose parameters hold `BeatSettings`."""
    polarity = _SIGNS[job.params.polarity]
    parts, breaks, reasons = [], [], []
    for x, start, (first, last) in _stretches(job, channel):
        breaks += [start] if start >= first else []
        try:
            found = read_beats(x, channel.sfreq, labelled=channel.kind == "ecg")
        except Undefined as reason:
            reasons.append((len(x), str(reason)))
            breaks.append(max(start, first))
            continue
        beats = replace(
            found.beats, peak=start + found.beats.peak, trough=start + found.beats.trough
        )
        own = (beats.peak >= first) & (beats.peak < last)
        breaks += beats.peak[own & ~found.trusted].tolist()
        columns = np.array([*vars(beats).values(), found.noisy, found.paced])
        parts.append(columns[:, own & found.trusted])
    if not any(part.size for part in parts):
        why = max(reasons)[1] if reasons else "no beat in an unbroken stretch of this span"
        raise Undefined(f"{channel.name}: {why}")
    *measured, noisy, paced = np.concatenate(parts, axis=1)
    beats = Beats(*measured)
    up = np.full(len(noisy), polarity > 0) if polarity else points_up(beats.rise, beats.fall)
    polarity = 1 if up.mean() >= 0.5 else -1
    detected = tips(beats, up)
    times, typical = _corrected(job, channel, polarity, detected, beats.typical)
    # An added beat is as noisy and as paced as the next one that was found.
    nearest = np.minimum(np.searchsorted(detected, times), len(detected) - 1)
    joined = np.diff(np.searchsorted(np.sort(breaks), times)) == 0
    joined &= np.diff(times) <= LONGEST_PAUSE
    spans = job.spans([channel.name])
    skipped = touched(spans, times[:-1], times[1:])  # Even a span so brief that it was bridged.
    joined &= ~skipped
    lost = job.stop - job.start - np.diff(times)[joined].sum() - covered(spans, job.start, job.stop)
    if lost > LONGEST_PAUSE + 2 * len(spans) or not (joined | skipped).all():
        job.warn(f"{length(lost)} of {channel.name} are missing or show no clear beats: left out")
    intervals = classify(
        times,
        joined,
        typical,
        job.params.ectopic / 100,
        noisy[nearest] > 0,
        paced[nearest] > 0,
        job.params.rhythm == "any",
    )
    events = tuple(Event(time, 0.0, "R", channel.name, "result") for time in times.tolist())
    return Heartbeats(times, intervals, polarity, events)


def _stretches(
    job: Job[Any], channel: Channel
) -> Iterator[tuple[Array, float, tuple[float, float]]]:
    """Unbroken samples, their start, and the span of time whose beats they are to report."""
    index, sfreq = job.rec.index(channel.name), channel.sfreq
    first, last = channel.index(job.start), channel.index(job.stop)
    overlap = min(round(_OVERLAP * sfreq), _CHUNK)
    for run in channel.runs_within(first, last):
        low, high = max(run.first, first), min(run.last, last)
        edges = np.linspace(low, high, -(-(high - low) // _CHUNK) + 1).astype(int).tolist()
        for a, b in pairwise(edges):
            job.progress((a - first) / (last - first), "heartbeats")
            at = max(a - overlap, run.first)
            x = job.rec.samples([index], at, min(b + overlap, run.last))[0]
            whole = _bridged(x, round(0.02 * sfreq))
            if np.ptp(x) != 0:
                level = stretches(x[1:] == x[:-1])
                for i, j in level[level[:, 1] - level[:, 0] > _DROPOUT * sfreq]:
                    whole[i : j + 1] = False
            for i, j in stretches(whole).tolist():
                job.progress.check()
                if at + j > a and at + i < b:
                    yield x[i:j], (at + i) / sfreq, (a / sfreq, b / sfreq)


def _bridged(x: Array, longest: int) -> Array:
    """Where `x` has values, once its holes of up to `longest` samples are filled in place."""
    whole = np.isfinite(x)
    if whole.all() or not whole.any():
        return whole
    known, missing = np.flatnonzero(whole), np.flatnonzero(~whole)
    hole = np.diff(known, prepend=-longest - 2, append=len(x) + longest + 1) - 1
    brief = missing[hole[np.searchsorted(known, missing)] <= longest]
    x[brief] = np.interp(brief, known, x[known])
    return np.isfinite(x)


def _corrected(
    job: Job[Any], channel: Channel, polarity: int, times: Array, typical: Array
) -> tuple[Array, Array]:
    """Each removal takes one beat, found or added, so a beat can be put back after it."""
    add, remove = job.params.add_beats, job.params.remove_beats
    added = [_snapped(job, channel, polarity, time) for time in add if job.start <= time < job.stop]
    added = [time for time in added if np.isfinite(time)]
    if len(added) < len(add):
        job.warn("a beat to add lies outside the span or in a gap, and was ignored")
    found = np.arange(len(times) + len(added)) < len(times)
    times, typical = np.append(times, added), np.append(typical, np.ones(len(added)))
    kept = np.ones(len(times), bool)
    for time in remove:
        distance = np.where(kept, np.abs(times - time), np.inf)
        if distance.min() <= _REMOVE_WITHIN:
            kept[distance.argmin()] = False
        else:
            job.warn(f"no beat to remove near {clock(time, 2)}")
    for i in np.flatnonzero(kept & ~found):
        kept[i] = not (kept[:i] & (np.abs(times[:i] - times[i]) < REFRACTORY / 2)).any()
    order = np.flatnonzero(kept)[np.argsort(times[kept])]
    return times[order], typical[order]


def _snapped(job: Job[Any], channel: Channel, polarity: int, time: float) -> float:
    """The tip of the complex nearest `time`; NaN in a gap."""
    first = channel.index(time - _SNAP)
    x = job.rec.samples([job.rec.index(channel.name)], first, channel.index(time + _SNAP))[0]
    if np.isnan(x).all():
        return np.nan
    x = polarity * (x - np.nanmedian(x))
    tip = np.nanargmin(x) if -np.nanmin(x) > 3 * np.nanmax(x) else np.nanargmax(x)
    return (first + int(tip)) / channel.sfreq
