"""Finding one family's artefacts as its windows go by."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from biotui.analyses.quality.episodes import join_touching, on_channel
from biotui.analyses.quality.families import EEG, IEEG, MEG, UNKNOWN
from biotui.analyses.quality.statistics import Statistics
from biotui.analyses.quality.triage import FEW
from biotui.model.report import Artefact
from compute.arrays import Array
from compute.quality import artefacts, ocular
from compute.quality.artefacts import Windows
from compute.quality.limits import Limits
from compute.quality.noise import nan_quantile
from compute.stretches import stretches

WIDESPREAD = 1 / 3
"""The share of the channels that muscle must drown for the time to be left out."""
MARGIN = 0.25
"""Seconds added to either side of muscle and movement, which a window's taper hides at its ends."""
_CONTEXT = 3
_CELLS = 2**15


class Watch:
    """Give `add` the windows in order, then take `finish`. Only a few minutes are held at a time.

    `sample` is all or part of the recording, and sets the usual levels. Only `kept` channels say
    what happens to the head.
    """

    def __init__(self, stats: Statistics, kept: Array, sample: Windows, limits: Limits) -> None:
        channels = stats.channels
        self.role, self.limits, self.rows = stats.role, limits, np.flatnonzero(kept)
        self.channels = [channels[row] for row in self.rows]
        self.microvolt = stats.microvolt if self.role is EEG else np.nan
        self.dropped = {row: channels[row].name for row in np.flatnonzero(~kept)}
        sample = sample.of(self.rows)
        electric = self.role is EEG or (self.role is UNKNOWN and stats.comparable)
        self.usual = artefacts.usual_levels(sample, self.microvolt, electric)
        trace = artefacts.smooth(sample.trace)
        self.eyes = eyes = self._montage(trace)
        self.quiet = (
            ocular.quiet_front(trace, eyes) if len(eyes.front) else np.nan,
            ocular.quiet_range(eyes.horizontal(trace))
            if len(eyes.left) * len(eyes.right)
            else np.nan,
        )
        self._waiting: list[Windows] = []
        self._held, self._done = 0, 0
        self._found: list[Artefact] = []
        self._names: dict[bytes, tuple[str, ...]] = {}

    def _montage(self, trace: Array) -> ocular.Montage:
        points = np.array([c.position or (np.nan,) * 3 for c in self.channels])
        placed = np.isfinite(points[:, 0])
        if self.role is IEEG:
            return ocular.Montage()
        if self.role is not MEG and placed.mean() >= 0.5:
            return ocular.oriented(ocular.montage_from_positions(points), trace)
        return ocular.montage_from_data(trace, ~(points[:, 1] < nan_quantile(points[:, 1], 0.6)))

    def add(self, windows: Windows, opens: bool) -> None:
        """`opens` says that these windows do not follow on from the last."""
        if opens and self._waiting:
            self._look(final=True)
        self._waiting.append(windows)
        self._held += len(windows.starts)
        if self._held >= np.clip(_CELLS // len(windows.trace), 60, 500):
            self._look(final=False)

    def finish(self) -> list[Artefact]:
        if self._waiting:
            self._look(final=True)
        return join_touching(self._found)

    def _look(self, final: bool) -> None:
        """Judge the windows that are held, but for those that still lack what follows them."""
        windows = artefacts.join(self._waiting)
        stop = self._held - (0 if final else _CONTEXT)
        fresh = np.zeros(self._held, bool)
        fresh[self._done : stop] = True
        with np.errstate(all="ignore"):
            self._found += self._detect(windows, fresh)
        self._waiting = [] if final else [windows.last(2 * _CONTEXT)]
        self._held, self._done = (0, 0) if final else (2 * _CONTEXT, _CONTEXT)

    def _detect(self, everything: Windows, fresh: Array) -> Iterator[Artefact]:
        windows = everything.of(self.rows) if self.dropped else everything
        trace, n = artefacts.smooth(windows.trace), len(self.rows)
        of_the_eyes = self._ocular(windows, trace)
        marked = artefacts.mark_windows(windows, trace, self.usual, self.microvolt, self.limits)
        jumped = windows.jump > (self.role.spike or np.inf) * self.usual.swing
        jumped &= windows.jump > 0.6 * windows.swing  # An epileptic spike takes longer to rise.
        # A join in the recording shows on many channels, and a pop on one or two.
        own = windows.lost | (jumped & ((windows.jump > 0).sum(axis=0) <= 2 + n // 16))
        upset = jumped.sum(axis=0) >= max(3, n / 2)
        moved = (marked.moved.sum(axis=0) >= n / 2) & ~upset
        spoiled = upset | moved
        if self.role is not IEEG:  # Inside the skull, large and fast events are the brain's.
            own |= marked.popped
            muscle = marked.muscle & ~upset
            drowned = (muscle & marked.drowned).sum(axis=0) >= WIDESPREAD * n
            beside = np.convolve(drowned, np.ones(3))[1:-1] > 0  # A burst's rise and fall.
            wide = beside & (muscle.sum(axis=0) >= WIDESPREAD * n)
            some = muscle.sum(axis=0) >= min(max(n / 10, 2), n / 4)
            spoiled |= wide
            yield from self._runs("muscle", windows, muscle & wide & fresh, True)
            yield from self._runs("muscle", windows, muscle & some & ~wide & fresh, False)
        yield from self._runs("movement", windows, marked.moved & moved & fresh, True)
        yield from self._runs("electrode", windows, jumped & upset & fresh, True)
        own &= ~spoiled & fresh
        for row in np.flatnonzero(own.any(axis=1)):
            name = self.channels[row].name
            yield from on_channel("electrode", *windows[:2], own[row], name, True)
        at = np.searchsorted(windows.starts, [a.peak or 0.0 for a in of_the_eyes], "right") - 1
        yield from compress(of_the_eyes, (fresh & ~upset & ~moved)[at])
        if n + len(self.dropped) < FEW:
            yield from self._noise(everything, fresh)

    def _ocular(self, windows: Windows, trace: Array) -> list[Artefact]:
        """Blinks and eye movements. Blanks the blinks out of `trace`."""
        found, limits, skip = [], self.limits, len(self.rows) < FEW
        ends = windows.starts[0], windows.starts[-1] + windows.lengths[-1]

        def note(kind: str, block: int, before: float, after: float, rows: Array) -> None:
            peak = float(windows.times[block]) - 0.5 / ocular.RATE
            onset, end = max(peak - before, ends[0]), min(peak + after, ends[1])
            names = tuple(self.channels[row].name for row in rows.tolist())
            found.append(Artefact(onset, end - onset, kind, names, skip, peak=max(peak, onset)))

        if self.quiet[0] > 0:
            # With one channel at the front, there is no second eye to confirm it.
            least = limits.blink * self.quiet[0] * (1.5 if len(self.eyes.front) == 1 else 1)
            if len(self.eyes.front) > 1 and len(self.rows) > len(self.eyes.front):
                least = np.fmin(least, ocular.PLAIN_BLINK * self.usual.microvolt)
            least = np.fmax(least, ocular.SMALLEST_BLINK * self.microvolt)
            peaks, widths, sizes = ocular.find_blinks(trace, self.eyes, least)
            for peak, width, size in zip(peaks.tolist(), widths.tolist(), sizes.T, strict=True):
                rows = np.argsort(-size)[: (size > np.nanmax(size) / 4).sum()]
                note("blink", peak, width + 0.05, 2 * width + 0.05, rows)
                trace[:, max(peak - 6, 0) : peak + 16] = np.nan
        if self.quiet[1] > 0:
            least = ocular.SMALLEST_SACCADE * self.microvolt
            least = np.fmax(limits.saccade * self.quiet[1], least)
            temples = np.r_[self.eyes.left, self.eyes.right]
            for block in ocular.find_saccades(trace, self.eyes, least).tolist():
                note("eye", block, 0.15, 0.35, temples)
        return found

    def _noise(self, windows: Windows, fresh: Array) -> Iterator[Artefact]:
        """Among a few channels, no second is clean while a dropped one is far louder."""
        loud = windows.fast > self.limits.muscle * np.fmax.reduce(self.usual.fast)
        loud |= windows.swing > self.limits.jolt * np.fmax.reduce(self.usual.swing)
        for row, name in self.dropped.items():
            yield from on_channel("noise", *windows[:2], loud[row] & fresh, name, False)

    def _runs(self, kind: str, windows: Windows, hit: Array, skip: bool) -> Iterator[Artefact]:
        ends, margin = windows.starts + windows.lengths, MARGIN * (kind != "electrode")
        for first, last in stretches(hit.sum(axis=0) > 0):
            onset = max(windows.starts[first] - margin, windows.starts[0])
            duration = min(ends[last - 1] + margin, ends[-1]) - onset
            names = self._named(hit[:, first:last].sum(axis=1) > 0)
            yield Artefact(float(onset), float(duration), kind, names, skip)

    def _named(self, hit: Array) -> tuple[str, ...]:
        if (key := hit.tobytes()) not in self._names:
            self._names[key] = tuple(self.channels[row].name for row in np.flatnonzero(hit))
        return self._names[key]
