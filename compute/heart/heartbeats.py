"""R peaks in one unbroken stretch of ECG.

Written here because the libraries' detectors lose wide ectopic beats or count tall P and T waves.
This one looks both ways in time: each burst of slope is judged against the bursts around it.
"""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.heart.pacing import without_atrial_pulses
from compute.heart.qrs_kernels import (
    beat_shapes,
    block_means,
    extremes,
    recurrences,
    slope_envelope,
    strongest_near,
)
from compute.undefined import Undefined

MIN_RATE = 50.0
MIN_SECONDS = 3.0
REFRACTORY = 0.2
_WORKING_RATE = 120.0
_LEVEL_BLOCK = 2.2
"""Seconds that hold a beat even at 30 per minute."""
_SURE, _FAINT = 0.3, 0.1
"""Heights, against the local level, of a beat and of one that fills a hole in the rhythm."""
_P_REACH, _T_REACH = 0.32, 0.42
_NARROW = 12.0
"""The sharpness of a narrow complex, which a P wave does not reach."""
_TEMPLATE_BEATS = 200
_ENOUGH = 0.2
"""The share of its "beats" that must be clear for a signal to be an ECG."""
_SHADOW = 0.55
"""Within the reach of a beat's own waves, a burst under this part of its height is one of them."""


@dataclass(frozen=True, eq=False)
class Beats:
    """One entry for each beat. Times are seconds from the first sample."""

    peak: Array
    trough: Array
    """The times of the highest and the lowest point of the complex."""
    rise: Array
    fall: Array
    """How far those lie above and below the baseline."""
    contrast: Array
    """The complex's slope against that of the quiet parts around it."""
    sharpness: Array
    """The complex's slope (per second) against the range of the signal around it."""
    step: Array
    """The part of that range by which the signal fails to come back, as a pulse wave does."""
    typical: Array
    """Correlation with the median of some two hundred beats around it."""
    repeats: Array
    """The best correlation with one of the three beats on either side."""


