"""Synthetic recordings with events."""

import numpy as np

from biotui.model.channel import Event
from biotui.model.recording import from_arrays

NAMES = ["Fz", "C3", "Cz", "C4", "Pz", "Oz"]


def with_events(data, sfreq, events, names=NAMES, unit="µV"):
    rec = from_arrays(data, sfreq, names[: len(data)], unit)
    return rec.with_events(e if isinstance(e, Event) else Event(e[0], 0.0, e[1]) for e in events)


def experiment(sfreq=200.0, n=60, seed=0, effect=8.0):
    """Noise and events off the sample grid. Every third is `b`, with a bump at 0.3 s on Pz."""
    rng = np.random.default_rng(seed)
    onsets = 1 + np.cumsum(rng.uniform(1.4, 1.6, n))
    t = np.arange(round((onsets[-1] + 2) * sfreq)) / sfreq
    data = rng.normal(size=(6, len(t))) * 5 + 100
    for at in onsets[::3]:
        data[4] += effect * np.exp(-0.5 * ((t - at - 0.3) / 0.04) ** 2)
    return data, [(at, "a" if i % 3 else "b") for i, at in enumerate(onsets)]
