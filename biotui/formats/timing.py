"""A rate and gaps from time stamps, which may be rounded, jittery or delivered in bursts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from biotui.formats.limits import MAX_SECONDS
from biotui.model.channel import Run, lay_runs
from compute.arrays import Array

Gaps = Mapping[int, float]
"""For each row that follows a break, the seconds that are missing before it."""

_LATE = 0.05
"""Seconds for which a busy computer may hold up a recorder."""
_SLOW = 0.1
"""Seconds between rows above which uneven stamps are taken as the truth, not as jitter."""


@dataclass(frozen=True)
class Beat:
    """How stamps advance between gaps."""

    step: float
    reach: int
    """Rows within which a late stamp is made up for."""
    tolerance: float
    """Seconds by which stamps may jump without a sample being lost."""
    slack: float = 0.0
    """Seconds by which the whole span may be off."""
    irregular: bool = False

    def gaps(self, stamps: Array) -> dict[int, float]:
        """Where the stamps jump for good. Jitter and bursts jump too, but come back."""
        steps = np.diff(stamps)
        lateness = stamps - self.step * np.arange(len(stamps))
        rows = np.flatnonzero(np.abs(steps - self.step) > self.tolerance) + 1
        found = {}
        for batch in np.array_split(rows, len(rows) * self.reach // 2**20 + 1):
            around = np.arange(self.reach)
            before = lateness[np.maximum(batch[:, None] - 1 - around, 0)]
            after = lateness[np.minimum(batch[:, None] + around, len(stamps) - 1)]
            forward = after.min(axis=1) - before.max(axis=1) > self.tolerance
            backward = before.min(axis=1) - after.max(axis=1) > self.tolerance + self.step
            for row in batch[forward | backward].tolist():
                found[row] = float(steps[row - 1] - self.step)
        return found

    def rate(self, n_rows: int, span: float, gaps: Gaps) -> float:
        """Rows per second over the whole span, as the roundest number that the stamps allow."""
        steps = n_rows - 1 - len(gaps)
        seconds = span - sum(gaps.values()) - len(gaps) * self.step
        if steps < 1 or seconds <= 0:
            return 1 / self.step
        rate, uncertainty = steps / seconds, self.slack * math.sqrt(len(gaps) + 1) / seconds
        for decimals in range(12):
            for rounded in round(1 / self.step, decimals), round(rate, decimals):
                if rounded and abs(rounded / rate - 1) <= uncertainty + 1e-9:
                    return rounded
        return rate


def find_beat(stamps: Array) -> Beat | None:
    """The beat of finite stamps in seconds; None if they do not advance."""
    steps = np.diff(stamps)
    forward = steps[steps > 0]
    if len(forward) <= np.sum(steps < 0):
        return None
    reach = min(max(16, math.ceil(3 * len(steps) / len(forward))), 4096)
    usual = np.abs(steps) <= 3 * np.quantile(forward, 0.75)
    if _in_bursts(steps, usual):
        reach = min(max(reach, 3 * len(steps) // int(np.sum(~usual))), 4096)
        usual = np.abs(steps) <= 3 * np.quantile(np.abs(steps[~usual]), 0.5)
    for _ in range(3):
        step = float(steps[usual].mean()) if usual.any() else 0.0
        if not 1 / MAX_SECONDS < step < MAX_SECONDS:
            return None
        # Loss only ever delays stamps, so those that come early show how much they jitter.
        early = np.sort((step - steps)[steps > -20 * step])
        tolerance = max(0.5 * step, 2 * float(early[-3]) if len(early) > 2 else 0.0)
        if _jitters(steps[np.abs(steps / step - 1) < 0.5], step):
            tolerance = max(tolerance, min(4 * step, _LATE))
        usual = np.ones(len(steps), bool)
        usual[[row - 1 for row in Beat(step, reach, tolerance).gaps(stamps)]] = False
    even = steps[usual]
    # A line through all the stamps, since the first and the last may be the least exact.
    rows, times = np.arange(len(even) + 1.0), np.cumsum([0, *even])
    if 2 <= len(ticks := np.flatnonzero(even > 0) + 1) < len(even) / 2:
        rows, times = rows[ticks], times[ticks]  # A coarse clock is right only as it ticks.
    rows -= rows.mean()
    step = float(rows @ times / (rows @ rows)) if len(even) else 0.0
    if step < 1 / MAX_SECONDS:
        return None
    slack = float(np.ptp(np.cumsum([0, *(even - step)])))
    typical = float(np.median(forward))
    uneven = slack > 0.5 * step or np.median(np.abs(forward - typical)) > 0.03 * typical
    if _jitters(even, step):
        slack = max(slack, 0.5 * step)
    irregular = bool(step > _SLOW and uneven and np.mean(steps > 0) > 0.9)
    return Beat(step, reach, tolerance, slack, irregular)


def _jitters(steps: Array, step: float) -> bool:
    """More than rounding: a computer's clock, read whenever the program got round to it."""
    return len(np.unique(np.round(steps / step, 3))) > 3 and bool(steps.std() > 0.002 * step)


