"""Signal measures: arrays in, named results out.

The names in `__all__` are public; the subpackages are internal. Each measure takes one series, or
an array with time along `axis`. The other axes come first in its results, and a result whose length
differs between series is filled up with NaN. Where a measure has no value (flat, short or NaN
input) it gives NaN, and the reason in an `UndefinedWarning`.
"""

from importlib import import_module
from typing import Any

from compute.moved import forward

_PUBLIC = {
    "complexity.entropy": "approximate_entropy multiscale_entropy sample_entropy",
    "complexity.fractal": "dfa higuchi hurst",
    "complexity.lz76": "lempel_ziv",
    "complexity.ordinal": "permutation_entropy",
    "coupling.measures": "synchronization_likelihood SynchronizationLikelihood",
    "dynamics.measures": "correlation_dimension correlation_sums diva_curve lyapunov_exponent "
    "CorrelationDimension CorrelationSums DivaCurve LyapunovExponent",
    "heart.measures": "heart_rate_variability r_peaks HeartRateVariability RPeaks",
    "sleep.measures": "binary_occupancy BinaryOccupancy",
    "spectral.measures": "direct_bispectrum fdm_modes wavelet_entropy "
    "Bispectrum FdmModes WaveletEntropy",
    "undefined": "UndefinedWarning",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}

__all__ = [*_HOMES]

# These modules were released directly under `compute`.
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
    },
    {
        "compute.series": {"at_least": "compute.parameters"},
        "compute.sleep.onset": dict.fromkeys(
            ("BETA", "THETA", "Signs", "theta_signs"), "compute.sleep.signs"
        ),
    },
)


def __getattr__(name: str) -> Any:
    # Resolved on use: importing numba takes longer than drawing the first trace.
    if name not in _HOMES:
        raise AttributeError(f"module 'compute' has no attribute {name!r}")
    from compute.axis import along_axis

    found = getattr(import_module(f"compute.{_HOMES[name]}"), name)
    has_its_axis = isinstance(found, type) or "axis" in (found.__kwdefaults__ or ())
    globals()[name] = found if has_its_axis else along_axis(found)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
