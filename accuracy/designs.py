"""Simulated event series without faults: (onset, label) for each design of experiment."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from biotui.model.channel import Event
from biotui.model.recording import Recording, from_arrays
from compute.arrays import Array

Events = list[tuple[float, str]]
SFREQ = 250


def _labelled(rng: Generator, intervals: Array, *shares: float) -> Events:
    labels = rng.choice(len(shares), len(intervals), p=shares) + 1 if shares else intervals * 0 + 1
    return [(at, str(int(k))) for at, k in zip(1 + np.cumsum(intervals), labels, strict=True)]


def _answered(rng: Generator, events: Events) -> Events:
    """With a response, under a code that does not say so, to most events."""
    times = [at + rng.lognormal(-0.9, 0.25) for at, _ in events if rng.random() < 0.92]
    return events + [(at, "99") for at in times]


def _cued(rng: Generator, n: int) -> Events:
    cues = _labelled(rng, rng.uniform(3.0, 3.4, n), 0.5, 0.5)
    return cues + [(at + 1.0, f"{label}0") for at, label in cues]


def _blocks(rng: Generator, n: int) -> Events:
    pauses = np.where(np.arange(n) % 25 == 0, rng.uniform(8, 40, n), 0.0)
    return _labelled(rng, rng.uniform(0.9, 1.1, n) + pauses, 0.8, 0.2)


PACED: dict[str, Callable[[Generator, int], Events]] = {
    "fixed": lambda rng, n: _labelled(rng, np.full(n, 1.0)),
    "oddball": lambda rng, n: _labelled(rng, rng.uniform(0.5, 0.7, n), 0.85, 0.15),
    "gaussian jitter": lambda rng, n: _labelled(rng, rng.normal(1, 0.05, n), 0.5, 0.5),
    "wide jitter": lambda rng, n: _labelled(rng, rng.uniform(1.0, 1.5, n), *[0.25] * 4),
    "many codes": lambda rng, n: _labelled(rng, rng.uniform(0.9, 1.1, n), *[0.02] * 50),
    "responses": lambda rng, n: _answered(rng, _labelled(rng, rng.uniform(2, 2.4, n), 0.5, 0.5)),
    "cue and target": _cued,
    "blocks": _blocks,
}
IRREGULAR: dict[str, Callable[[Generator, int], Events]] = {
    "random": lambda rng, n: _labelled(rng, rng.exponential(2, n)),
    "random with a least interval": lambda rng, n: _labelled(rng, 1 + rng.exponential(0.4, n)),
    "self-paced": lambda rng, n: _labelled(rng, rng.lognormal(0.5, 0.2, n), 0.5, 0.5),
    "loosely self-paced": lambda rng, n: _labelled(rng, rng.lognormal(0.5, 0.5, n)),
    "after each response": lambda rng, n: _labelled(rng, 1 + rng.lognormal(-0.8, 0.35, n)),
    "very wide jitter": lambda rng, n: _labelled(rng, rng.uniform(1, 4, n), 0.7, 0.3),
    "three intervals": lambda rng, n: _labelled(rng, rng.choice([1.0, 2.0, 3.0], n)),
}


def recording_of(events: Events) -> Recording:
    """A silent recording with these events, each on a sample."""
    n = round((max(at for at, _ in events) + 2) * SFREQ)
    rec = from_arrays(np.broadcast_to(0.0, (1, n)), SFREQ, ["Cz"], "µV")
    return rec.with_events(Event(round(at * SFREQ) / SFREQ, 0.0, label) for at, label in events)
