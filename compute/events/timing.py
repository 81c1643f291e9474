"""Lost, doubled and stuck triggers, told from what the rest of a series of them does.

A rule speaks only where the series itself shows that the odd value is no matter of chance, so
that jittered, self-paced and random events raise no alarm.
"""

import math
from dataclasses import dataclass

import numpy as np

from compute.arrays import Array

FEWEST = 8
"""Intervals, or pulses, from which a rule can be told."""
_USUAL = 0.6, 1.45
"""Intervals within these multiples of the median keep the pace."""
_MOST_LOST = 3
"""In a row. A longer hole is a pause."""
_LONGEST_CYCLE = 16
_BOUNCE = 0.1
"""Seconds within which a repeat may be the same trigger."""
_BOTH_EDGES = 0.02
_CHANCE = 1e-4


@dataclass(frozen=True)
class Pace:
    """The intervals of events that a program sends one after another."""

    period: float
    shortest: float
    longest: float
    fence: float
    """No interval of their own distribution is to be expected beyond this."""

    def steps(self, intervals: Array) -> Array:
        """How many periods each interval is: 1 for a usual one, 0 where none fits."""
        k = np.clip(np.rint(intervals / self.period), 2, _MOST_LOST + 1)
        slack = 0.03 * self.period
        fits = (intervals >= k * self.shortest - slack) & (intervals <= k * self.longest + slack)
        usual = (intervals >= self.shortest) & (intervals <= self.longest)
        return np.where(usual, 1, k * (fits & (intervals > self.fence))).astype(int)


def pace_of(intervals: Array) -> Pace | None:
    """None unless four in five intervals are alike, and most others are multiples or pauses."""
    if len(intervals) < FEWEST or (middle := np.median(intervals)) <= 0:
        return None
    usual = intervals[(intervals >= _USUAL[0] * middle) & (intervals <= _USUAL[1] * middle)]
    if len(usual) < 0.8 * len(intervals):
        return None
    lower, period, upper, longest = np.percentile(usual, [25, 50, 75, 100]).tolist()
    # Jitter that a program draws has a hard edge, and a person's timing has a tail. A few odd
    # intervals near a tight pace are no tail; a short series may not have shown its tail yet.
    tail = min(longest - upper, 3 * (upper - lower))
    fence = longest + max(3 * tail, (upper - lower) * (1 + 40 / len(usual)))
    pace = Pace(period, float(usual.min()), longest, fence)
    odd = (pace.steps(intervals) == 0) & (intervals < (_MOST_LOST + 1.5) * period)
    return pace if odd.sum() <= max(0.03 * len(intervals), 1) else None


def lost(times: Array, codes: Array, whole: Array, pace: Pace) -> Array:
    """When the missing events were due. `whole` marks the intervals that span no break."""
    intervals = np.diff(times)
    steps = np.where(whole, pace.steps(intervals), 1)
    cycle, phases = _cycle(codes, whole & (steps == 1))
    # Where cues and targets take turns, a hole between a target and a cue has lost two or none.
    steps[(steps > 1) & ((np.diff(phases[codes]) - steps) % cycle != 0)] = 0
    holes = np.flatnonzero(steps > 1)
    long = (steps == 0) & (intervals > pace.longest) & (intervals < (_MOST_LOST + 1) * pace.period)
    in_blocks = (
        len(holes) > 2 and not np.ptp(np.diff(holes)) and holes[1] - holes[0] == holes[0] + 1
    )
    if in_blocks or len(holes) <= long.sum():
        return np.empty(0)
    due = [np.linspace(times[i], times[i + 1], steps[i] + 1)[1:-1] for i in holes]
    return np.concatenate(due)


def _cycle(codes: Array, usual: Array) -> tuple[int, Array]:
    """After how many events the codes come round (1 for any order), and the place of each code."""
    pairs = np.unique([codes[:-1][usual], codes[1:][usual]], axis=1)
    phases = np.full(codes.max() + 1, np.nan)
    if 3 * len(phases) <= usual.sum():
        phases[pairs[0, 0]] = 0
        for _ in range(min(len(phases), _LONGEST_CYCLE)):
            for (known, new), step in ((pairs, 1), (pairs[::-1], -1)):
                fresh = np.isnan(phases[new]) & ~np.isnan(phases[known])
                phases[new[fresh]] = phases[known[fresh]] + step
    if np.isnan(phases).any():
        return 1, np.zeros(len(phases), int)
    places = phases.astype(int)
    return max(int(np.gcd.reduce(places[pairs[0]] + 1 - places[pairs[1]])), 1), places


def doubled(times: Array, resolution: float) -> Array:
    """A mask of the events that only repeat the one before."""
    intervals, none = np.diff(times), np.zeros(len(times), bool)
    if len(intervals) < 3:
        return none
    usual = float(np.percentile(intervals, 75))
    longest = 0.2 * usual
    pace = pace_of(intervals[intervals >= longest])
    short = intervals < (longest if pace else min(longest, _BOUNCE))
    if not short.any():
        return none
    widest, rest = max(float(intervals[short].max()), resolution), intervals[~short]
    if short.mean() > 0.4 and widest > _BOTH_EDGES:  # Pairs or trains of stimuli.
        return none
    # Random events come this close now and then, and a little less close more often.
    rate = len(intervals) / np.minimum(rest, 5 * usual).sum()
    chance = _poisson_tail(int(short.sum()), len(intervals) * rate * widest)
    room = max(float(rest.min()) - widest - 1.01 * resolution, 0.0)
    if pace or chance * math.exp(-len(rest) * rate * room) < _CHANCE:
        return np.append(False, short)
    return none


def _poisson_tail(k: int, mean: float) -> float:
    """An upper bound (Chernoff's) on the chance of `k` or more."""
    return 1.0 if k <= mean else math.exp(k - mean - k * math.log(k / max(mean, 1e-300)))


def stuck(starts: Array, codes: Array, end: int) -> list[tuple[int, int]]:
    """The samples from and up to which a line of short pulses stays high past the next one's time.

    `codes` are held from each of `starts` on. A line that is high only once or twice counts if it
    changes the codes of other lines' pulses, but of fewer than a flag for a block of trials would.
    """
    edges, found, stray = np.append(starts, end), set[tuple[int, int]](), set[tuple[int, int]]()
    pulsing = False
    rises = starts[1:][codes[1:] & ~codes[:-1] != 0]
    if len(rises) < FEWEST // 2:
        return []
    interval, used = np.median(np.diff(rises)), int(np.bitwise_or.reduce(codes))
    for bit in (bit for bit in range(62) if used >> bit & 1):
        high = (codes >> bit & 1).astype(bool)
        pulses = edges[np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2)]
        pulses = pulses[int(high[0]) :]
        widths = pulses[:, 1] - pulses[:, 0]
        if len(widths) < 3:
            inside = np.diff(np.searchsorted(rises, pulses, "right"))[:, 0]
            if inside.sum() < len(rises) / 4:
                stray |= {(a, b) for a, b in pulses[inside >= 3].tolist()}
            continue
        usual = np.median(widths)
        long = widths > max(8 * usual, interval)
        even = np.mean(np.abs(widths[~long] - usual) <= 0.25 * usual + 1) >= 0.8
        if even and usual < interval / 2:
            found |= {(a, b) for a, b in pulses[long].tolist()}
            pulsing = True
    return sorted(found | stray) if pulsing else []
