"""The public measures of the heart."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.heart import hrv
from compute.heart.heartbeats import points_up
from compute.heart.reading import read_beats, tips
from compute.parameters import positive
from compute.undefined import Undefined, usable


class RPeaks(NamedTuple):
    """One entry for each beat."""

    times: Array
    """Seconds from the first sample, finer than a sample."""
    normal: Array
    """Whether the interval that ends here is a normal-to-normal one. The first beat has none."""


class HeartRateVariability(NamedTuple):
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50: float
    """In percent."""
    sd1_ms: float
    sd2_ms: float
    lf_ms2: float
    hf_ms2: float
    """NaN without two minutes of normal intervals."""
    n_excluded: int


def r_peaks(x: ArrayLike, sfreq: float) -> RPeaks:
    """The R peaks of an ECG lead, in any unit and of either polarity.

    As in Pan and Tompkins (1985), a beat is a burst in the envelope e = RMS(band-passed dx/dt).
    Here it must pass 0.3 of the usual burst in the 11 s around it, on both sides in time, so there
    is no threshold to settle. Stretches that do not look like an ECG give no beats.

    >>> t = np.arange(10 * 250) / 250
    >>> x = np.exp(-(((t % 0.8 - 0.4) / 0.012) ** 2))
    >>> r_peaks(x, 250).times[:3].round(3).tolist()
    [0.4, 1.2, 2.0]
    """
    positive(sfreq=sfreq)
    found = read_beats(usable(x, 2), sfreq)
    beats, kept = found.beats, np.flatnonzero(found.trusted)
    times = tips(beats, points_up(beats.rise, beats.fall))[kept]
    joined = (np.diff(kept) == 1) & (np.diff(times) <= hrv.LONGEST_PAUSE)
    intervals = hrv.classify(
        times, joined, beats.typical[kept], noisy=found.noisy[kept], paced=found.paced[kept]
    )
    return RPeaks(times, np.append(False, intervals.normal)[: len(times)])


def heart_rate_variability(
    x: ArrayLike, normal: ArrayLike | None = None, ectopic: float = 0.2
) -> HeartRateVariability:
    """Variability from the beat times `x` in seconds (Task Force of the ESC and NASPE, 1996).

    SDNN is the standard deviation of the normal intervals, RMSSD = sqrt(mean((NN[i+1] - NN[i])²)),
    and LF and HF are their power at 0.04-0.15 Hz and 0.15-0.4 Hz. Pass `normal` from `r_peaks`, or
    let timing alone decide: then beats that are early by the share `ectopic` are left out, and 0
    keeps all. An irregular rhythm has no value. NaN after the last beat is ignored.

    >>> found = heart_rate_variability(np.cumsum([0.8, 0.86] * 50))
    >>> round(found.sdnn_ms), round(found.rmssd_ms)
    (30, 60)
    """
    times = np.asarray(x, float)
    times = usable(times[: len(np.trim_zeros(~np.isnan(times), "b"))], 5)
    rr = np.diff(times)
    if (rr <= 0).any():
        raise ValueError("expected rising beat times; from intervals, take their cumulative sum")
    if not 0 <= ectopic < 1:
        raise ValueError(f"expected 0 <= ectopic < 1, not {ectopic!r}")
    if np.median(rr) > hrv.LONGEST_PAUSE:
        raise ValueError("expected beat times in seconds; divide samples by their rate")
    if normal is None:
        intervals = hrv.classify(times, rr <= hrv.LONGEST_PAUSE, np.ones(len(times)), ectopic)
    elif np.shape(normal) == np.shape(x):
        intervals = hrv.Intervals(times[1:], rr, np.asarray(normal)[1 : len(times)] == 1)
    else:
        raise ValueError("expected one entry of normal for each beat of one series")
    hrv.require_steady_rhythm(intervals)
    try:
        spectrum = hrv.nn_spectrum(intervals)
        low, high = (hrv.power_in(*spectrum, band) for band in (hrv.LF, hrv.HF))
    except Undefined:
        low = high = np.nan
    return HeartRateVariability(
        **hrv.time_domain(intervals),
        lf_ms2=low,
        hf_ms2=high,
        n_excluded=int((~intervals.normal).sum()),
    )
