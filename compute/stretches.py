"""Stretches of consecutive samples, and the patterns in which channels are missing."""

from collections.abc import Callable

import numpy as np

from compute.arrays import Array


def stretches(mask: Array) -> Array:
    """The first and the one-past-last index of each stretch of True, one stretch to a row."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def combine_present(rows: Array, weights_for: Callable[[Array], Array]) -> Array:
    """Weighted sums of `rows` in which each sample uses the rows that it has.

    `weights_for(present)` gives sums x present rows. A sample without any row is NaN.
    """
    present = np.isfinite(rows)
    whole = present.all(axis=0)
    weights = weights_for(np.ones(len(rows), bool))
    if whole.all():
        return weights @ rows
    out = np.full((len(weights), rows.shape[1]), np.nan)
    out[:, whole] = weights @ rows[:, whole]
    holed = np.flatnonzero(~whole & present.any(axis=0))
    packed = np.ascontiguousarray(np.packbits(present[:, holed], axis=0).T)
    patterns = packed.view(f"V{packed.shape[1]}").ravel()
    order = np.argsort(patterns, kind="stable")
    firsts = np.unique(patterns[order], return_index=True)[1]
    for columns in np.split(holed[order], firsts)[1:]:
        mask = present[:, columns[0]]
        out[:, columns] = weights_for(mask) @ rows[np.ix_(mask, columns)]
    return out
