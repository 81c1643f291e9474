"""Which events mark data as bad, and the time that they cover."""

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from biotui.model.channel import Event
from compute.arrays import Array

# MNE writes BAD_blink, and Comment/BAD_blink into BrainVision files, whose own word is Bad
# Interval. Clinical systems, EEGLAB and BIDS tables say artifact, often after its kind.
_BAD = re.compile(r"\s*(comment/\s*)?bad|([a-z]+[\s_:/-]+){0,2}art[ei]fa[ck]t(s|e)?(?![a-z])", re.I)
_NOT_BAD = re.compile(r"(?<![a-z])(no|non|without|free|clean|end|ends|off|stop)(?![a-z])", re.I)
_JOIN = re.compile(r"bad[\s_]boundary", re.I)


def is_bad(event: Event) -> bool:
    """Whether `event` says that its samples are not to be used.

    MNE's `BAD boundary` is a break between two recordings, and covers no samples.
    """
    found = _BAD.match(event.label)
    if not found or event.origin == "result":
        return False
    if found[0].lower().endswith("bad"):
        return event.duration > 0 or not _JOIN.search(event.label)
    return not _NOT_BAD.search(event.label)


def bad_spans(events: Iterable[Event], channels: Collection[str] | None = None) -> Array:
    """Rows of (start, stop) in seconds, in order and apart; a bad moment has no length.

    They cover the spans on all channels and those on one of `channels`; None takes in every
    channel, and `()` none.
    """
    return merged(
        [
            (event.onset, event.onset + max(event.duration, 0.0))
            for event in events
            if (event.channel is None or channels is None or event.channel in channels)
            and is_bad(event)
        ]
    )


def merged(spans: Array | Sequence[tuple[float, float]]) -> Array:
    """Rows of (start, stop) in order, with those that touch or overlap joined."""
    rows = np.asarray(spans, np.float64).reshape(-1, 2)
    if len(rows) < 2:
        return rows
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    reach = np.maximum.accumulate(rows[:, 1])
    opens = np.r_[True, rows[1:, 0] > reach[:-1]]
    return np.column_stack([rows[opens, 0], reach[np.r_[opens[1:], True]]])


def on_grid(spans: Array, sfreq: float, margin: int = 0) -> Array:
    """`bad_spans` as rows of (first, last) samples. A moment takes the sample nearest to it."""
    rows = np.ceil(spans * sfreq - 1e-4)
    empty = rows[:, 0] == rows[:, 1]
    rows[empty] = np.round(spans[empty, :1] * sfreq) + np.array([0, 1])
    return merged(np.clip(rows + np.array([-margin, margin]), -(2.0**62), 2.0**62)).astype(np.int64)


def between(stretches: Iterable[tuple[int, int]], holes: Array) -> list[tuple[int, int]]:
    """What is left of stretches of samples without the rows of `on_grid`."""
    found = []
    for first, last in stretches:
        inside = holes[(holes[:, 1] > first) & (holes[:, 0] < last)]
        edges = [first, *inside.ravel().tolist(), last]
        found += [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
    return found


def touched(spans: Array, starts: Array | float, stops: Array | float) -> Array:
    """For each stretch from a start up to a stop, whether one of `bad_spans` lies in it."""
    starts, stops = np.asarray(starts) + 1e-9, np.asarray(stops) - 1e-9
    ends = np.maximum(spans[:, 1], spans[:, 0] + 2e-9)
    return np.asarray(np.searchsorted(spans[:, 0], stops) > np.searchsorted(ends, starts, "right"))


def covered(spans: Array, start: float, stop: float) -> float:
    """The seconds from `start` to `stop` that lie in `bad_spans`."""
    return float(np.diff(np.clip(spans, start, stop)).sum())
