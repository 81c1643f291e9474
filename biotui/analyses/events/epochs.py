"""Epochs: the trials around events, read when they are needed and judged as they are read.

The rules are MNE's. An onset, `tmin` and `tmax` each go to the nearest sample, and both ends are
included. The baseline is the mean over the lags that lie within its limits. A trial is dropped if
it reaches beyond the data or into a bad span, or if a good channel spans more than the limit.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from biotui.analyses.events.conditions import Condition
from biotui.model.bad_spans import touched
from biotui.model.channel import Channel
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from compute.arrays import Array

_BATCH = 2**17
"""Samples in a batch, which then stays in the processor's cache."""
_READ, _LONGEST_READ = 2**19, 2**23
"""Samples over all channels."""
_FILTER_MARGIN = 20.0
"""Seconds between trials that are cheaper to read than to start the filters anew."""


@dataclass(frozen=True)
class Drop:
    """Why a trial was left out."""

    reason: str
    """`edge`, `gap`, `repeated`, `bad span`, `missing` or `amplitude`."""
    rows: tuple[int, ...] = ()
    """The channels at fault, the worst first."""
    size: float = np.nan
    """The first one's range, in its unit."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive trials that were kept."""

    trials: Array
    """Their places in `Epochs.samples`."""
    data: Array
    """Trials x channels x lags, with any margin on both sides. A margin may hold NaN."""


