"""How a measure says that it has no value."""

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array


class Undefined(ValueError):
    """The measure has no value for this input. The message is the reason, as a short phrase."""


class UndefinedWarning(RuntimeWarning):
    """Why a public function returned NaN."""


def usable(x: ArrayLike, min_samples: int) -> Array:
    """Return `x` as a contiguous float64 series, unless it is short, flat or has holes."""
    series = np.ascontiguousarray(x, dtype=np.float64)
    if series.ndim != 1:
        raise ValueError(f"expected one series, got an array of shape {series.shape}")
    if series.size < max(min_samples, 1):
        raise Undefined(f"too short (needs {min_samples} samples)")
    low, high = series.min(), series.max()
    if not (np.isfinite(low) and np.isfinite(high)):
        raise Undefined("missing samples")
    if low == high:
        raise Undefined("flat signal")
    return series
