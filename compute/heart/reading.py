"""From a stretch of ECG to the beats that can be believed, and what casts doubt on each."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.heart.heartbeats import Beats, believable, find_beats, points_up, running_median
from compute.heart.hrv import TYPICAL
from compute.heart.lead_quality import judge_leads, measure_leads
from compute.heart.pacing import look_paced

_SURE_IN_NOISE = 0.85
"""The correlation with the median beat from which noise has neither made a beat nor moved it."""
_PARTS, _RESTLESS = 8, 3.0
"""Into how many parts a second is cut, and how far over its quiet level the calm ones must be."""


@dataclass(frozen=True, eq=False)
class Reading:
    """One entry for each of `beats`."""

    beats: Beats
    trusted: Array
    """Whether it lies in a stretch that looks like an ECG."""
    noisy: Array
    """Whether it lies where the quality check finds noise, and that shows in the beats."""
    paced: Array


def read_beats(x: Array, sfreq: float, labelled: bool = True) -> Reading:
    """The beats of `x`, which has no missing samples. `labelled` is as for `believable`."""
    beats = find_beats(x, sfreq)
    trusted = believable(beats, labelled)
    n = round(sfreq)
    seconds = x[: len(x) // n * n].reshape(-1, n)
    disturbed = judge_leads(measure_leads(seconds[None], sfreq), n / sfreq).disturbed[0]
    disturbed |= _restless(seconds)
    # A burst that is taken for a beat may lie at the very edge of a noisy stretch.
    disturbed = np.convolve(disturbed, np.ones(5))[2:-2] > 0
    in_noise = disturbed[np.minimum(beats.peak * sfreq // n, len(disturbed) - 1).astype(int)]
    touched = np.convolve(in_noise & (beats.typical < _SURE_IN_NOISE), np.ones(7))[3:-3] > 0
    kept = _without_intruders(beats.peak, np.where(in_noise, beats.typical, 1))
    beats = Beats(**{name: values[kept] for name, values in vars(beats).items()})
    paced = look_paced(
        x, sfreq, np.where(points_up(beats.rise, beats.fall), beats.peak, beats.trough)
    )
    return Reading(beats, trusted[kept], (in_noise & touched)[kept], paced)


def _restless(seconds: Array) -> Array:
    """The seconds in which the trace never comes to rest between the beats, as it usually does.

    The check knows a moving electrode by its wander, which a monitor's high-pass takes away. What
    is left still fills the calmest part of each second, which no beat does short of flutter.
    """
    step = max(seconds.shape[1] // _PARTS // 6, 1)
    coarse = seconds[:, : seconds.shape[1] // (_PARTS * step) * _PARTS * step : step]
    calm = np.sort(coarse.reshape(len(seconds), _PARTS, -1).std(axis=2), axis=1)[:, _PARTS // 4]
    level = np.convolve(np.pad(calm, 3, "edge"), np.ones(7) / 7, "valid")
    quiet = max(np.quantile(level, 0.25), 0.01 * np.median(np.ptp(seconds, axis=1)))
    return np.asarray(level > _RESTLESS * quiet)


def tips(beats: Beats, up: Array) -> Array:
    """The beats' times, on top where `up`. An odd beat that points the other way keeps its tip."""
    contrary = np.where(up, beats.fall > 2 * beats.rise, beats.rise > 2 * beats.fall)
    return np.where(up != (contrary & (beats.typical < TYPICAL)), beats.peak, beats.trough)


def _without_intruders(time: Array, likeness: Array) -> Array:
    """Which beats stay, once the unlike ones that split an ordinary interval have gone."""
    kept = np.arange(len(time))
    sure = likeness >= _SURE_IN_NOISE
    pairs = np.flatnonzero(sure[:-1] & sure[1:])
    if sure.all() or len(pairs) < 3:
        return kept
    known = np.diff(time)[pairs]
    middle = running_median(known, 8)
    usual = np.interp(time, time[pairs], middle)
    # An irregular rhythm has no ordinary interval to go by.
    sure |= np.interp(time, time[pairs], running_median(np.abs(known / middle - 1), 8)) > 0.1
    while True:
        inner = kept[1:-1]
        merged = (time[kept[2:]] - time[kept[:-2]]) / usual[inner]
        splits = ~sure[inner] & (merged < 1.25)
        if not splits.any():
            return kept
        # Of two neighbours one goes at a time: that whose going best restores the rhythm.
        merit = np.where(splits, likeness[inner] + 5 * np.abs(merged - 1), np.inf)
        merit = np.pad(merit, 1, constant_values=np.inf)
        least = (merit[1:-1] < merit[:-2]) & (merit[1:-1] <= merit[2:])
        kept = np.delete(kept, np.flatnonzero(least) + 1)
