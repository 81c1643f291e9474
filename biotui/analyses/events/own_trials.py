"""The trials of a file that is already epoched: one run each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from biotui.analyses.events.labels import by_label, natures
from biotui.model.channel import Channel, Event
from biotui.model.recording import Recording
from biotui.steps.skipping import before_steps
from compute.arrays import Array

LONGEST_TRIAL = 30.0
"""Seconds. Longer runs are the blocks of a continuous recording."""


@dataclass(frozen=True)
class OwnTrials:
    events: tuple[Event, ...]
    """Those at the trials' time zero."""
    tmin: float
    tmax: float
    """The lags that all trials have."""


def own_trials(rec: Recording, lead: Channel) -> OwnTrials | None:
    """Time zero is where nearly every run has an event, or else the start of equally long runs."""
    # Resampled runs differ by a sample in length and in phase, so the stored ones are judged.
    alike = (c for c in before_steps(rec).channels if len(c.runs) == len(lead.runs))
    stored = max(alike, key=lambda c: (c.sfreq, c.name == lead.name), default=lead)
    runs = np.array(stored.runs)
    lengths = runs[:, 1] - runs[:, 0]
    single_trials = rec.format.startswith("UCI")
    if np.median(lengths) > LONGEST_TRIAL * stored.sfreq or (len(runs) < 2 and not single_trials):
        return None
    groups = by_label(event for event in rec.events if event.origin not in ("mark", "result"))
    nature = natures(rec, groups)
    named = [e for label, own in groups.items() if nature[label] != "note" for e in own]
    for events in (named, groups.get("Time 0", [])):
        samples = _samples(events, stored)
        holders = np.maximum(np.searchsorted(runs[:, 0], samples, "right") - 1, 0)
        offsets = (samples - runs[holders, 0]).tolist()
        shared = Counter(offset for offset, _ in set(zip(offsets, holders.tolist(), strict=True)))
        zero = min(shared, key=lambda offset: (-shared[offset], offset), default=0)
        if shared[zero] >= 0.9 * len(runs) and 0 <= zero < lengths.min():
            locked = np.flatnonzero(np.equal(offsets, zero))
            return _in_runs([events[i] for i in locked], holders[locked], lead)
    if named or np.ptp(lengths):
        return None
    stated = rec.details.get("trial", "") if len(runs) == 1 else ""
    label = stated.partition(",")[0].strip() or "trials"
    starts = [Event(run.first / lead.sfreq, 0.0, label) for run in lead.runs]
    return _in_runs(starts, np.arange(len(starts)), lead)


def _samples(events: Sequence[Event], channel: Channel) -> Array:
    return np.rint(np.array([event.onset for event in events]) * channel.sfreq).astype(np.int64)


def _in_runs(events: Sequence[Event], holders: Array, lead: Channel) -> OwnTrials:
    """`holders` are the events' runs."""
    ends = np.array(lead.runs)[holders, :2] - _samples(events, lead)[:, None]
    first, last = float(ends[:, 0].max()), float(ends[:, 1].min() - 1)
    ordered = sorted(events, key=lambda event: event.onset)
    return OwnTrials(tuple(ordered), first / lead.sfreq, last / lead.sfreq)
