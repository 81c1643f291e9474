"""A bounded, evenly spread part of a long span."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from biotui.model.channel import Channel

MAX_EXCERPTS = 32
SHORTEST = 10.0
"""Seconds: long enough to show a rhythm."""


def unbroken(channel: Channel, first: int, last: int) -> list[tuple[int, int]]:
    """The part of each run that lies within grid samples `first` to `last`."""
    runs = [(max(r.first, first), min(r.last, last)) for r in channel.runs_within(first, last)]
    return [(a, b) for a, b in runs if a < b]


def excerpts(channel: Channel, first: int, last: int, budget: int) -> list[tuple[int, int]]:
    """Unbroken stretches of grid samples `first` to `last`: all, or about `budget` samples."""
    runs = unbroken(channel, first, last)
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
