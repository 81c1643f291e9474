"""Signal measures: arrays in, arrays out.

The functions named in `__all__` are public. Where a measure has no value (flat, short or NaN
input) they return NaN and give the reason in an `UndefinedWarning`. Their twins in the submodules
are internal and raise `Undefined` instead.
"""

from importlib import import_module
from typing import Any

from compute.moved import forward

_HOMES = {
    "approximate_entropy": "complexity.entropy",
    "dfa": "complexity.fractal",
    "higuchi": "complexity.fractal",
    "hurst": "complexity.fractal",
    "lempel_ziv": "complexity.lz76",
    "multiscale_entropy": "complexity.entropy",
    "permutation_entropy": "complexity.ordinal",
    "sample_entropy": "complexity.entropy",
}

_SUBJECTS = {
    "complexity": "entropy fractal lz76 ordinal matches bitsets",
    "dynamics": "delay dimension diva embedding lyapunov neighbours reconstruction surrogates",
    "spectral": "spectra bands bispectrum fdm fdm_bispectrum wavelets",
    "coupling": "connectivity correlation",
    "heart": "heartbeats hrv pacing qrs_kernels",
    "sleep": "occupancy onset",
    "quality": "faults noise",
    "components": "ica modes artifacts",
    "filtering": "filters sections resample pooling",
    "scalp": "splines topography",
    "statistics": "permutation",
}
forward(
    {
        f"compute.{module}": f"compute.{subject}.{module}"
        for subject, modules in _SUBJECTS.items()
        for module in modules.split()
    }
)

__all__ = ["UndefinedWarning", *_HOMES]


def __getattr__(name: str) -> Any:
    # Resolved on use: importing numba takes longer than drawing the first trace.
    if name == "UndefinedWarning":
        return import_module("compute.undefined").UndefinedWarning
    if name not in _HOMES:
        raise AttributeError(f"module 'compute' has no attribute {name!r}")
    from compute.undefined import nan_if_undefined

    function = nan_if_undefined(getattr(import_module(f"compute.{_HOMES[name]}"), name))
    globals()[name] = function
    return function
