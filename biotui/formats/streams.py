"""Streams that are stamped by one clock but sampled by their own, as in XDF and NWB."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from biotui.formats.combine import side_by_side
from biotui.formats.declaration import Opening
from biotui.formats.timing import times_of
from biotui.model.channel import lay_runs
from biotui.model.errors import MissingOptions, suggest
from biotui.model.recording import Recording
from compute.arrays import Array

_SMOOTHING = 20.0
"""Seconds over which stamps are averaged: long for their jitter, short for a clock's wander."""


class Stream(NamedTuple):
    name: str
    rec: Recording
    """Its channels, which share their rate and runs."""
    rows: Array
    """Rising numbers of stored samples: at least the first and the last of each run."""
    stamps: Array
    """When those were taken."""


def chosen_streams(opening: Opening, names: Sequence[str], usual: Sequence[str]) -> list[str]:
    """The streams in `--variable`, or else the usual ones."""
    wanted, chosen = opening.options.variable, list(usual)
    if wanted == "all" and wanted not in names:
        chosen = list(names)
    elif wanted and (opening.alone or wanted in names):
        chosen = [wanted] if wanted in names else [name.strip() for name in wanted.split(",")]
        if unknown := [name for name in chosen if name not in names]:
            cause = f"no stream {unknown[0]!r}; {suggest(unknown[0], names)}"
            raise MissingOptions(
                f"{opening.path.name}: {cause}", ["variable"], {"variable": [*names]}
            )
    if not chosen:
        raise opening.error("no stream holds a signal; check the recorder's selection of streams")
    return list(dict.fromkeys(chosen))


def on_one_axis(streams: Sequence[Stream]) -> tuple[Recording, Callable[[Array], Array]]:
    """The streams side by side, and the function from stamps to that recording's time.

    A device's true rate is never quite its nominal one. The stream with the most samples keeps
    its own and sets the time, so that a marker stays at the sample that it was sent with. Another
    gets the rate that it has on that time, where it would otherwise drift by half a sample.
    """
    lead = max(streams, key=lambda stream: stream.rec.channels[0].n_samples)
    known, times = _knots(lead)

    def on_lead(stamps: Array) -> Array:
        return np.interp(stamps, known, times) + stamps - np.clip(stamps, known[0], known[-1])

    laid = [(s.rec, 0.0) if s is lead else _aligned(s, on_lead(s.stamps)) for s in streams]
    zero = min(start for _, start in laid)
    # The lead starts on a whole sample, so that markers keep their place between its samples.
    zero = -float(np.ceil(-zero * (sfreq := lead.rec.channels[0].sfreq) - 0.5)) / sfreq
    shifts = [max(start - zero, 0.0) for _, start in laid]
    rec = side_by_side([rec for rec, _ in laid], [stream.name for stream in streams], shifts)
    return rec, lambda stamps: np.round(on_lead(np.asarray(stamps, float)) - zero, 9)


def _parts(stream: Stream) -> list[slice]:
    """Which of the stamps belong to each run."""
    firsts = [run.stored for run in stream.rec.channels[0].runs]
    edges = [*np.searchsorted(stream.rows, firsts).tolist(), len(stream.rows)]
    return [slice(first, last) for first, last in pairwise(edges)]


def _knots(stream: Stream) -> tuple[Array, Array]:
    """Rising stamps, freed of jitter, and the times that they stand for."""
    channel, knots = stream.rec.channels[0], []
    times = times_of(stream.rows, channel.breaks, channel.sfreq)
    for part in _parts(stream):
        n = min(int(np.ptp(times[part]) / _SMOOTHING), len(times[part]) // 64) or 1
        blocks = (np.array_split(values[part], n) for values in (times, stream.stamps))
        for own, stamps in zip(*blocks, strict=True):
            centred = own - own.mean()
            slope = centred @ (stamps - stamps.mean()) / (centred @ centred or 1.0)
            knots += [(stamps.mean() + slope * centred[i], own[i]) for i in (0, -1)]
    stamps, own = np.array(knots).T
    return np.maximum.accumulate(stamps), own


def _aligned(stream: Stream, times: Array) -> tuple[Recording, float]:
    """The stream with the rate and the gaps that these times show, and when it starts."""
    channel, parts = stream.rec.channels[0], _parts(stream)
    rows = np.concatenate([stream.rows[p] - stream.rows[p].mean() for p in parts])
    spread = np.concatenate([times[p] - times[p].mean() for p in parts])
    step, sfreq = float(rows @ spread / (rows @ rows or 1.0)), channel.sfreq
    if step > 0 and abs(step * sfreq - 1) * np.ptp(rows) > 0.5:
        sfreq = float(f"{1 / step:.10g}")
    onsets = [
        float(np.mean(times[part] - (stream.rows[part] - run.stored) / sfreq))
        for part, run in zip(parts, channel.runs, strict=True)
    ]
    lengths = (run.last - run.first for run in channel.runs)
    runs = lay_runs(zip((onset - onsets[0] for onset in onsets), lengths, strict=True), sfreq)
    breaks = runs if len(runs) > 1 else ()
    return stream.rec.with_channels(lambda _, c: replace(c, sfreq=sfreq, breaks=breaks)), onsets[0]
