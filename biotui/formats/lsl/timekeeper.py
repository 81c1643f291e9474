"""From a stream's raw time stamps to its rate, its gaps and the place of a marker.

Most programs stamp a chunk when they get round to sending it, so stamps jump ahead and come back.
Only a jump that stays is a gap. To see whether it does, samples are held for a moment. LSL's own
smoothing is not used: it spreads a gap over minutes, and is seconds off after a restart.
"""

import math
from typing import NamedTuple

import numpy as np

from compute.arrays import Array

HOLD = 0.4, 1.5
"""Seconds for which a jump may come back: once more samples have come, and at most."""
_TOLERANCE = 0.03, 0.5
"""The least and the most seconds by which jittering stamps may jump without a loss."""
_MEMORY, _MOST_KEPT = 30.0, 2**17
_CLOCK_JUMP = 5.0
"""Seconds by which stamps may outrun the wall clock before their clock counts as reset."""


class Stretch(NamedTuple):
    """The next `n` samples."""

    n: int
    missing: int | None = None
    """Samples lost before them; 0 for a break without a loss, None for no break."""


class Timekeeper:
    def __init__(self, sfreq: float) -> None:
        self.sfreq = sfreq
        self.rate: float | None = None
        """Measured, without gaps."""
        self.end = 0
        """The grid sample after the last one that was passed on."""
        self._held = np.empty(0)
        self._arrivals: list[float] = []
        """When the held samples came."""
        self._passed_at = self._measured_at = -math.inf
        self._restarted = False
        self._stamps: Array = np.empty(0)
        self._grid: Array = np.empty(0)
        self._run = np.empty(0, int)
        """With the two above: the latest samples that were passed on."""

    @property
    def step(self) -> float:
        return 1 / (self.rate or self.sfreq)

    def add(self, stamps: Array, now: float) -> list[Stretch]:
        """Take the stamps that have come at `now`, if any, and pass on what is settled."""
        if len(stamps):
            self._held = np.concatenate([self._held, self._mended(stamps)])
            self._arrivals.append(now)
        stretches = []
        while len(self._held) and (stretch := self._next(now)):
            self._pass(stretch)
            stretches.append(stretch)
        if stretches and now - self._measured_at >= 0.5:
            self._measured_at, self.rate = now, self._measure() or self.rate
        return stretches

    def restart(self) -> list[Stretch]:
        """The source is gone: pass on all that is held. What comes next follows a break."""
        stretches = self.add(np.empty(0), math.inf)
        self._restarted, self._measured_at = bool(self.end), -math.inf
        return stretches

    def place(self, stamp: float) -> float | None:
        """The grid sample, with its fraction, of a moment; None until samples have reached it."""
        if not self.end or stamp > self._stamps[-1]:
            return None
        distances = np.abs(self._stamps - stamp)
        nearest = len(distances) - 1 - int(distances[::-1].argmin())
        around = (self._run == self._run[nearest]) & (distances <= distances[nearest] + 2.0)
        return float(np.median(self._grid[around] + (stamp - self._stamps[around]) / self.step))

    def stamp_at(self, now: float) -> float | None:
        """What the stream's clock shows at `now`, going by when its samples came."""
        return float(self._stamps[-1]) + now - self._passed_at if self.end else None

    def _mended(self, stamps: Array) -> Array:
        if (sound := np.abs(stamps) < 1e12).all():
            return stamps
        before = [0.0, *self._stamps[-1:], *self._held[-1:]][-1]
        return np.where(sound, stamps, before + self.step * np.arange(1, len(stamps) + 1))

    def _next(self, now: float) -> Stretch | None:
        held, step = self._held, self.step
        recent = slice(-max(round(5 * self.sfreq), 16), None)
        own = self._stamps[recent][self._run[recent] == self._run[-1]] if self.end else held[:0]
        jumps = np.diff(held, prepend=own[-1] if self.end else held[0] - step) - step
        if not self._restarted and np.abs(jumps).max() <= step / 2:
            return Stretch(len(held))
        tolerance, exact = _tolerance(np.diff(np.concatenate([own, held])), step)
        odd = np.flatnonzero((jumps > tolerance) | (jumps < -_CLOCK_JUMP))
        n = int(next(iter(odd[odd > 0]), len(held)))
        if not self._restarted and 0 not in odd[:1]:
            return Stretch(n)
        gap = float(jumps[0])
        if not (exact or self._restarted or gap < 0):
            # Lateness is compared at its least, since a delay only ever adds to it.
            last = own[-max(round(self.sfreq), 4) :]
            before = (last + step * np.arange(len(last), 0, -1)).min()
            gap = min(float((held - step * np.arange(len(held))).min() - before), gap + tolerance)
            if gap <= tolerance:
                return Stretch(n)
            if now - self._arrivals[0] < HOLD[len(self._arrivals) < 2]:
                return None
        silence = self._arrivals[0] - self._passed_at
        if not -step < gap < silence + _CLOCK_JUMP:
            gap = silence if self._restarted or silence > 2 else 0.0
        return Stretch(n, max(round(gap / step), 0))

    def _pass(self, stretch: Stretch) -> None:
        first, n = self.end + (stretch.missing or 0), stretch.n
        run = (self._run[-1] if self.end else 0) + (stretch.missing is not None)
        kept = slice(-min(max(round(_MEMORY * self.sfreq), 64), _MOST_KEPT), None)
        self._stamps = np.concatenate([self._stamps, self._held[:n]])[kept]
        self._grid = np.concatenate([self._grid, np.arange(first, first + n)])[kept]
        self._run = np.concatenate([self._run, np.full(n, run)])[kept]
        self.end, self._held, self._restarted = first + n, self._held[n:], False
        self._passed_at = self._arrivals[-1]
        self._arrivals = self._arrivals[-1:] if len(self._held) else []

    def _measure(self) -> float | None:
        """The median slope between the least late samples of each half second (Theil-Sen)."""
        size = max(round(self.sfreq / 2), 2)
        if (n := len(self._stamps) // size) < 2:
            return None
        first = len(self._stamps) - n * size
        late = (self._stamps - self._grid * self.step)[first:].reshape(n, size)
        best = first + size * np.arange(n) + late.argmin(axis=1)
        a, b = (best[side] for side in np.triu_indices(n, 1))
        same = (self._run[a] == self._run[b]) & (b - a >= size)
        if same.sum() >= min(n - 1, 3):
            step = np.median((self._stamps[b] - self._stamps[a])[same] / (b - a)[same])
        else:  # The runs are too short for that.
            within = np.diff(self._stamps)[np.diff(self._run) == 0]
            step = within.mean() if len(within) else 0.0
        # Stamps that hardly advance count something other than seconds.
        return float(1 / step) if step * self.sfreq > 1e-3 else None


def _tolerance(steps: Array, step: float) -> tuple[float, bool]:
    """The seconds by which stamps may jump without a loss, and whether they are exact."""
    usual = float(np.median(steps)) if len(steps) > 2 else step
    counts = steps / usual if usual > 0 else np.zeros(len(steps))
    uneven = (np.abs(counts - np.rint(counts)) > 2e-3) | (counts < 0.5)
    if not uneven.any():
        return usual / 2 + max(usual - step, 0), True
    early, ahead = step - steps.min(), steps[uneven & (steps > step)] - step
    # A source that is slower than it says jumps at every chunk, which is its pace and no loss.
    pace = 2.5 * np.median(ahead) if len(ahead) > 3 else 0.0
    low, high = _TOLERANCE
    return max(float(np.clip(max(min(2 * early, 0.2), pace), low, high)), step / 2), False
