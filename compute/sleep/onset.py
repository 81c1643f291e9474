"""Changes between waking and sleep, from the odds of sleep in successive windows. Internal.

One rule with two levels decides, so that the state does not flicker. Sleep begins where the odds
turn in its favour, provided that they go on to pass `SURE`. It ends where they stay under `-SURE`.
Once sleep is sure, its start goes back to where the odds had come halfway from the subject's own
waking, since stage 1 looks like another subject's quiet waking.
"""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.stretches import stretches
from compute.undefined import Undefined

SURE = 1.0
"""In log odds, so a probability of 0.73. Subjects also differ from each other by about so much."""
WAKE_HOLD = 60.0
"""Seconds of waking that end a sleep, and that must precede an onset."""
_MOST = 2 / 3
_DESCENT, _LIGHTEST = 600.0, -2 * SURE
"""A start goes back by at most so many seconds, and over no lower odds than these."""


@dataclass(frozen=True)
class Change:
    time: float
    asleep: bool


@dataclass(frozen=True, eq=False)
class Course:
    starts_asleep: bool
    changes: tuple[Change, ...]
    states: Array
    """For each window: 1 asleep, 0 awake, NaN unknown."""

    @property
    def onsets(self) -> list[float]:
        return [change.time for change in self.changes if change.asleep]


def find_course(
    starts: Array,
    log_odds: Array,
    window: float,
    step: float,
    hold: float = 180.0,
    enter: float = SURE,
    shares: Array | None = None,
    go_back: bool = True,
) -> Course:
    """Follow the state through windows that begin at `starts`. NaN counts for neither state.

    Sleep must be likely in two thirds of `hold` seconds, and its mean odds in them above `enter`.
    The first state is not a change. `shares` of some runs place a change within its window
    better than the odds do.
    """
    known = np.isfinite(log_odds)
    starts, raw = starts[known], log_odds[known]
    if not len(starts) and len(known) * step > hold:
        raise Undefined("no window has a value (flat or missing signal)")
    if len(starts) < 2 or len(starts) * step < _MOST * hold + WAKE_HOLD:
        raise Undefined(f"too short to show a sleep onset (needs {_MOST * hold + WAKE_HOLD:g} s)")
    long, short = max(round(hold / step), 1), max(round(WAKE_HOLD / step), 1)
    odds = steadied(raw, step)
    awake = np.zeros(len(odds), bool)
    for first, last in stretches(odds < -SURE):
        awake[first:last] = last - first >= short
    asleep = np.zeros(len(odds), bool)
    for first, last in stretches(~awake):
        likely = _sustained(odds[first:last] > 0, long)
        if (likely & (_ahead(odds[first:last], long) > enter * long)).any():
            begin = first + likely.argmax()
            asleep[begin if begin >= short else 0 : last] = True
    for first, last in stretches(~asleep) if go_back else ():
        if last < len(odds):
            waking = odds[max(first, last - round(_DESCENT / step)) : last]
            asleep[last - _descent(waking, odds[last : last + long], short) : last] = True
    levels = raw if shares is None else shares[known]
    changes = tuple(
        Change(_moment(starts, levels, i, window, step, short), bool(asleep[i]))
        for i in (np.flatnonzero(np.diff(asleep)) + 1).tolist()
    )
    states = np.full(len(known), np.nan)
    states[known] = asleep
    return Course(bool(asleep[0]), changes, states)


def steadied(values: Array, step: float) -> Array:
    """The running median over a minute, along the first axis."""
    half = min(int(30 / step), len(values) // 2)
    padded = np.pad(values, [(half, half)] + [(0, 0)] * (values.ndim - 1), "edge")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=0), -1)


def _descent(waking: Array, sleep: Array, least: int) -> int:
    """How many of the last windows of `waking` are nearer to the `sleep` after it. `least` stay."""
    halfway = np.clip((np.quantile(waking, 0.25) + np.median(sleep)) / 2, _LIGHTEST, 0)
    return int(np.argmax(np.append(0, np.cumsum(waking[least:][::-1] - halfway))))


def _sustained(state: Array, n: int) -> Array:
    """Where `state` holds, and goes on to hold in two thirds of `n` windows."""
    return state & (_ahead(state, n) >= _MOST * n - 1e-9)


def _ahead(values: Array, n: int) -> Array:
    """The sum of `n` values from each, or of as many as are left."""
    total = np.concatenate([[0], np.cumsum(values)])
    return total[np.minimum(np.arange(len(values)) + n, len(values))] - total[:-1]


def _moment(starts: Array, shares: Array, i: int, window: float, step: float, n: int) -> float:
    """When the change at window `i` happened, finer than a window.

    A window that straddles the change mixes the levels before and after it in proportion.
    """
    before, after = np.median(shares[max(i - n, 0) : i]), np.median(shares[i : i + n])
    if starts[i] - starts[i - 1] > 1.5 * step or before == after:
        return float(starts[i])
    spread = max(round(window / step), 1)
    first, last = max(i - spread, 0), min(i + spread, len(shares))
    still_before = np.clip((after - shares[first:last]) / (after - before), 0, 1).sum()
    return round(float(starts[i] + (window - step) / 2 + (first - i + still_before) * step), 1)
