"""The public symbolic measure."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.parameters import at_least, positive
from compute.sleep.occupancy import occupancy
from compute.undefined import Undefined, usable


class BinaryOccupancy(NamedTuple):
    """One entry for each run length, from 1 up."""

    lengths: Array
    freqs: Array
    """Hz: those of the waves whose half periods are so long."""
    occupancy: Array


def binary_occupancy(
    x: ArrayLike, sfreq: float, symbol: int = 0, longest: int = 85
) -> BinaryOccupancy:
    """Binary occupancy (Stępień et al.): a spectrum from the signal's slope.

    Each of the W steps of `x` is the symbol 0 if it falls, else 1. With L(N) maximal runs of
    exactly N times `symbol`, occupancy(N) = L(N) N / W, at the frequency `sfreq` / (2 N). A band is
    the sum over its lengths; the paper's theta is 8 to 14 at 128 Hz. A sine falls half of the time:

    >>> found = binary_occupancy(np.cos(2 * np.pi * 4 * np.arange(1281) / 128), 128)
    >>> peak = found.occupancy.argmax()
    >>> float(found.freqs[peak]), float(found.occupancy[peak])
    (4.0, 0.5)
    """
    positive(sfreq=sfreq)
    at_least(1, longest=longest)
    if symbol not in (0, 1):
        raise ValueError(f"expected symbol 0 or 1, not {symbol!r}")
    shares = occupancy(usable(x, 3)[None], symbol, longest)[0]
    if np.isnan(shares).any():
        raise Undefined("mostly flat or tied signal")
    lengths = np.arange(1, longest + 1)
    return BinaryOccupancy(lengths, sfreq / (2 * lengths), shares)
