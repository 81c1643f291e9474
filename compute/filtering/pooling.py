"""Many samples into few columns, without losing a spike."""

import numpy as np

from compute.arrays import Array


def extremes(rows: Array, columns: Array) -> tuple[Array, Array, Array]:
    """The distinct values of ascending `columns`, and the rows' minimum and maximum in each.

    NaN is ignored unless a column holds nothing else.
    """
    firsts = np.flatnonzero(np.diff(columns, prepend=columns[0] - 1))
    low, high = np.fmin.reduceat(rows, firsts, axis=-1), np.fmax.reduceat(rows, firsts, axis=-1)
    return columns[firsts], low, high


def envelope(rows: Array, width: int) -> tuple[Array, Array]:
    """Minimum and maximum of evenly spaced samples in `width` columns; few samples are joined."""
    n = rows.shape[-1]
    if n >= width:
        return extremes(rows, np.arange(n) * width // n)[1:]
    line = stretch(rows, np.linspace(0, n - 1, width))
    return line, line


def stretch(rows: Array, places: Array) -> Array:
    """Rows interpolated linearly at fractional sample `places`; NaN outside and beside NaN."""
    n = rows.shape[-1]
    left = np.clip(np.floor(places), 0, n - 1).astype(int)
    share = places - left
    right = np.minimum(left + (share > 0), n - 1)
    line = rows[..., left] * (1 - share) + rows[..., right] * share
    return np.where((places >= 0) & (places <= n - 1), line, np.nan)


def pool(values: Array, firsts: Array, lasts: Array, largest: bool = False) -> Array:
    """The mean (or maximum) along the last axis over each range, ignoring NaN; NaN if empty."""
    padded = np.concatenate([values, np.full((*values.shape[:-1], 1), np.nan)], axis=-1)
    edges = np.minimum(np.column_stack([firsts, lasts]).ravel(), values.shape[-1])
    if largest:
        pooled = np.fmax.reduceat(padded, edges, axis=-1)[..., ::2]
    else:
        known = np.isfinite(padded)
        counts = np.add.reduceat(known, edges, axis=-1, dtype=float)[..., ::2]
        sums = np.add.reduceat(np.where(known, padded, 0), edges, axis=-1)[..., ::2]
        pooled = sums / np.where(counts > 0, counts, np.nan)
    return np.where(lasts > firsts, pooled, np.nan)


def shares(n: int, width: int) -> tuple[Array, Array]:
    """The range of `n` items that each of `width` places shows: several, or one repeated."""
    firsts = np.arange(width) * n // width
    if n < width:
        firsts = (2 * np.arange(width) + 1) * n // (2 * width)
        return firsts, firsts + 1
    return firsts, np.append(firsts[1:], n)


def centre(rows: Array) -> Array:
    """The median of each row's finite values; zero where it has none."""
    ordered = np.sort(np.where(np.isfinite(rows), rows, np.nan), axis=-1)
    middle = np.isfinite(ordered).sum(axis=-1, keepdims=True) // 2
    return np.nan_to_num(np.take_along_axis(ordered, middle, axis=-1)[..., 0])
