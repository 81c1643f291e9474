"""The public measures between channels."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.coupling import connectivity
from compute.parameters import at_least
from compute.undefined import Undefined, UndefinedWarning


class SynchronizationLikelihood(NamedTuple):
    matrix: Array
    """Channels x channels, up to 1. NaN for a channel that is flat or has missing samples."""
    chance: float
    """What unrelated channels give: about `p_ref`."""


def synchronization_likelihood(
    x: ArrayLike, dimension: int = 10, delay: int = 1, p_ref: float = 0.05, *, axis: int = -1
) -> SynchronizationLikelihood:
    """Synchronization likelihood (Stam and van Dijk, 2002) between all channels of a 2-D array.

    A pattern is `dimension` samples, `delay` apart; filter first to below a third of that rate.
    A channel's recurrences are the share `p_ref` of the patterns near in time that are most like
    the present one. S(a, b) = P(b recurs | a recurs), whatever function ties the two together.

    >>> a, b = np.random.default_rng(0).normal(size=(2, 3000))
    >>> synchronization_likelihood([a, -2 * a, b]).matrix[0].round(2).tolist()
    [1.0, 1.0, 0.05]
    """
    at_least(2, dimension=dimension)
    at_least(1, delay=delay)
    if np.ndim(x) != 2 or not 0 < p_ref < 1:
        raise ValueError("expected channels x samples, and a p_ref between 0 and 1")
    rows = np.moveaxis(np.array(x, np.float64), axis, -1)[:, ::delay]
    rows[~np.isfinite(rows).all(axis=1)] = 0.0
    starts, candidates = np.arange(rows.shape[1] - dimension + 1), max(round(20 / p_ref), 400)
    try:
        found = connectivity.synchronization_likelihood(rows, starts, dimension, p_ref, candidates)
        reason = "flat signal or missing samples" * bool(np.isnan(found[0]).any())
    except Undefined as error:
        found, reason = (np.full((len(rows), len(rows)), np.nan), np.nan), str(error)
    if reason:
        message = f"synchronization_likelihood is undefined: {reason}"
        warnings.warn(message, UndefinedWarning, stacklevel=2)
    return SynchronizationLikelihood(*found)
