"""Blinks and sideways eye movements, by their shape in time and over the head. Internal.

Traces are channels x blocks, at `RATE` blocks a second and smoothed over a tenth of a second,
which removes both mains frequencies and most of alpha. NaN is unknown.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Array
from compute.quality.noise import nan_quantile

RATE = 20
WIDEST_BLINK = 0.45
"""Seconds at half its height. K-complexes and slow waves are wider."""
SMALLEST_BLINK, SMALLEST_SACCADE = 40.0, 25.0
"""µV."""
PLAIN_BLINK = 120.0
"""µV. Over both eyes, this is tall enough however large the EEG is."""
_FLANK = 8
"""Blocks within which a blink rises, and within which it falls."""
_AROUND = 30
"""Blocks on either side that give a peak's baseline."""
_STEP, _QUARTER = 4, 5
_OUTSTANDING = 7.0
"""The tallest peaks over the median one, where Gaussian noise reaches 3.8."""
_FOREHEAD = 2.0
"""The most that the brain's own activity over the eyes exceeds that elsewhere."""
_TRIED = 4
_NONE = np.empty(0, int)


class Montage(NamedTuple):
    """Which rows see the eyes. Blinks make `signs * trace[front]` rise against `rest`."""

    front: Array = _NONE
    signs: Array = _NONE
    rest: Array = _NONE
    middle: Array = _NONE
    back: Array = _NONE
    left: Array = _NONE
    right: Array = _NONE
    sign: float = 1.0
    """-1 where the whole recording is upside down."""

    def vertical(self, trace: Array) -> Array:
        near = self.signs.astype(trace.dtype) @ trace[self.front] / len(self.front)
        return self.sign * (near - trace[self.rest].mean(axis=0) if len(self.rest) else near)

    def horizontal(self, trace: Array) -> Array:
        return trace[self.left].mean(axis=0) - trace[self.right].mean(axis=0)


