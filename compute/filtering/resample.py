"""Resampling at any ratio, of any part of a signal.

`scipy.signal.resample_poly` has the same filter, but it always starts at sample zero, takes several
times as long, and turns an offset into ripple because its phases differ in gain.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compute.arrays import Array
from compute.jit import REORDER, kernel
from compute.stretches import stretches

_ZERO_CROSSINGS = 10
_KAISER_BETA = 5.0
_MAX_PHASES = 1024
_LANES = 16
"""Taps come in multiples of this, so that their sum is all vector instructions."""


@dataclass(frozen=True)
class Resampler:
    """Output sample k lies at input sample k x `down` / `up`."""

    up: int
    down: int

    def needs(self, first: int, last: int) -> tuple[int, int]:
        """The input samples that bear on output samples `first` to `last`."""
        low = first * self.down // self.up - self._half
        return low, (last - 1) * self.down // self.up - self._half + self.taps.shape[1]

    def __call__(self, rows: Array, at: int, first: int, last: int) -> Array:
        """Output samples `first` to `last`, from `rows` that begin with input sample `at`.

        An output sample is missing if an input sample between it and the next is.
        """
        out = np.empty((len(rows), last - first))
        for row, target in zip(rows, out, strict=True):
            whole = np.isfinite(row.sum())
            if not whole:
                target[:] = np.nan
            for start, stop in [[0, len(row)]] if whole else stretches(np.isfinite(row)).tolist():
                a = max(-(-(at + start) * self.up // self.down), first)
                b = min(-(-(at + stop) * self.up // self.down), last)
                if stop < len(row) and b * self.down // self.up > at + stop:
                    b -= 1
                if a < b:
                    self._stretch(row[start:stop], at + start, a, target[a - first : b - first])
        return out

    def hold(self, rows: Array, at: int, first: int, last: int) -> Array:
        """The same for trigger codes: the largest value up to the next output, so none is lost."""
        base, phase = divmod(first * self.down, self.up)
        cells = base - at + (phase + np.arange(last - first + 1) * self.down) // self.up
        return np.maximum.reduceat(rows[:, : max(cells[-1], cells[-2] + 1)], cells[:-1], axis=1)

    @cached_property
    def taps(self) -> Array:
        """Phases x taps; a last row closes the circle for interpolating between phases."""
        stretch = max(self.down / self.up, 1.0)
        exact = self.up <= _MAX_PHASES and self.up * self._half <= 2**20
        phases = self.up if exact else max(math.ceil(_MAX_PHASES / stretch), 2)
        width = _LANES * math.ceil((2 * self._half + 2) / _LANES)
        t = (np.arange(width) - self._half - np.arange(phases + 1)[:, None] / phases) / stretch
        inside = 1 - (t / _ZERO_CROSSINGS) ** 2
        taps = np.sinc(t) * np.i0(_KAISER_BETA * np.sqrt(np.maximum(inside, 0))) * (inside >= 0)
        return taps / taps.sum(axis=1, keepdims=True)

    @property
    def _half(self) -> int:
        return math.ceil(_ZERO_CROSSINGS * max(self.down / self.up, 1.0))

    def _stretch(self, x: Array, at: int, first: int, out: Array) -> None:
        low, high = self.needs(first, first + len(out))
        before, after = max(at - low, 0), max(high - at - len(x), 0)
        if before or after:
            x = np.pad(x, (before, after), "reflect", reflect_type="odd")
        x = np.ascontiguousarray(x[low - at + before :])
        _polyphase(x, self.taps, first * self.down % self.up, self.up, self.down, out)


@kernel(fastmath=REORDER, inline="always")
def _weigh(x: Array, at: int, taps: Array, phase: int) -> float:
    # Relative to one of its samples, a flat stretch comes out exactly flat.
    start, row = np.uint64(at), np.uint64(phase)
    level, total = x[start], 0.0
    for j in range(taps.shape[1]):
        total += (x[start + np.uint64(j)] - level) * taps[row, np.uint64(j)]
    return total + level


@kernel(fastmath=REORDER)
def _polyphase(x: Array, taps: Array, phase: int, up: int, down: int, out: Array) -> None:
    whole, part = divmod(down, up)
    phases, at = len(taps) - 1, 0
    for k in range(len(out)):
        if phases == up:
            out[k] = _weigh(x, at, taps, phase)
        else:
            place = phase * phases / up
            below = int(place)
            value = _weigh(x, at, taps, below)
            out[k] = value + (place - below) * (_weigh(x, at, taps, below + 1) - value)
        at, phase = at + whole, phase + part
        if phase >= up:
            at, phase = at + 1, phase - up
