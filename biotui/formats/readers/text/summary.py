"""Rows of statistics below a table that no word marks, told by their values."""

from collections.abc import Iterator

import numpy as np

from compute.arrays import Array

MOST_VALUES = 2**21
"""Nobody adds formulas to a larger table, so it is spared the pass."""
_MOST_ROWS = 6
_CHANCE = 1e-4
"""How seldom a true sample may agree with a statistic as well as a summary row does."""


def count_summary_rows(values: Array) -> int:
    """How many of the last rows are statistics of those above. `values` is columns x rows."""
    n = values.shape[1]
    if n < 5 * _MOST_ROWS:
        return 0
    with np.errstate(all="ignore"):
        for first, statistics in _running(values, n - _MOST_ROWS):
            body, rows = values[:, :first], values[:, first:].T
            if all(any(_agrees(row, one, body) for one in statistics) for row in rows):
                return n - first
    return 0


def _running(values: Array, start: int) -> Iterator[tuple[int, list[Array]]]:
    """For each row from `start` on, the statistics of the columns above it."""
    body, middle = values[:, :start], np.nan_to_num(values[:, 0])
    low, high = np.fmin.reduce(body, axis=1), np.fmax.reduce(body, axis=1)
    known, centred = np.isfinite(body), body - middle[:, None]
    centred[~known] = 0
    n, total, squares = known.sum(axis=1), centred.sum(axis=1), np.square(centred).sum(axis=1)
    for first in range(start, values.shape[1]):
        spreads = [np.sqrt((squares - total**2 / n) / (n - lost)) for lost in (0, 1)]
        yield first, [middle + total / n, middle * n + total, *spreads, low, high]
        row = values[:, first]
        step = np.nan_to_num(row - middle)
        n, total, squares = n + np.isfinite(row), total + step, squares + step**2
        low, high = np.fmin(low, row), np.fmax(high, row)


def _agrees(row: Array, statistic: Array, body: Array) -> bool:
    """To the decimals that were written. The first column may go on counting rows or time."""
    same = np.abs(row - statistic) <= np.maximum(0.5, 1e-9 * np.abs(row))
    needed = np.isfinite(row) & (np.arange(len(row)) >= (len(row) > 1))
    if not needed.any() or not same[needed].all():
        return False
    exact = np.array([np.round(row, decimals) == row for decimals in range(13)])
    decimals = np.where(exact.any(axis=0), exact.argmax(axis=0), 13)
    slack = np.maximum(0.501 * 10.0**-decimals, 1e-9 * np.abs(row))
    same = np.abs(row - statistic) <= slack
    if not same[needed].all():
        return False
    near = np.abs(body[same] - row[same, None]) <= slack[same, None]
    span = np.fmax.reduce(body[same], axis=1) - np.fmin.reduce(body[same], axis=1)
    chances = np.minimum(np.maximum(near.mean(axis=1), 5 * slack[same] / span), 1)
    return not near.all(axis=0).any() and bool(np.prod(chances) < _CHANCE)
