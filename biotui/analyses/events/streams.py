"""Which labels share one pace: standards and targets do, though neither keeps it alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Array
from compute.events.timing import FEWEST, Pace, lost, pace_of

_SEEDS = 12
"""The commonest labels, each of which may begin a stream."""

_STEADY = 0.02
"""Seconds within which a program keeps a lag, and a person does not."""


@dataclass(frozen=True, eq=False)
class Stream:
    labels: tuple[str, ...]
    """The commonest first."""
    times: Array
    pace: Pace
    missing: Array
    """When triggers were due and did not come."""


def paced_streams(onsets: Mapping[str, Array], breaks: Array) -> list[Stream]:
    """`onsets` has the commonest label first. No interval is judged across one of `breaks`."""
    streams, left = [], dict(onsets)
    while stream := next(filter(None, (_stream(g, onsets, breaks) for g in _groups(left))), None):
        streams.append(stream)
        left = {label: times for label, times in left.items() if label not in stream.labels}
    return [  # Nobody has to answer.
        replace(s, missing=np.empty(0)) if any(_answers(s, o) for o in streams if o is not s) else s
        for s in streams
    ]


def _pooled(labels: Sequence[str], onsets: Mapping[str, Array]) -> Array:
    return np.unique(np.concatenate([onsets[label] for label in labels]))


def _stream(labels: list[str], onsets: Mapping[str, Array], breaks: Array) -> Stream | None:
    times = _pooled(labels, onsets)
    whole = np.diff(np.searchsorted(breaks, times, "right")) == 0
    if not (pace := pace_of(np.diff(times)[whole])):
        return None
    codes = np.zeros(len(times), int)
    for code, label in enumerate(labels):
        codes[np.searchsorted(times, onsets[label])] = code
    missing = lost(times, np.unique(codes, return_inverse=True)[1], whole, pace)
    reach = 0.05 * pace.period + (pace.longest - pace.shortest) / 2
    for label in onsets.keys() - labels if len(missing) else ():
        # A code that keeps clear of the stream may stand in the place of one of its own.
        if np.median(_distance(onsets[label], times)) > 0.6 * pace.shortest:
            missing = missing[_distance(missing, onsets[label]) > reach]
    return Stream(tuple(labels), times, pace, missing)


def _answers(stream: Stream, other: Stream) -> bool:
    """Whether `stream` follows `other` as responses do: one to one at most, at a varying lag."""
    if abs(stream.pace.period / other.pace.period - 1) > 0.15:
        return False
    lags = stream.times - other.times[np.maximum(np.searchsorted(other.times, stream.times) - 1, 0)]
    sooner = np.median(lags) < other.pace.period / 2
    unsteadier = _spread(np.diff(stream.times)) > 1.5 * _spread(np.diff(other.times)) + _STEADY
    steadier = _spread(np.diff(other.times)) > 1.5 * _spread(np.diff(stream.times)) + _STEADY
    return bool(_spread(lags) > _STEADY and (unsteadier or (sooner and not steadier)))


def _spread(values: Array) -> float:
    return float(np.ptp(np.percentile(values, [25, 75])))


def _groups(onsets: Mapping[str, Array]) -> Iterator[list[str]]:
    """Labels that may form a stream: all; those that follow no other; those that interleave."""
    if sum(map(len, onsets.values())) <= FEWEST:
        return
    labels = list(onsets)
    yield labels
    times = _pooled(labels, onsets)
    before, after = np.diff(times, prepend=-np.inf), np.diff(times, append=np.inf)
    close = before < 0.6 * after
    follows = {k: close[np.searchsorted(times, own)].mean() > 0.6 for k, own in onsets.items()}
    if any(follows.values()) and not all(follows.values()):
        yield [label for label in labels if not follows[label]]
    for seed in labels[:_SEEDS]:
        members, pooled = [seed], onsets[seed]
        if len(pooled) < 4:
            return
        room = 0.7 * np.percentile(np.diff(pooled), 10)
        for label in labels[: 8 * _SEEDS]:
            if label != seed and np.mean(_distance(onsets[label], pooled) >= room) >= 0.9:
                members.append(label)
                pooled = _pooled(members, onsets)
        yield [label for label in labels if label in members]
        if len(members) > 1:
            yield [seed]


def _distance(times: Array, to: Array) -> Array:
    """From each of `times` to the nearest of the sorted `to`."""
    at = np.searchsorted(to, times)
    sides = to[np.maximum(at - 1, 0)], to[np.minimum(at, len(to) - 1)]
    return np.minimum(np.abs(times - sides[0]), np.abs(times - sides[1]))
