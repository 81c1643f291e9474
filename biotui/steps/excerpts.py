"""A bounded, evenly spread part of a long span."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from biotui.model.bad_spans import between, on_grid
from biotui.model.channel import Channel
from compute.arrays import Array

MAX_EXCERPTS = 32
SHORTEST = 10.0
"""Seconds: long enough to show a rhythm."""


def unbroken(
    channel: Channel, first: int, last: int, spans: Array | None = None
) -> list[tuple[int, int]]:
    """The parts of the runs that lie within grid samples `first` to `last`, and in no bad span."""
    runs = [(max(r.first, first), min(r.last, last)) for r in channel.runs_within(first, last)]
    runs = [(a, b) for a, b in runs if a < b]
    return runs if spans is None or not len(spans) else between(runs, on_grid(spans, channel.sfreq))


def excerpts(
    channel: Channel, first: int, last: int, budget: int, spans: Array | None = None
) -> list[tuple[int, int]]:
    """Unbroken stretches of grid samples `first` to `last`: all, or about `budget` samples."""
    runs = unbroken(channel, first, last, spans)
    ends = list(accumulate(b - a for a, b in runs))
    if not runs or ends[-1] <= budget:
        return runs
    n = min(max(int(budget / (SHORTEST * channel.sfreq)), 1), MAX_EXCERPTS)
    found = []
    for at in np.linspace(0, ends[-1] - budget // n, n).astype(int).tolist():
        stop = at + budget // n
        while at < stop:
            i = bisect_right(ends, at)
            until = min(ends[i], stop)
            found.append((runs[i][1] - (ends[i] - at), runs[i][1] - (ends[i] - until)))
            at = until
    return found
