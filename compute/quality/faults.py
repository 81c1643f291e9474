"""Faults that show in single samples: holes, standstills, flat tops and jumps.

Plain numpy, as is the rest of the quality check: loading numba takes longer than checking an
ordinary recording. Cheap tests pick the few rows or windows that need a closer look.
"""

import math
from typing import NamedTuple

import numpy as np

from compute.arrays import Array
from compute.memory import cached_rows
from compute.stretches import stretches

_LARGEST = 1e100
_SURPRISE = 30.0
"""A standstill counts when ties as frequent as the row's own give it a chance below e^-30."""


def window_means(windows: Array) -> Array:
    """The mean along the last axis, which a product gives several times faster than `mean`."""
    n = windows.shape[-1]
    return windows @ np.full(n, 1 / n, windows.dtype)


def window_edges(windows: Array) -> Array:
    """The highest and the lowest of each window. `reduceat` is as quick, but holds the GIL."""
    edges = np.empty((2, *windows.shape[:2]))
    for rows in cached_rows(windows):
        windows[rows].max(axis=2, initial=-np.inf, out=edges[0, rows])
        windows[rows].min(axis=2, initial=np.inf, out=edges[1, rows])
    return edges


def none_missing(*parts: Array) -> bool:
    """Whether `hold_missing` would find nothing in them."""
    return all((np.abs(part) < _LARGEST).all() for part in parts)


class Repeats(NamedTuple):
    """Runs of three or more equal samples. Only there can a standstill or a flat top lie."""

    rows: Array
    firsts: Array
    lengths: Array


def repeats(rows: Array) -> Repeats:
    same = np.empty(rows.shape, bool)
    np.equal(rows[:, 1:], rows[:, :-1], out=same[:, :-1])
    same[:, -1] = False
    flat = same.reshape(-1)
    starts, stops = stretches(flat[1:] & flat[:-1]).T
    return Repeats(starts // rows.shape[1], starts % rows.shape[1], stops - starts + 2)


def hold_missing(rows: Array) -> Array:
    """Replace, in place, what is no usable number by the sample before it; return where."""
    missing = ~(np.abs(rows) < _LARGEST)
    for i in np.flatnonzero(missing.any(axis=1)):
        kept = np.where(missing[i], missing[i].argmin(), np.arange(rows.shape[1]))
        rows[i] = 0 if missing[i].all() else rows[i, np.maximum.accumulate(kept)]
    return missing


def standstills(rows: Array, shortest: Array, repeated: Repeats | None = None) -> Array:
    """Where each row keeps one value for at least its `shortest` samples, which is 8 or more.

    A coarsely quantised row often repeats itself by chance, and needs a longer run.
    `repeated` are the rows' `repeats`, if they are at hand.
    """
    still = np.zeros(rows.shape, bool)
    found = repeated or repeats(rows)
    for i in np.flatnonzero(np.bincount(found.rows[found.lengths >= shortest[found.rows]])):
        starts, stops = stretches(rows[i, 1:] == rows[i, :-1]).T
        ties = stops - starts
        brief = ties + 1 < shortest[i]
        chance = ties[brief].sum() / (rows.shape[1] - ties[~brief].sum())
        needed = max(shortest[i], -_SURPRISE / math.log(chance) if chance else 0)
        for start, stop in zip(starts[ties + 1 >= needed], stops[ties + 1 >= needed], strict=True):
            still[i, start : stop + 1] = True
    return still


def flat_tops(windows: Array, edge: Array, other_edge: Array) -> Array:
    """How many samples of each window pile up at `edge`, its maximum or minimum; else 0.

    A pile holds three samples in a row, and three times as many as the values next to it. The
    rounded peak of a smooth wave does not, and a two-level signal has nothing to be cut off.
    """
    counts = np.zeros(edge.shape)
    at = windows == edge[..., None]
    likely = (at[..., 2:] & at[..., 1:-1] & at[..., :-2]).any(axis=-1) & (edge != other_edge)
    if not likely.any():
        return counts
    depth = np.abs(windows[likely] - edge[likely, None])
    height = np.abs(edge - other_edge)[likely, None]
    steps = np.abs(np.diff(depth))
    quantum = np.where(steps > 0, steps, np.inf).min(axis=1, keepdims=True)
    piled = (depth == 0).sum(axis=1)
    near = (depth <= np.maximum(1.5 * quantum, 0.01 * height)).sum(axis=1) - piled
    between = ((depth > 0) & (depth < height)).sum(axis=1)
    counts[likely] = piled * ((piled >= 3 * near) & (between >= 3))
    return counts


def sharp_jumps(steps: Array, sharpness: float) -> tuple[Array, Array]:
    """Each window's largest step and its place; 0 unless it is `sharpness` robust SDs of the rest.

    `steps` are absolute differences, with windows along the last axis.
    """
    place = steps.argmax(axis=-1)
    size = np.take_along_axis(steps, place[..., None], axis=-1)[..., 0]
    # No window with a larger mean can pass the test below, and sorting them all would be slow.
    likely = size > 0.53 * sharpness * window_means(steps)
    ordered = steps[likely]
    ordered.sort()
    # The upper quartile, as the median of a coarsely quantised signal's steps is zero.
    spread = ordered[:, 3 * steps.shape[-1] // 4] / 1.15
    # A burst of muscle has many large steps, and a spike has few.
    crowd = ordered[:, int(0.92 * steps.shape[-1])]
    likely[likely] = size[likely] > np.maximum(sharpness * spread, 0.6 * sharpness * crowd)
    return size * likely, place


def spike_like(windows: Array, jumps: Array, widest: float) -> Array:
    """Whether each window's largest excursion is made in its jump, or is over in `widest` samples.

    A tall blink at a low rate has large steps too, but takes several to rise and then lingers.
    """
    away = np.abs(windows - np.median(windows, axis=1, keepdims=True))
    peak = away.max(axis=1)
    return (jumps > 0.6 * peak) | ((away > peak[:, None] / 2).sum(axis=1) <= widest)