@dataclass(eq=False)
class Epochs:
    """Trials of channels that share one rate. `dropped` is whole once `batches` has run."""

    rec: Recording
    channels: tuple[Channel, ...]
    conditions: Sequence[Condition]
    first: int
    last: int
    """The first and the last lag, in samples."""
    baseline: slice | None = None
    limits: Array | None = None
    """The largest range that each channel may have, in its unit."""
    bad_spans: Array = field(default_factory=lambda: np.empty((0, 2)))
    """Rows of (start, stop) seconds, in order and apart."""
    each: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map
    """As `map`, perhaps on threads."""
    dropped: dict[int, Drop] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        onsets = np.concatenate([condition.onsets for condition in self.conditions])
        sizes = [len(condition.onsets) for condition in self.conditions]
        order = np.argsort(onsets, kind="stable")
        self.samples: Array = np.rint(onsets[order] * self.sfreq).astype(np.int64)
        """Each trial's time zero, in order."""
        self.members: Array = np.repeat(np.arange(len(sizes)), sizes)[order]
        """Each trial's condition."""
        self.ranges: Array = np.full((len(order), len(self.channels)), np.nan, np.float32)
        """Trials x channels: peak to peak."""
        self._indices = [self.rec.index(channel.name) for channel in self.channels]
        self._drop_unread()

    @property
    def sfreq(self) -> float:
        return self.channels[0].sfreq

    @property
    def lags(self) -> Array:
        return np.arange(self.first, self.last + 1) / self.sfreq

    @property
    def names(self) -> list[str]:
        return [condition.name for condition in self.conditions]

    @property
    def kept(self) -> Array:
        mask = np.ones(len(self.samples), bool)
        mask[list(self.dropped)] = False
        return mask

    @property
    def counts(self) -> Array:
        """The trials kept in each condition."""
        return np.bincount(self.members[self.kept], minlength=len(self.conditions))

    def reasons(self, condition: int | None = None) -> Counter[str]:
        own = (d for i, d in sorted(self.dropped.items()) if condition in (None, self.members[i]))
        return Counter(drop.reason for drop in own)

    def batches(
        self, progress: Progress, margin: int = 0, samples: int = _BATCH
    ) -> Iterator[Batch]:
        """The trials that pass, in order and less their baseline, in bounded memory."""
        width = self.last - self.first + 1 + 2 * margin
        size = max(samples // (len(self.channels) * width), 1)
        groups, small = self._neighbours(width)
        read = partial(self._cut, margin=margin, size=size)
        # Threads hold what they have cut until it is asked for, so large blocks take turns.
        cut = self.each(lambda trials: list(read(trials)), groups) if small else map(read, groups)
        for batches in cut:
            for batch in batches:
                progress(float(batch.trials[-1]) / len(self.samples), "reading trials")
                yield batch
            progress.check()

    def _cut(self, trials: Array, margin: int, size: int) -> Iterator[Batch]:
        width = self.last - self.first + 1 + 2 * margin
        core, starts = slice(margin, width - margin), self.samples[trials] + self.first - margin
        block = self._read(int(trials[0]), int(starts[0]), int(starts[-1]) + width)
        windows = np.lib.stride_tricks.sliding_window_view(block, width, 1).transpose(1, 0, 2)
        for at in range(0, len(trials), size):
            own, data = trials[at : at + size], windows[starts[at : at + size] - starts[0]]
            if not (passed := self._judge(own, data[..., core])).all():
                own, data = own[passed], data[passed]
            if self.baseline is not None:
                data -= data[..., core][..., self.baseline].mean(axis=2, keepdims=True)
            if len(own):
                yield Batch(own, data)

    def _drop_unread(self) -> None:
        """Drop the trials that can be judged by their times alone. The last reason found wins."""
        starts, stops = self.samples + self.first, self.samples + self.last + 1
        timelines = self.rec.alike(self._indices)
        self._runs = np.array(self.channels[max(timelines, key=len)[0]].runs)
        self._holders = np.searchsorted(self._runs[:, 0], starts, "right") - 1
        repeated = np.ones(len(starts), bool)
        repeated[np.unique([self.samples, self.members], axis=1, return_index=True)[1]] = False
        faults = [
            ("bad span", touched(self.bad_spans, starts / self.sfreq, stops / self.sfreq)),
            ("gap", stops > self._runs[self._holders, 1]),
            ("edge", (starts < self._runs[0, 0]) | (stops > self._runs[-1, 1])),
            ("repeated", repeated),
        ]
        for reason, mask in faults:
            self.dropped |= dict.fromkeys(np.flatnonzero(mask).tolist(), Drop(reason))

    def _neighbours(self, width: int) -> tuple[list[Array], bool]:
        """Groups of trials of one run that are best read together, and whether all are small."""
        trials, n = np.flatnonzero(self.kept), len(self.channels)
        margin = round(_FILTER_MARGIN * self.sfreq) if self.rec.origin.steps else 0
        reach = max(min(max(4 * margin * n, _READ), _LONGEST_READ) // n, 1)
        apart = np.diff(self.samples[trials]) > 2 * width + margin
        apart |= np.diff(self._holders[trials]) != 0
        groups = []
        for close in np.split(trials, np.flatnonzero(apart) + 1) if len(trials) else ():
            blocks = (self.samples[close] - self.samples[close[0]]) // reach
            groups += np.split(close, np.flatnonzero(np.diff(blocks)) + 1)
        held = max(max(map(len, groups), default=0) * width, reach) * n
        return groups, held <= 4 * _READ

    def _read(self, trial: int, first: int, last: int) -> Array:
        """Samples of the trial's own run; NaN where a margin reaches beyond it."""
        run = self._runs[self._holders[trial]]
        low, high = max(first, int(run[0])), min(last, int(run[1]))
        block = self.rec.samples(self._indices, low, high)
        if (low, high) == (first, last):
            return block
        return np.pad(block, ((0, 0), (low - first, last - high)), constant_values=np.nan)

    def _judge(self, trials: Array, data: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            self.ranges[trials] = ranges = data.max(axis=2) - data.min(axis=2)
        missing = ~np.isfinite(ranges)
        excess = np.zeros(ranges.shape) if self.limits is None else ranges / self.limits
        failed = missing.any(axis=1) | (excess > 1).any(axis=1)
        for i in np.flatnonzero(failed):
            if missing[i].any():
                drop = Drop("missing", tuple(np.flatnonzero(missing[i]).tolist()))
            else:
                rows = np.argsort(-excess[i], kind="stable")[: (excess[i] > 1).sum()].tolist()
                drop = Drop("amplitude", tuple(rows), float(ranges[i, rows[0]]))
            self.dropped[int(trials[i])] = drop
        return np.asarray(~failed)
