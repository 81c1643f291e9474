"""Muscle, movement and electrode pops in windows of about a second. Internal.

Each feature is held against the channel's own usual level, so no unit is needed. What keeps
seizures and sleep out is that their spectrum falls steeply, and that they swing about a baseline
which stays where it is.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from compute.arrays import Array
from compute.quality.limits import Limits
from compute.quality.noise import nan_quantile, running_median
from compute.quality.ocular import RATE

MOST_RMS, MOST_FAST, MOST_SWAY = 20.0, 2.5, 50.0
"""Caps on the usual levels of scalp EEG in µV, so that what is spoiled throughout still shows."""
SMALLEST_MOVEMENT, LARGEST_SLOW_WAVE = 150.0, 300.0
"""µV."""
DROWNING = 2.0
"""Muscle's RMS over the channel's usual, from which even the slow bands are affected."""
TENSE = 0.9
"""Above 30 Hz over 14 to 28 Hz, from which a loud spectrum is muscle however long it lasts."""
SLOW = 50.0, 120.0
"""The range below 5 Hz over the density at 14 to 28 Hz. Seizures stay under the first, and most of
sleep under the second, which is asked for where the unit is a guess."""
USUAL_BETA = 0.25, 4.0
"""µV per root hertz from 14 to 28 Hz, in scalp EEG awake or asleep."""
_SINE = 3.0
"""The range over the RMS, which a rhythm above 2 Hz stays under."""
_CAP = 8
"""Electrodes."""
_FAST_WIDTH = 50.0
"""Hz that muscle covers."""


class Windows(NamedTuple):
    """Consecutive windows of one family. Tables are channels x windows, NaN where unmeasured."""

    starts: Array
    lengths: Array
    times: Array
    """The middle of each block of `trace`."""
    trace: Array
    """Channels x blocks: the means of `RATE` blocks a second."""
    swing: Array
    """From peak to peak."""
    rms: Array
    """From 2 to 28 Hz."""
    beta: Array
    fast: Array
    """Amplitude densities from 14 to 28 Hz, and above 30 Hz."""
    jump: Array
    """The size of a jump within 5 ms, or 0."""
    lost: Array
    """Whether the channel, and not the recorder, lost some of its signal."""

    @property
    def firsts(self) -> Array:
        """The first block of each window."""
        return np.searchsorted(self.times, self.starts)

    def last(self, n: int) -> "Windows":
        blocks = self.firsts[-n]
        starts, lengths, times, trace, *tables = self
        kept = (table[:, -n:] for table in tables)
        return Windows(starts[-n:], lengths[-n:], times[blocks:], trace[:, blocks:], *kept)

    def of(self, rows: Array) -> "Windows":
        return Windows(self.starts, self.lengths, self.times, *(t[rows] for t in self[3:]))


class Usual(NamedTuple):
    """Each channel's ordinary levels, as columns."""

    swing: Array
    rms: Array
    fast: Array
    sway: Array
    microvolt: float
    """1 µV in the channels' unit, stated or guessed; NaN for anything but scalp EEG."""


class Marked(NamedTuple):
    """Channels x windows."""

    muscle: Array
    drowned: Array
    """By muscle."""
    moved: Array
    popped: Array


