"""The trials of a file that is already epoched: one run each."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from biotui.analyses.events.labels import by_label, natures
from biotui.model.channel import Channel, Event
from biotui.model.recording import Recording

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
    runs, sfreq = np.array(lead.runs), lead.sfreq
    lengths = runs[:, 1] - runs[:, 0]
    single_trials = rec.format.startswith("UCI")
    if np.median(lengths) > LONGEST_TRIAL * sfreq or (len(runs) < 2 and not single_trials):
        return None
    groups = by_label(event for event in rec.events if event.origin not in ("mark", "result"))
    nature = natures(rec, groups)
    named = [e for label, own in groups.items() if nature[label] != "note" for e in own]
    for events in (named, groups.get("Time 0", [])):
        samples = np.rint(np.array([event.onset for event in events]) * sfreq).astype(np.int64)
        holders = np.maximum(np.searchsorted(runs[:, 0], samples, "right") - 1, 0)
        offsets = (samples - runs[holders, 0]).tolist()
        shared = Counter(offset for offset, _ in set(zip(offsets, holders.tolist(), strict=True)))
        zero = min(shared, key=lambda offset: (-shared[offset], offset), default=0)
        if shared[zero] >= 0.9 * len(runs) and 0 <= zero < lengths.min():
            locked = [e for e, offset in zip(events, offsets, strict=True) if offset == zero]
            locked.sort(key=lambda event: event.onset)
            return OwnTrials(tuple(locked), -zero / sfreq, float(lengths.min() - 1 - zero) / sfreq)
    if named or np.ptp(lengths):
        return None
    stated = rec.details.get("trial", "") if len(runs) == 1 else ""
    label = stated.partition(",")[0].strip() or "trials"
    starts = (Event(first / sfreq, 0.0, label) for first in runs[:, 0].tolist())
    return OwnTrials(tuple(starts), 0.0, float(lengths[0] - 1) / sfreq)
