"""Codes for a trigger channel that holds voltages."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from compute.arrays import Array

Blocks = Iterator[tuple[int, Array]]
"""Each block's first sample, and its values."""
_BETWEEN = 0.2
"""Samples halfway between a line's two levels, at most, for each at the rarer level."""


class Decoded(NamedTuple):
    blocks: Blocks
    how: str


def from_voltages(blocks: Callable[[], Blocks]) -> Decoded | None:
    """None unless it holds codes in microvolts, or is one line that is either low or high."""
    low, high, micro = np.inf, -np.inf, True
    for _, values in blocks():
        low, high = min(low, values.min()), max(high, values.max())
        micro = micro and np.allclose(values * 1e6, np.rint(values * 1e6), rtol=2e-7, atol=1e-3)
    if not low < high:
        return None
    if micro and low >= 0 and high < 2**16 * 1e-6:
        codes = ((first, np.rint(values * 1e6)) for first, values in blocks())
        return Decoded(codes, "its microvolts were taken for them")
    bins = sum(np.histogram(values, 5, (low, high))[0] for _, values in blocks())
    below, *between, above = np.asarray(bins).tolist()
    if sum(between) > _BETWEEN * min(below, above) or min(below, above) < 2:
        return None
    middle, inverted = (low + high) / 2, above > 2 * below
    codes = ((first, (values > middle) != inverted) for first, values in blocks())
    side = "below" if inverted else "above"
    return Decoded(codes, f"each pulse {side} {middle:.3g} was given the code 1")