def join(parts: Sequence[Windows]) -> Windows:
    return Windows(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


def block_means(windows: Array, seconds: float) -> Array:
    """Channels x blocks, from channels x windows x samples with windows `seconds` long."""
    n, blocks = windows.shape[2], max(round(seconds * RATE), 1)
    parts = math.gcd(n, blocks)  # Equal parts of a window share a smaller matrix.
    weights = _block_weights(n // parts, blocks // parts)
    return (windows.reshape(len(windows), -1, n // parts) @ weights).reshape(len(windows), -1)


@lru_cache(maxsize=16)
def _block_weights(n: int, blocks: int) -> Array:
    """A sample on a block's edge is shared, so that the mains cancel at any rate."""
    edges = np.clip(np.linspace(0, n, blocks + 1) - np.arange(n)[:, None], 0, 1)
    return (np.diff(edges) * blocks / n).astype(np.float32)


def smooth(trace: Array) -> Array:
    """Means over a tenth of a second, which holds whole cycles of 50 and of 60 Hz."""
    out = np.empty_like(trace)
    np.add(trace[:, 1:], trace[:, :-1], out=out[:, 1:])
    out[:, 0] = out[:, 1] if trace.shape[1] > 1 else np.nan
    out *= 0.5
    return out


def by_window(trace: Array, firsts: Array) -> Array:
    """A trace as blocks x channels x windows, which is far quicker to reduce. NaN fills it up."""
    widths = np.diff(firsts, append=trace.shape[1])
    if (widths == widths[0]).all():
        shaped = trace[:, firsts[0] :].reshape(len(trace), len(firsts), -1)
    else:
        within = np.arange(widths.max())
        shaped = trace.take(firsts[:, None] + within, axis=1, mode="clip")
        shaped[:, within >= widths[:, None]] = np.nan
    return np.ascontiguousarray(shaped.transpose(2, 0, 1))


def sway_of(blocks: Array) -> Array:
    """Each window's range in a smoothed trace."""
    return np.fmax.reduce(blocks) - np.fmin.reduce(blocks)


def means_of(blocks: Array) -> Array:
    unknown = np.isnan(blocks)
    counts = len(blocks) - unknown.sum(axis=0, dtype=np.int16)
    known = blocks.copy()
    known[unknown] = 0
    return np.where(counts < RATE / 2, np.nan, known.sum(axis=0) / counts)


def drift_of(means: Array) -> Array:
    """How far each window's mean lies from its neighbours', so that a steady slope is nothing."""
    drift = np.full_like(means, np.nan)
    drift[:, 1:-1] = np.abs(means[:, 1:-1] - (means[:, :-2] + means[:, 2:]) / 2)
    return drift


def guess_microvolt(beta: float) -> float:
    """Unlabelled EEG is mostly in µV, mV or V, which its size tells apart.

    Counts of any other size are taken as quiet EEG, which errs towards finding nothing.
    """
    if not beta > 0:
        return np.nan
    step = 1000.0 ** round(np.log10(beta) / 3)
    return step if USUAL_BETA[0] < beta / step < USUAL_BETA[1] else beta / (2 * USUAL_BETA[0])


def usual_levels(windows: Windows, microvolt: float, electric: bool) -> Usual:
    """`microvolt` is 1 µV in the channels' unit for scalp EEG, and otherwise NaN.

    Without it, the caps on an `electric` signal come from the shape that the EEG's spectrum has.
    """
    sway = nan_quantile(sway_of(by_window(smooth(windows.trace), windows.firsts)), 0.4)
    rms, fast = nan_quantile(windows.rms, 0.4), nan_quantile(windows.fast, 0.25)
    if microvolt > 0:
        # A recording of nothing but large waves has a right to its range.
        seizing = (rms > 5 * MOST_RMS * microvolt) & (sway < 4 * rms)
        sway = np.where(seizing, sway, np.minimum(sway, MOST_SWAY * microvolt))
        rms, fast = np.minimum(rms, MOST_RMS * microvolt), np.minimum(fast, MOST_FAST * microvolt)
    elif electric:
        fast, beta = np.minimum(fast, 0.1 * rms), nan_quantile(windows.beta, 0.25)
        sway = np.fmin(sway, np.maximum(SLOW[0] * beta, 2 * rms))
        microvolt = guess_microvolt(float(nan_quantile(beta)))
    swing = nan_quantile(windows.swing)
    return Usual(swing[:, None], rms[:, None], fast[:, None], sway[:, None], microvolt)


def mark_windows(
    windows: Windows, trace: Array, usual: Usual, microvolt: float, limits: Limits
) -> Marked:
    """`trace` is smoothed, and NaN during blinks, which would pass for movement."""
    blocks = by_window(trace, windows.firsts)
    sway, drift = sway_of(blocks), drift_of(means_of(blocks))
    wide, loud = sway / usual.sway, windows.fast / usual.fast
    broadband = windows.fast > limits.flatness * windows.beta
    size = windows.fast * _FAST_WIDTH**0.5 / usual.rms
    muscle = (loud > limits.muscle) & broadband & (size > limits.audible)
    # The taper hides a wave at a window's end, but a seizure has others next door.
    waves = windows.rms.copy()
    waves[:, 1:-1] = np.fmax(waves[:, 1:-1], (waves[:, :-2] + waves[:, 2:]) / 2)
    irregular = sway > limits.rhythmic * waves
    large = ~(sway < SMALLEST_MOVEMENT * microvolt)
    # Part of a large wave is always left in the mean of a second.
    drifts = (drift > limits.drift * usual.sway) & (drift > waves) & large
    jolts = (wide > limits.jolt) & broadband & (loud > limits.muscle**0.5)
    heaves = irregular & (wide > limits.heave) & ~(sway < LARGEST_SLOW_WAVE * microvolt)
    moved = drifts | (large & jolts) | heaves
    slow = np.maximum(SLOW[0 if microvolt > 0 else 1] * windows.beta, _SINE * waves)
    moved |= _restless(windows, blocks, np.maximum(limits.restless * usual.microvolt, slow))
    # The brain and the eyes reach several electrodes; a pop is its own electrode's alone.
    others = np.sort(np.nan_to_num(wide), axis=0)[max(len(wide) - 2 - len(wide) // 32, 0)]
    alone = (wide > 2.5 * others) & (len(wide) >= 3) & (irregular | (len(wide) >= 16))
    drowned = muscle & (size > DROWNING)
    # Muscle that never rests sets the usual level itself, but the brain's spectrum would fall.
    tense = (windows.fast > TENSE * windows.beta) & (size > 1) & (windows.fast > usual.microvolt)
    muscle |= tense & (tense.mean(axis=0) > 0.5)
    return Marked(muscle, drowned, moved, alone & large & (wide > limits.pop))


def _restless(windows: Windows, blocks: Array, least: Array) -> Array:
    """Where most of seven seconds swing by `least`, and not just along a steady slope."""
    nowhere = np.zeros(least.shape, bool)
    if not _widespread(windows.swing > least):
        return nowhere
    if len(least) >= _CAP:  # Blinks reach under half of it, so they need not hide what is beneath.
        blocks = by_window(smooth(windows.trace), windows.firsts)
    excess = sway_of(blocks) - least
    if not _widespread(excess > 0):
        return nowhere
    steps = np.diff(means_of(blocks), axis=1)
    slope = np.nan_to_num(running_median(np.c_[steps, steps[:, -1]], 7))
    return running_median(excess - np.abs(slope), 7) > 0


def _widespread(hit: Array) -> bool:
    """Whether a third of the channels are hit in three of seven windows. It spares the medians."""
    return bool(np.convolve(3 * hit.sum(axis=0) >= len(hit), np.ones(7)).max() >= 3)
