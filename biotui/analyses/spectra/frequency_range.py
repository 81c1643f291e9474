"""The range of frequencies that these analyses work in."""

from typing import Any

from biotui.analyses.job import Job
from biotui.model.errors import BiotuiError


def frequency_range(job: Job[Any], sfreq: float, usual_top: float) -> tuple[float, float]:
    """The job's `fmin` and `fmax`, with automatic ones filled in, under half the rate."""
    fmin, fmax, nyquist = job.params.fmin, job.params.fmax, sfreq / 2
    if fmax is None:
        fmax = min(max(usual_top, 2 * (fmin or 0)), nyquist)
    elif fmax > nyquist:
        job.warn(f"fmax was lowered to {nyquist:g} Hz, half the rate")
        fmax = nyquist
    if fmin is None:
        fmin = min(0.5, fmax / 80)
    if fmin >= fmax:
        raise BiotuiError(
            f"{job.rec.name}: no frequencies lie from {fmin:g} to {fmax:g} Hz; "
            f"choose --fmin under --fmax and under {nyquist:g} Hz"
        )
    return fmin, fmax
