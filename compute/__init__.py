"""Signal measures: arrays in, arrays out.

The functions named in `__all__` are public. Where a measure has no value (flat, short or NaN
input) they return NaN and give the reason in an `UndefinedWarning`. Their twins in the submodules
are internal and raise `Undefined` instead.
"""

from importlib import import_module
from typing import Any

from compute.undefined import UndefinedWarning, nan_if_undefined

_HOMES = {
    "approximate_entropy": "entropy",
    "dfa": "fractal",
    "higuchi": "fractal",
    "hurst": "fractal",
    "lempel_ziv": "lz76",
    "multiscale_entropy": "entropy",
    "permutation_entropy": "ordinal",
    "sample_entropy": "entropy",
}

__all__ = ["UndefinedWarning", *_HOMES]


def __getattr__(name: str) -> Any:
    # Resolved on use: importing numba takes longer than drawing the first trace.
    if name not in _HOMES:
        raise AttributeError(f"module 'compute' has no attribute {name!r}")
    function = nan_if_undefined(getattr(import_module(f"compute.{_HOMES[name]}"), name))
    globals()[name] = function
    return function