def find_beats(x: Array, sfreq: float) -> Beats:
    """The beats of `x`, which has no missing samples. Noise gives "beats" too: see `believable`."""
    if sfreq < MIN_RATE:
        raise Undefined(f"the rate is too low for R peaks (needs {MIN_RATE:g} Hz)")
    if len(x) < MIN_SECONDS * sfreq:
        raise Undefined(f"too short (needs {MIN_SECONDS:g} s)")
    x = np.ascontiguousarray(x, np.float64)
    x, spike = without_atrial_pulses(x, sfreq), round(0.004 * sfreq)
    factor = max(int(sfreq // _WORKING_RATE), 1)
    rate = sfreq / factor
    coarse = block_means(x, factor, spike)
    envelope = slope_envelope(
        coarse, _band_pass(7.0, min(22.0, 0.4 * rate), rate), round(0.04 * rate)
    )
    if not envelope.max() > 1e-10 * np.abs(coarse[:: len(coarse) // 64]).max():
        raise Undefined("flat signal")
    at, floor, sure = _choose(envelope, rate)
    centres = at * factor + factor // 2
    found = extremes(x, centres, round(0.07 * sfreq), round(0.12 * sfreq), spike)
    peak, trough, rise, fall = found.T
    anchor = np.where(points_up(rise, fall), peak, trough)
    shapes, heights, nets = beat_shapes(
        coarse, (anchor - (factor - 1) / 2) / factor, round(0.12 * rate)
    )
    with np.errstate(all="ignore"):
        contrast, sharpness = envelope[at] / floor, envelope[at] * rate / heights
        step = nets / heights
    keep = sure | _dwarfed(sure, sharpness, shapes) | _broad(at / rate, sure, heights)
    keep[keep] = ~_tall_t_waves(at[keep] / rate, sharpness[keep])
    typical, repeats = _likeness(shapes[keep])
    kept = np.array([peak / sfreq, trough / sfreq, rise, fall, contrast, sharpness, step])[:, keep]
    return Beats(*kept, typical=typical, repeats=repeats)  # type: ignore[misc]


def believable(beats: Beats, labelled: bool = True) -> Array:
    """Which beats lie in stretches that look like an ECG, and not like noise or a pulse wave.

    Raises `Undefined` if the signal as a whole does not. More is asked of a channel that is not
    `labelled` as an ECG, since the spikes of a seizure come close to a fast and noisy one.
    """
    if len(beats.peak) < 3:
        raise Undefined("not an ECG (fewer than three beats)")
    contrast, repeats, sharpness, step = (
        running_median(v, 7) for v in (beats.contrast, beats.repeats, beats.sharpness, beats.step)
    )
    # A paced or blocked complex may be as blunt as a pulse wave, but it comes back to its baseline.
    steep, blunt = sharpness >= 4.5, (sharpness >= 1.2) & (contrast >= 3)
    sharp = shaped = steep & (step < 0.9) | blunt & (step < 0.3)
    if labelled:
        clear = (contrast >= 5) & (repeats >= 0.8) | (contrast >= 1.6) & (repeats >= 0.95)
    else:
        sharp = steep & (step < 0.6) | blunt & (step < 0.12)
        least = 6 if np.median(np.diff(beats.peak)) > 0.5 else 12
        clear = (contrast >= least) & (repeats >= 0.85) | (contrast >= 2.2) & (repeats >= 0.985)
    if sharp.mean() < _ENOUGH:
        raise Undefined("not an ECG (its waves are too slow or too step-like for QRS complexes)")
    if (sharp & clear).mean() < (_ENOUGH if labelled else 2 * _ENOUGH):
        raise Undefined("not an ECG (no repeating QRS complexes stand out)")
    return shaped & (contrast >= 1.5) & ((contrast >= 4.5) | (repeats >= 0.85))


def points_up(rise: Array, fall: Array) -> Array:
    """For each beat, whether the complexes around it point up.

    That is the recording's usual way, except where they have plainly turned over (a change of
    posture or lead): marking now the top and now the bottom would add to the variability.
    """
    lean = (rise - fall) / (np.abs(rise) + np.abs(fall) + 1e-300)
    near = running_median(lean, 10)
    return near > (-1 / 3 if 2 * np.sum(lean > 0) >= len(lean) else 1 / 3)


def running_median(values: Array, half: int) -> Array:
    """The median of each value and `half` neighbours on either side, shifted inward at the ends."""
    n = min(2 * half + 1, len(values))
    if not n:
        return values
    middles = np.sort(np.lib.stride_tricks.sliding_window_view(values, n), axis=1)[:, n // 2]
    return middles[np.clip(np.arange(len(values)) - half, 0, len(middles) - 1)]


def _choose(envelope: Array, rate: float) -> tuple[Array, Array, Array]:
    """The samples at which bursts stand out, the quiet level at each, and which are beats."""
    inner = envelope[1:-1]
    at = np.flatnonzero((inner > envelope[:-2]) & (inner >= envelope[2:])) + 1
    level, floor = _levels(envelope, at, rate)
    worthy = envelope[at] > _FAINT * level
    at, level, floor = at[worthy], level[worthy], floor[worthy]
    time, height = at / rate, envelope[at]
    alone = height >= strongest_near(time, height, REFRACTORY, REFRACTORY)
    alone &= height >= _SHADOW * strongest_near(time, height, _T_REACH, _P_REACH)
    at, time, height, level, floor = (v[alone] for v in (at, time, height, level, floor))
    chosen = height > _SURE * level
    for _ in range(3):
        _drop_intruders(time, height, chosen)
    for _ in range(3):
        _fill_holes(time, np.where(height > 2.5 * floor, height, 0), chosen)
    clear = chosen | (height > 4 * floor)
    return at[clear], floor[clear], chosen[clear]


def _levels(envelope: Array, at: Array, rate: float) -> tuple[Array, Array]:
    """The usual height of a beat near each of `at`, and of the quiet between beats."""
    n = round(_LEVEL_BLOCK * rate)
    blocks = envelope[: len(envelope) // n * n].reshape(-1, n)
    tops = blocks.max(axis=1)
    quiet = np.sort(blocks[:, ::4], axis=1)[:, n // 20]
    index = np.minimum(at // n, len(blocks) - 1)
    return running_median(tops, 2)[index], running_median(quiet, 2)[index]


def _drop_intruders(time: Array, height: Array, chosen: Array) -> None:
    """Unchoose weak bursts that split what is otherwise one ordinary interval."""
    beats = np.flatnonzero(chosen)
    if len(beats) < 5:
        return
    t, h = time[beats], height[beats]
    usual = running_median(np.diff(t), 8)[1:]
    splits = t[2:] - t[:-2] < 1.3 * usual
    weak = h[1:-1] < 0.8 * np.minimum(h[2:], h[:-2])
    chosen[beats[1:-1][splits & weak]] = False


def _fill_holes(time: Array, height: Array, chosen: Array) -> None:
    """Choose the best faint burst in each interval that is long enough to hide a beat."""
    beats = np.flatnonzero(chosen)
    intervals = np.diff(time[beats])
    usual = running_median(intervals, 8)
    for i in np.flatnonzero((intervals > 1.5 * usual) & (np.diff(beats) > 1)):
        inside = np.arange(beats[i] + 1, beats[i + 1])
        room = np.minimum(time[inside] - time[beats[i]], time[beats[i + 1]] - time[inside])
        merit = height[inside] * (room > 0.5 * usual[i])
        if merit.any():
            chosen[inside[merit.argmax()]] = True


def _dwarfed(sure: Array, sharpness: Array, shapes: Array) -> Array:
    """Faint bursts that are sharp and recur: ordinary beats between tall ectopic ones."""
    if not sure.any():
        return sure
    return (sharpness > max(_NARROW, 0.8 * np.median(sharpness[sure]))) & (_repeats(shapes) > 0.9)


def _broad(time: Array, sure: Array, heights: Array) -> Array:
    """Occasional bursts of little slope, as tall as the beats and too late for T waves."""
    if sure.sum() < 2:
        return sure
    beats = time[sure]
    before = np.clip(np.searchsorted(beats, time) - 1, 0, len(beats) - 2)
    tall = heights > 0.7 * running_median(heights[sure], 8)[before]
    late = (time - beats[before] > _T_REACH) & (beats[before + 1] - time > _T_REACH)
    broad = tall & late
    return broad & (recurrences(broad) <= 3)


def _tall_t_waves(time: Array, sharpness: Array) -> Array:
    """Blunt bursts that closely follow a sharp one, beat after beat."""
    follows = np.zeros(len(time), bool)
    follows[1:] = (np.diff(time) < 0.38) & (sharpness[1:] < 0.6 * sharpness[:-1])
    if not follows.any():
        return follows
    return follows & (recurrences(follows) >= 3)


def _likeness(shapes: Array) -> tuple[Array, Array]:
    if not len(shapes):
        return np.empty(0), np.empty(0)
    typical = []
    for group in np.array_split(shapes, len(shapes) // _TEMPLATE_BEATS + 1):
        template = np.sort(group[:: len(group) // 48 | 1], axis=0)
        template = template[len(template) // 2]
        typical.append(group @ template / max(float(np.linalg.norm(template)), 1e-12))
    return np.concatenate(typical), _repeats(shapes)


def _repeats(shapes: Array) -> Array:
    repeats = np.zeros(len(shapes))
    for lag in (1, 2, 3):
        alike = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        repeats[lag:] = np.maximum(repeats[lag:], alike)
        repeats[:-lag] = np.maximum(repeats[:-lag], alike)
    return repeats


def _band_pass(low: float, high: float, rate: float) -> Array:
    """Second-order Butterworth high- and low-pass sections, as rows of b0, b1, b2, a1, a2."""
    rows = []
    for corner, sign in ((low, -1), (high, 1)):
        k = np.tan(np.pi * corner / rate)
        gain = k * k if sign > 0 else 1.0
        row = gain, 2 * sign * gain, gain, 2 * (k * k - 1), 1 - np.sqrt(2) * k + k * k
        rows.append(np.array(row) / (1 + np.sqrt(2) * k + k * k))
    return np.array(rows)