def montage_from_positions(points: Array) -> Montage:
    """For EEG, from rows of x (right), y (nose), z (up). Differences make it reference-free."""
    x, y, z = (points / np.linalg.norm(points, axis=1, keepdims=True)).T
    ahead = np.where(z < 0.8, y, -1)
    front = ahead >= max(0.62, np.nanmax(ahead) - 0.15)
    temple = (y > 0.35) & (z < 0.45) & (np.abs(x) > 0.45)
    masks = (y < 0.3, ~front & (y > -0.05), y < -0.25, temple & (x < 0), temple & (x > 0))
    rest, middle, back, left, right = map(np.flatnonzero, masks)
    # A few channels say as much about the rest of the head as all of them, and fail less often.
    rest = rest[:: max(len(rest) // 8, 1)]
    return Montage(np.flatnonzero(front), np.ones(front.sum()), rest, middle, back, left, right)


def montage_from_data(trace: Array, possible: Array) -> Montage:
    """Among the `possible` rows, the few that share the most outstanding brief peaks."""
    if trace.shape[1] < 10 * RATE or len(trace) < 4 or not possible.any():
        return Montage()
    bumps, sign = _peakiness(trace)
    tall = nan_quantile(bumps * sign[:, None], 0.995)
    usual = nan_quantile(np.abs(bumps))
    usual = np.fmin(usual, _FOREHEAD * nan_quantile(usual))
    outstanding = np.nan_to_num(tall / usual) * possible
    rows = np.flatnonzero(outstanding >= _OUTSTANDING)
    # The tallest peaks may be one electrode's own, so the next ones get their turn.
    for row in rows[np.argsort(-tall[rows])][:_TRIED]:
        pattern = np.nan_to_num(nan_quantile(bumps[:, sign[row] * bumps[row] >= 0.7 * tall[row]]))
        front = np.flatnonzero(np.abs(pattern) > 0.6 * np.abs(pattern).max())
        if row in front and 2 <= len(front) <= len(trace) / 2:
            return Montage(front, np.sign(pattern[front]))
    return Montage()


def oriented(montage: Montage, trace: Array) -> Montage:
    """Turned over if blinks plainly point down, as in files that store negative as up."""
    if not len(montage.front) or trace.shape[1] < 10 * RATE:
        return montage
    bumps, _ = _peakiness(montage.vertical(trace)[None])
    up, down = nan_quantile(bumps[0], 0.995), nan_quantile(-bumps[0], 0.995)
    inverted = down > 1.6 * up and down > _OUTSTANDING * nan_quantile(np.abs(bumps[0]))
    return montage._replace(sign=-1.0) if inverted else montage


def _peakiness(trace: Array) -> tuple[Array, Array]:
    """Each block over those 0.2 s away, and for each row the side of its tallest peaks."""
    bumps = trace[:, 4:-4] - (trace[:, :-8] + trace[:, 8:]) / 2
    if len(trace) > 1:  # A knock on the reference shows everywhere, and the eyes do not.
        common = nan_quantile(bumps, axis=0)
        if len(trace) < 6:  # The eyes may reach half of so few, and with it the median.
            common = np.take_along_axis(bumps, np.abs(bumps).argsort(axis=0)[1:2], axis=0)
        bumps -= common
    return bumps, np.where(nan_quantile(bumps, 0.995) < nan_quantile(-bumps, 0.995), -1.0, 1.0)


def quiet_range(signal: Array) -> float:
    """The range that a third of the quarter seconds stay under, which holds even amid blinks."""
    parts = signal[: len(signal) // _QUARTER * _QUARTER].reshape(-1, _QUARTER)
    return float(nan_quantile(np.ptp(parts, axis=1), 1 / 3)) if len(parts) else np.nan


def quiet_front(trace: Array, montage: Montage) -> float:
    """The quiet range over the eyes. If they never rest, the other channels stand in."""
    own = quiet_range(montage.vertical(trace))
    others = np.setdiff1d(np.arange(len(trace)), montage.front)
    if len(others) < 2:
        return own
    ranges = np.array([quiet_range(row) for row in trace[others[:: max(len(others) // 8, 1)]]])
    return float(np.fmin(own, _FOREHEAD * nan_quantile(ranges, 0.25)))


def find_blinks(trace: Array, montage: Montage, least: float) -> tuple[Array, Array, Array]:
    """Each blink's peak in blocks, its width in seconds, and its size on each channel.

    A blink is a brief peak of `least` or more that goes one way, shows over both eyes and fades
    quickly towards the back of the head.
    """
    v = montage.vertical(trace)
    peaks = np.flatnonzero((v[1:-1] > v[:-2]) & (v[1:-1] >= v[2:])) + 1
    near = _around(v, peaks, _FLANK)
    rise = v[peaks] - np.fmin.reduce(near[:, :_FLANK], axis=1)
    fall = v[peaks] - np.fmin.reduce(near[:, _FLANK + 1 :], axis=1)
    highest = v[peaks] >= np.fmax.reduce(near[:, _FLANK - 3 : _FLANK + 4], axis=1)
    kept = highest & (np.minimum(rise, fall) > least)
    peaks, near, height = peaks[kept], near[kept], np.minimum(rise, fall)[kept]
    above = near > (v[peaks] - height / 2)[:, None]
    width = above[:, _FLANK:].cumprod(axis=1).sum(axis=1)
    width = (width + above[:, _FLANK - 1 :: -1].cumprod(axis=1).sum(axis=1)) / RATE
    around = _around(v, peaks, _AROUND)
    level = nan_quantile(around)
    tall = v[peaks] - level
    before = level - np.fmin.reduce(around[:, : _AROUND + 1], axis=1)
    # A high-pass filter gives a blink a trough after it; a wave of the brain has one before too.
    kept = (width <= WIDEST_BLINK) & (tall > 0.7 * least)
    # In a quick train, a quarter of a second away is the next blink.
    quick = _bumps(v[None], peaks, 2)[0] > 1.5 * _bumps(v[None], peaks, 5)[0]
    sizes = montage.sign * np.where(quick, _bumps(trace, peaks, 2), _bumps(trace, peaks, 5))
    front = montage.signs[:, None] * sizes[montage.front]
    behind = nan_quantile(sizes[montage.rest], axis=0) if len(montage.rest) else 0
    kept &= nan_quantile(front - behind, 0.2, axis=0) > 0.4 * np.fmax.reduce(front - behind)
    if len(montage.middle) and len(montage.back):
        middle, back = (nan_quantile(sizes[r], axis=0) for r in (montage.middle, montage.back))
        kept &= (nan_quantile(front, axis=0) - middle > 0.8 * (middle - back)) & (tall > before)
    elif len(montage.front) > 1:
        # The heart, too, makes brief peaks of both signs in MEG, and briefer ones.
        kept &= (tall > before) & ((width > 0.11) | (np.ptp(montage.signs) == 0))
    else:
        kept &= (tall > 1.6 * before) & (width <= 0.7 * WIDEST_BLINK)
    return peaks[kept], width[kept], np.abs(sizes - behind)[:, kept]


def find_saccades(trace: Array, montage: Montage, least: float) -> Array:
    """The blocks at which the temples step apart by `least` or more, and stay apart."""
    h = montage.horizontal(trace)
    if len(h) <= 4 * _STEP:
        return _NONE
    means = np.convolve(h, np.full(_STEP, 1 / _STEP), "valid")
    steps = np.pad(means[_STEP + 1 :] - means[: -_STEP - 1], _STEP)
    at = np.flatnonzero(np.abs(steps) > least)
    at = at[np.abs(steps[at]) >= np.fmax.reduce(np.abs(_around(steps, at, _STEP)), axis=1)]
    near = _around(h, at, 2 * _STEP) * np.sign(steps[at, None])
    # Half of a wave goes back as soon as it has arrived.
    held = near[:, -6:].min(axis=1) - near[:, :6].max(axis=1) > 0.4 * np.abs(steps[at])
    last = trace.shape[1] - 1
    moved = trace[:, np.minimum(at + 3, last)] - trace[:, np.maximum(at - 3, 0)]
    left, right = (moved[rows].mean(axis=0) for rows in (montage.left, montage.right))
    common = nan_quantile(moved, axis=0)
    opposed = (left - common) * (right - common) < 0
    return at[held & opposed & (np.abs(left + right - 2 * common) < 0.7 * np.abs(left - right))]


def _around(signal: Array, at: Array, reach: int) -> Array:
    padded = np.pad(signal, reach, constant_values=np.nan)
    return padded[at[:, None] + np.arange(2 * reach + 1)]


def _bumps(trace: Array, at: Array, reach: int) -> Array:
    sides = trace[:, np.maximum(at - reach, 0)], trace[:, np.minimum(at + reach, len(trace.T) - 1)]
    return trace[:, at] - (sides[0] + sides[1]) / 2
