"""The beats of one channel over a span of any length, with the user's corrections."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from biotui.analyses.job import Job
from biotui.model.channel import Channel, Event
from biotui.model.text import clock, length
from compute.arrays import Array
from compute.heart.heartbeats import REFRACTORY, believable, find_beats, points_up
from compute.heart.hrv import TYPICAL, Intervals, classify
from compute.undefined import Undefined

_CHUNK = 2**20
_OVERLAP = 20.0
"""Seconds read on either side of a chunk, so that no beat is judged without its neighbours."""
_SIGNS = {"auto": 0, "up": 1, "down": -1}
_SNAP = 0.1
_REMOVE_WITHIN = 0.15
_DROPOUT = 3.0
"""Seconds at one value that count as missing signal."""
_LONGEST_PAUSE = 6.0
"""A longer interval is taken as lost signal."""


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
            beats = find_beats(x, channel.sfreq)
            trusted = believable(beats, labelled=channel.kind == "ecg")
        except Undefined as reason:
            reasons.append((len(x), str(reason)))
            breaks.append(max(start, first))
            continue
        peak, trough = start + beats.peak, start + beats.trough
        own = (peak >= first) & (peak < last)
        breaks += peak[own & ~trusted].tolist()
        columns = np.array([peak, trough, beats.rise, beats.fall, beats.typical])
        parts.append(columns[:, own & trusted])
    peak, trough, rise, fall, typical = np.concatenate([np.empty((5, 0)), *parts], axis=1)
    if not len(peak):
        why = max(reasons)[1] if reasons else "no beat in an unbroken stretch of this span"
        raise Undefined(f"{channel.name}: {why}")
    up = np.full(len(peak), polarity > 0) if polarity else points_up(rise, fall)
    polarity = 1 if up.mean() >= 0.5 else -1
    # An ectopic beat may point the other way altogether; then its own tip is taken.
    contrary = (typical < TYPICAL) & np.where(up, fall > 2 * rise, rise > 2 * fall)
    times = np.asarray(np.where(up != contrary, peak, trough))
    times, typical = _corrected(job, channel, polarity, times, typical)
    joined = np.diff(np.searchsorted(np.sort(breaks), times)) == 0
    joined &= np.diff(times) <= _LONGEST_PAUSE
    lost = job.stop - job.start - np.diff(times)[joined].sum()
    if lost > _LONGEST_PAUSE or not joined.all():
        job.warn(f"{length(lost)} of {channel.name} are missing or show no clear beats: left out")
    intervals = classify(times, joined, typical, job.params.ectopic / 100)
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
                level = _true_runs(x[1:] == x[:-1])
                for i, j in level[level[:, 1] - level[:, 0] > _DROPOUT * sfreq]:
                    whole[i : j + 1] = False
            for i, j in _true_runs(whole).tolist():
                job.progress.check()
                if at + j > a and at + i < b:
                    yield x[i:j], (at + i) / sfreq, (a / sfreq, b / sfreq)


def _true_runs(mask: Array) -> Array:
    """Rows of (first, one past the last)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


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