def _in_bursts(steps: Array, usual: Array) -> bool:
    """Rows stamped on arrival: many jumps, and no even pace between them."""
    within = steps[usual]
    return bool(np.sum(~usual) >= max(5, len(steps) / 500) and within.std() > 0.3 * within.mean())


def runs_between(gaps: Gaps, n_rows: int, sfreq: float) -> tuple[Run, ...]:
    """The value of `Channel.breaks`. A clock that jumps back gives a break without a gap."""
    edges = [0, *sorted(row for row in gaps if 0 < row < n_rows), n_rows]
    stretches, lost = [], 0.0
    for first, last in pairwise(edges):
        lost += min(max(gaps.get(first, 0.0), 0.0), MAX_SECONDS) if first else 0.0
        stretches.append((first / sfreq + lost, last - first))
    return lay_runs(stretches, sfreq) if len(stretches) > 1 else ()


def times_of(rows: Array, runs: tuple[Run, ...], sfreq: float) -> Array:
    """True times of stored samples, which may be fractional."""
    if not runs:
        return rows / sfreq
    stored, ahead = np.array([(run.stored, run.first - run.stored) for run in runs], float).T
    return (rows + ahead[np.maximum(np.searchsorted(stored, rows, "right") - 1, 0)]) / sfreq


def describe_gaps(gaps: Gaps) -> str:
    lost = sum(max(seconds, 0.0) for seconds in gaps.values())
    breaks = "1 break" if len(gaps) == 1 else f"{len(gaps)} breaks"
    return f"the stamps or counters show {breaks}, with {lost:.4g} s missing"


@dataclass(frozen=True, eq=False)
class Regular:
    """Irregular samples on an even grid, which is aligned with the stamps' own clock."""

    rows: Array
    sfreq: float
    start: float
    breaks: tuple[Run, ...]


def regularise(stamps: Array, columns: Array, sfreq: float | None = None) -> Regular:
    """Interpolate linearly, at about twice the usual rate. A long pause stays a gap."""
    order = np.argsort(stamps, kind="stable")
    stamps, columns, steps = stamps[order], columns[:, order], np.diff(stamps[order])
    usual = float(np.median(steps[steps > 0]))
    decade = 10.0 ** math.floor(math.log10(2 / usual))
    rate = sfreq or next(k * decade for k in (1, 2, 5, 10) if k * decade * usual >= 2)
    pauses = np.flatnonzero(steps > 10 * usual + 2 / rate)
    firsts = np.floor(stamps[[0, *(pauses + 1)]] * rate)
    lasts = np.ceil(stamps[[*pauses, -1]] * rate) + 1
    grids = [np.arange(first, last) / rate for first, last in zip(firsts, lasts, strict=True)]
    grid = np.concatenate(grids)
    rows = np.full((len(columns), len(grid)), np.nan)
    for row, column in zip(rows, columns, strict=True):
        if (known := np.isfinite(column)).any():
            row[:] = np.interp(grid, stamps[known], column[known])
    runs = lay_runs(((part[0] - grid[0], len(part)) for part in grids), rate)
    return Regular(rows, rate, float(grid[0]), runs if len(runs) > 1 else ())
