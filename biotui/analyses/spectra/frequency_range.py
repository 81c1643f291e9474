"""The range of frequencies that these analyses work in."""

import math
from typing import Any

import numpy as np

from biotui.analyses.job import Job
from biotui.model.errors import BiotuiError
from compute.spectral.spectra import welch

_PROBED_CHANNELS, _PROBED_SAMPLES, _SEGMENT = 8, 2**14, 512


def automatic_top(job: Job[Any], usual: float) -> float:
    """`usual` Hz, or more where a strong rhythm at the start of the span would be left out."""
    top = usual
    for channel in job.channels[:_PROBED_CHANNELS]:
        start = job.clear_start([channel], _PROBED_SAMPLES)
        x = job.rec.read(
            channel.name, start, min(job.stop, start + _PROBED_SAMPLES / channel.sfreq)
        )
        if len(x := x[np.isfinite(x)]) < 64 or not np.ptp(x):
            continue
        freqs, power = welch(x, channel.sfreq, _SEGMENT / channel.sfreq)
        strong = freqs[power > max(power.max() / 20, 20 * np.median(power))]
        if len(strong) and strong[-1] > usual:
            top = max(top, 5.0 * math.ceil(1.1 * strong[-1] / 5))
    return top


def frequency_range(job: Job[Any], sfreq: float, usual_top: float) -> tuple[float, float]:
    """The job's `fmin` and `fmax`, with automatic ones filled in, under half the rate."""
    fmin, fmax, nyquist = job.params.fmin, job.params.fmax, sfreq / 2
    if fmax is None:
        fmax = min(automatic_top(job, max(usual_top, 2 * (fmin or 0))), nyquist)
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
