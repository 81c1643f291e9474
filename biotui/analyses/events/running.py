"""Evoked averages that grow trial by trial, while the recording goes on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from biotui.analyses.events.audit import TRIAL
from biotui.analyses.events.conditions import MAX_CONDITIONS, Condition
from biotui.analyses.events.epochs import Epochs
from biotui.analyses.events.labels import by_label, natures
from biotui.analyses.quality.glance import main_channels
from biotui.model.channel import Channel, Event
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Report
from compute.arrays import Array

_RATE = 200.0
"""Hz. Faster signals are averaged over neighbouring samples down to between this and twice it."""


@dataclass(frozen=True, eq=False)
class Average:
    """The trials of one label. A channel counts only those in which it was not bad."""

    label: str
    channels: tuple[Channel, ...]
    lags: Array
    sums: Array
    """Channels x lags, each trial less its baseline."""
    counts: Array
    n_trials: int
    mains: float | None = None

    @cached_property
    def values(self) -> Array:
        """The mean, smoothed over one period of the mains, which takes out the hum."""
        width = 1 / (self.mains or 50.0) / (self.lags[1] - self.lags[0])
        reach = int(np.ceil(width / 2))
        weights = np.clip(width / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
        mean = self.sums / np.where(self.counts, self.counts, np.nan)[:, None]
        padded = np.pad(mean, ((0, 0), (reach, reach)), "edge")
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(weights), axis=1)
        return np.asarray(windows @ weights / weights.sum())

    @cached_property
    def clearest(self) -> int:
        """The channel whose response stands out most from its baseline."""
        after, before = (self.values[:, side] for side in (self.lags > 0, self.lags <= 0))
        noise = np.nan_to_num(before.std(axis=1))
        size = np.nan_to_num(after.std(axis=1)) / (noise + np.median(noise) + 1e-300)
        return int((size * (self.counts >= self.counts.max() / 2)).argmax())

    def to_dict(self, row: int) -> dict[str, Any]:
        step = max(len(self.lags) // 50, 1)
        return {
            "label": self.label,
            "n_trials": int(self.counts[row]),
            "channel": self.channels[row].name,
            "unit": self.channels[row].unit,
            "lags": self.lags[::step].round(4),
            "values": [float(f"{value:.4g}") for value in self.values[row, ::step]],
        }


class RunningAverages:
    def __init__(self) -> None:
        self._averages: dict[str, Average] = {}
        self._names: list[str] = []

    def so_far(self) -> tuple[Average, ...]:
        """Those with most trials first."""
        return tuple(sorted(self._averages.values(), key=lambda average: -average.n_trials))

    def add(self, rec: Recording, events: Sequence[Event], report: Report, spoilt: Array) -> None:
        """Add the trials that touch neither a gap nor a row of `spoilt`."""
        channels, groups = main_channels(rec, report), by_label(events)
        if (names := [channel.name for channel in channels]) != self._names:  # Kinds were changed.
            self._averages, self._names = {}, names
        nature, bad = natures(rec, groups), set(report.drop)
        rows = [i for i, c in enumerate(channels) if not c.bad and c.name not in bad]
        labels = [label for label in groups if nature[label] in ("stimulus", "response")]
        if not (labels and rows and channels[0].sfreq * -TRIAL[0] >= 2):
            return
        conditions = [
            Condition(label, np.array([event.onset for event in groups[label]]))
            for label in labels[:MAX_CONDITIONS]
        ]
        first, last = (round(lag * channels[0].sfreq) for lag in TRIAL)
        good = tuple(channels[row] for row in rows)
        epochs = Epochs(rec, good, conditions, first, last, slice(0, 1 - first), None, spoilt)
        factor = max(int(epochs.sfreq / _RATE), 1)
        lags = _thinned(epochs.lags, factor)
        for batch in epochs.batches(Progress()):
            members, data = epochs.members[batch.trials], _thinned(batch.data, factor)
            for member in np.unique(members):
                old = self._of(conditions[member].name, channels, lags)
                sums, counts, own = old.sums.copy(), old.counts.copy(), data[members == member]
                sums[rows] += own.sum(axis=0)
                counts[rows] += len(own)
                n, mains = old.n_trials + len(own), report.mains_hz or old.mains
                self._averages[old.label] = replace(
                    old, sums=sums, counts=counts, n_trials=n, mains=mains
                )

    def _of(self, label: str, channels: tuple[Channel, ...], lags: Array) -> Average:
        if label in self._averages:
            return self._averages[label]
        if len(self._averages) >= 2 * MAX_CONDITIONS:  # As where each trial has its own label.
            del self._averages[min(self._averages, key=lambda k: self._averages[k].n_trials)]
        sums = np.zeros((len(channels), len(lags)))
        return Average(label, channels, lags, sums, np.zeros(len(channels), int), 0)


def _thinned(x: Array, factor: int) -> Array:
    n = x.shape[-1] // factor
    return np.asarray(x[..., : n * factor].reshape(*x.shape[:-1], n, factor).mean(axis=-1))
