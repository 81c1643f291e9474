"""Stretches of intervals between beats that do not come from an ordinary, steady rhythm."""

import numpy as np

from compute.arrays import Array
from compute.heart.heartbeats import running_median

LONGEST_RUN = 600.0
"""Seconds. A sudden change of rate that lasts longer is the new rate."""
ERRATIC, PREDICTABLE = 0.1, 0.35
"""An irregular rhythm changes by more than the first share of an interval from beat to beat, and
two intervals explain less than the second share of the next one's variance. Deep breathing passes
the first limit, but not the second."""
_AROUND = 20


def in_fast_runs(rr: Array, tolerance: float) -> Array:
    """Intervals from a sudden shortening by `tolerance` until half of it is undone.

    Within such a run no beat is early against its neighbours. Effort and arousal take several
    beats to raise the rate so far. Read backwards, it finds a run already under way too.
    """
    return _runs_ahead(rr, tolerance) | _runs_ahead(rr[::-1], tolerance)[::-1]


def _runs_ahead(rr: Array, tolerance: float) -> Array:
    found, elapsed = np.zeros(len(rr), bool), np.cumsum(rr)
    steadied = running_median(rr, 1)
    end = 0
    in_one, in_two = (1 - tolerance) * np.roll(rr, 1), (1 - 1.25 * tolerance) * np.roll(rr, 2)
    for i in np.flatnonzero(rr < np.maximum(in_one, in_two)):
        longest = rr[i : i + 3].max()
        if i <= max(end, 4) or longest >= max(in_one[i], in_two[i]):
            continue
        level = np.median(rr[max(i - 16, 0) : i][~found[max(i - 16, 0) : i]])
        # Arousal can be as quick as two beats, but does not go so far.
        if not longest < (1 - tolerance * (1 if longest < in_one[i] else 1.5)) * level:
            continue
        # One missed or misplaced beat does not end it.
        ahead = steadied[i : np.searchsorted(elapsed, elapsed[i] + LONGEST_RUN)]
        back = ahead >= (1 - tolerance / 2) * level
        # Its end is as sudden as its start, unless the recording ends first.
        back[1:] |= ahead[:-1] < (1 - tolerance) * ahead[1:]
        if back.any() or 2 * len(ahead) < len(rr):
            end = int(i + (back.argmax() if back.any() else len(ahead)))
            found[i:end] = True
    return found


def too_few_to_tell(rr: Array) -> bool:
    """Whether the intervals change as in an irregular rhythm, but are too few for `irregular`."""
    if not 3 <= len(rr) < _AROUND + 2:
        return False
    return bool(np.median(np.abs(np.diff(rr)) / (rr[:-1] + rr[1:]) * 2) > ERRATIC)


def irregular(rr: Array, alike: Array) -> Array:
    """Intervals among which those between beats of the usual shape (`alike`) vary at random."""
    triples = np.flatnonzero(alike[:-2] & alike[1:-1] & alike[2:])
    if len(triples) < _AROUND:
        return np.zeros(len(rr), bool)
    a, b, c = (rr[triples + k] for k in range(3))
    change = running_median(np.abs(b - a) / (a + b) * 2, _AROUND)
    n = min(2 * _AROUND + 1, len(triples))

    def mean(values: Array) -> Array:
        means = np.convolve(values, np.ones(n) / n, "valid")
        return means[np.clip(np.arange(len(values)) - _AROUND, 0, len(means) - 1)]

    level = running_median(b, 4)
    a, b, c = a - level, b - level, c - level
    variance = mean(a * a + b * b + c * c) / 3 + 1e-12
    r1, r2 = mean(a * b + b * c) / 2 / variance, mean(a * c) / variance
    explained = r1**2 + (r2 - r1**2) ** 2 / np.maximum(1 - r1**2, 1e-6)
    erratic = (change > ERRATIC) & (running_median(explained, _AROUND) < PREDICTABLE)
    return np.interp(np.arange(len(rr)), triples + 1, erratic) > 0.5
