"""Changes between waking and sleep, from the share of slow runs in successive windows."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.undefined import Undefined

FLOOR = 0.045
"""Waking EEG stays under this share; no lower one counts as sleep."""
RISE = 0.03
"""Sleep lies at least so far above the recording's own waking level."""
DEPTH = 0.03
"""A bout is sleep only if it goes on to hold a share this far above the threshold."""
RELEASE = 0.9
"""Waking returns under this part of the threshold, so that the state does not flicker."""
HIGHEST_WAKING = 0.07
"""A recording that is never lower looks asleep throughout ..."""
CONTRAST = 2.5
"""... unless its share rises by this factor, more than deepening sleep brings."""
WAKE_HOLD = 90.0
_MOST = 2 / 3
_STEADY = 20.0
"""Shorter windows are averaged to this many seconds."""


@dataclass(frozen=True)
class Change:
    time: float
    asleep: bool


@dataclass(frozen=True)
class Course:
    threshold: float
    starts_asleep: bool
    changes: tuple[Change, ...]
    waking: float = 0.0
    """The share in the recording's lightest stretch."""

    @property
    def onsets(self) -> list[float]:
        return [change.time for change in self.changes if change.asleep]


def find_course(
    starts: Array,
    shares: Array,
    window: float,
    step: float,
    hold: float = 180.0,
    threshold: float | None = None,
) -> Course:
    """Follow the state through windows that begin at `starts`. NaN shares count for neither state.

    Sleep begins at a window above the threshold from which two thirds of the next `hold` seconds
    lie above it too; waking likewise below it, over `WAKE_HOLD`. The first state is not a change.
    """
    known = np.isfinite(shares)
    starts, shares = starts[known], shares[known]
    if not len(shares) and len(known) * step > hold:
        raise Undefined("no window has a value (flat or missing signal)")
    if len(shares) < 2 or len(shares) * step < _MOST * (hold + WAKE_HOLD):
        raise Undefined(f"too short to show a sleep onset (needs {_MOST * (hold + WAKE_HOLD):g} s)")
    reach = max(round(hold / step), 1), max(round(WAKE_HOLD / step), 1)
    steady = _averaged(shares, round((_STEADY - window) / step) + 1)
    waking = _waking_level(steady, reach[1])
    never_awake = threshold is None and waking > HIGHEST_WAKING
    if threshold is None:
        threshold = CONTRAST * waking if never_awake else max(FLOOR, waking + RISE)
    asleep = _sustained(steady > threshold, reach[0])
    awake = _sustained(steady < RELEASE * threshold, reach[1])
    deep = _sustained(steady > threshold + DEPTH, reach[1])
    bout = np.cumsum(awake)
    asleep &= np.isin(bout, bout[deep])
    if never_awake and not asleep.any():
        return Course(FLOOR, True, (), waking)
    decided = np.flatnonzero(asleep | awake)
    turns = decided[1:][np.diff(asleep[decided])]
    changes = [
        Change(_moment(starts, shares, i, window, step, reach[1]), bool(asleep[i])) for i in turns
    ]
    changes.sort(key=lambda change: change.time)
    return Course(float(threshold), bool(asleep[decided[:1]].any()), tuple(changes), waking)


def _averaged(shares: Array, n: int) -> Array:
    if n < 2:
        return shares
    return np.convolve(np.pad(shares, (n // 2, (n - 1) // 2), "edge"), np.ones(n) / n, "valid")


def _waking_level(shares: Array, n: int) -> float:
    """The median of the quietest stretch of `n` windows."""
    stretches = np.lib.stride_tricks.sliding_window_view(shares, min(n, len(shares)))
    stride = max(n // 8, 1)
    return float(np.median(stretches[::stride], axis=1).min())


def _sustained(state: Array, n: int) -> Array:
    """Where `state` holds, and goes on to hold in two thirds of `n` windows."""
    total = np.concatenate([[0], np.cumsum(state)])
    ahead = total[np.minimum(np.arange(len(state)) + n, len(state))] - total[:-1]
    return state & (ahead >= _MOST * n - 1e-9)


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
