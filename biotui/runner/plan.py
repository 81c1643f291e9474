"""From a request to a job: which channels, which span, which windows."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.analyses.registry import find_analysis
from biotui.formats.options import LoadOptions
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.params import as_flags, build, changed, describe, param, split_list
from biotui.model.progress import Progress
from biotui.model.recording import Origin, Recording
from biotui.model.result import Request
from biotui.model.text import length
from biotui.runner.left_out import fitting_window
from biotui.steps import apply_steps
from biotui.steps.skipping import with_bad_spans
from compute.arrays import Array

MAX_CELLS = 2**24
"""Values in one map."""


@dataclass(frozen=True)
class Selection:
    """The parameters that every analysis shares."""

    channels: tuple[str, ...] | None = param(None, "Labels, with commas between", role="channel")
    start: float | None = param(None, "From this time", unit="s", low=0, role="time")
    stop: float | None = param(None, "Up to this time", unit="s", low=0, role="time")
    window: float | None = param(None, "Length of a window", unit="s", low=1e-6, role="time")
    step: float | None = param(None, "From one window to the next", unit="s", low=1e-6, role="time")
    bad_spans: Literal["skip", "keep"] = param("skip", "Leave out spans marked bad, or use them")


def make_request(name: str, values: dict[str, Any]) -> Request:
    """A checked request from shared and own parameters, given as text or as values."""
    analysis = find_analysis(name)
    shared = vars(Selection()).keys()
    selection = build(Selection, {key: values[key] for key in values.keys() & shared})
    try:
        own = build(analysis.params, {k: v for k, v in values.items() if k not in shared})
    except BiotuiError as error:
        raise BiotuiError(f"{analysis.name}: {error}") from None
    return Request(analysis.name, **vars(selection), params=changed(own))


def plan(rec: Recording, request: Request, progress: Progress | None = None) -> Job[Any]:
    """Settle everything that the request leaves open."""
    analysis = find_analysis(request.analysis)
    params = build(analysis.params, request.params)
    names = [channel.name for channel in choose_channels(rec, analysis, request.channels)]
    rec = with_bad_spans(rec, request.bad_spans)
    if analysis.prepare:
        rec = apply_steps(rec, analysis.prepare(params))
    channels = tuple(rec.channel(name) for name in names)
    end = max(channel.end for channel in channels)
    start = max(request.start or 0.0, rec.earliest)
    stop = end if request.stop is None else min(request.stop, end)
    if stop <= start:
        raise BiotuiError(
            f"{rec.name}: nothing lies between {start:g} s and {stop:g} s; "
            f"choose --start before --stop, within its {length(end)}"
        )
    lead = lead_channel(rec, channels)
    longest = max((last - first for first, last in _stretches(lead, start, stop)), default=0.0)
    ignored = (name for name in analysis.unused if getattr(request, name) is not None)
    warnings = [f"{analysis.name} makes no map, so --{name} has no effect" for name in ignored]
    window = None if "window" in analysis.unused else request.window
    if window is None:
        window = max(analysis.window, analysis.default_samples / lead.sfreq)
        window = longest if 0 < longest < 2 * window else window
    elif 0 < longest < window - 1e-9:
        warnings.append(f"the window was cut to {length(longest)}, the longest unbroken stretch")
        window = longest
    window = max(window, 1 / max(channel.sfreq for channel in channels))
    step = request.step or (analysis.step if request.window is None else None) or window
    progress = progress or Progress()
    job = Job(
        rec, channels, start, stop, window, step, params, progress, warnings, request.bad_spans
    )
    if request.window is None and analysis.measures(params):
        return _between_bad_spans(job, analysis, request.step)
    return job


def _between_bad_spans(job: Job[Any], analysis: Analysis[Any], step: float | None) -> Job[Any]:
    """`job` with a default window short enough to find room between its bad spans."""
    stretches = _stretches(lead_channel(job.rec, job.channels), job.start, job.stop)
    window = fitting_window(
        job, analysis, lambda w: _starts(stretches, _counts(stretches, w, w), w)
    )
    if window == job.window:
        return job
    job.warn(
        f"windows are {length(window)}, not {length(job.window)}, to fit between the bad spans; "
        "--window sets them"
    )
    return replace(job, window=window, step=step or min(job.step, window))


def choose_channels(
    rec: Recording, analysis: Analysis[Any], names: Sequence[str] | None, limit: bool = True
) -> list[Channel]:
    """The named channels, else those that the analysis prefers."""
    if names:
        chosen = [rec.channel(name) for name in _whole_labels(rec, names)]
        if analysis.n_channels is None:
            chosen = list(dict.fromkeys(chosen))
    else:
        chosen = [c for c in rec.channels if c.kind != "stim"] or list(rec.channels)
        chosen = [c for c in chosen if c.kind in analysis.kinds] or chosen
        if analysis.skip_bad:
            chosen = [c for c in chosen if not c.bad] or chosen
    if not chosen:
        raise BiotuiError(f"{rec.name}: it holds no signals; open the recording it belongs to")
    return chosen[: analysis.n_channels] if limit else chosen


def _whole_labels(rec: Recording, names: Sequence[str]) -> list[str]:
    """With labels such as `EEG, left` in one piece again, if their comma was typed bare."""
    known = {tuple(split_list(c.name)): c.name for c in rec.channels}
    found, rest = [], list(names)
    while rest:
        n = next((n for n in range(1, min(len(rest), 8) + 1) if tuple(rest[:n]) in known), 1)
        found.append(known[tuple(rest[:n])] if n > 1 else rest[0])
        del rest[:n]
    return found


def lead_channel(rec: Recording, channels: Sequence[Channel]) -> Channel:
    """A channel with the commonest timeline; windows are laid along its runs."""
    groups = rec.alike([rec.index(channel.name) for channel in channels])
    return channels[max(groups, key=lambda rows: len(rows) * channels[rows[0]].sfreq)[0]]


def window_starts(job: Job[Any]) -> Array:
    """Starts of the whole windows in the span. Each run begins its own, so none spans a gap."""
    stretches = _stretches(lead_channel(job.rec, job.channels), job.start, job.stop)
    counts = _counts(stretches, job.window, job.step)
    if sum(counts) * len(job.channels) > MAX_CELLS:
        raise BiotuiError(
            f"{job.rec.name}: {sum(counts):,} windows are too many; "
            "choose a longer --window or --step, or a shorter span"
        )
    if not sum(counts):
        raise BiotuiError(f"{job.rec.name}: the span lies in a gap; move --start or --stop")
    if short := counts.count(0):
        job.warn(
            f"{short} of {len(counts)} unbroken stretches are left out, being shorter than the "
            f"window of {length(job.window)}; a shorter --window takes them in"
        )
    return _starts(stretches, counts, job.step)


def origin_words(origin: Origin) -> list[str]:
    """The command-line words that open and preprocess a recording."""
    steps = [word for step in origin.steps for word in ("--pre", step)]
    return [*origin.paths, *as_flags(LoadOptions, origin.options), *steps]


def command_for(origin: Origin, request: Request) -> str:
    """The shell command that makes the result again."""
    values = {p: getattr(request, p.name) for p in describe(Selection)}
    shared = {p.name: value for p, value in values.items() if value != p.default}
    own = as_flags(find_analysis(request.analysis).params, request.params)
    words = [*origin_words(origin), *as_flags(Selection, shared), *own]
    return shlex.join(["biotui", "run", request.analysis, *words])


def _counts(stretches: Sequence[tuple[float, float]], window: float, step: float) -> list[int]:
    return [max(math.floor((b - a - window) / step + 1e-6) + 1, 0) for a, b in stretches]


def _starts(stretches: Sequence[tuple[float, float]], counts: Sequence[int], step: float) -> Array:
    parts = zip(stretches, counts, strict=True)
    return np.concatenate([[], *(first + step * np.arange(n) for (first, _), n in parts)])


def _stretches(channel: Channel, start: float, stop: float) -> list[tuple[float, float]]:
    runs = channel.runs_within(channel.index(start), channel.index(stop))
    return [(max(r.first / channel.sfreq, start), min(r.last / channel.sfreq, stop)) for r in runs]
