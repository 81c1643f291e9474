"""Welch spectra and band power.

Written over numpy's FFT because importing scipy.signal takes a second; the tests hold it to
`scipy.signal.welch`.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import product

import numpy as np

from compute.arrays import Array
from compute.memory import unbuffered
from compute.undefined import Undefined

_CHUNK = 2**17
"""Samples transformed at once: they stay in the processor's cache."""
LONG = 2**27
"""Samples in a job, from which a compiled kernel saves more time than numba takes to load."""
_long_job = ContextVar("long_job", default=False)


@contextmanager
def part_of_job(n_samples: float) -> Iterator[None]:
    """Tells `welch` how much work there is in all. Internal."""
    token = _long_job.set(n_samples >= LONG)
    try:
        yield
    finally:
        _long_job.reset(token)


def welch(rows: Array, sfreq: float, segment_seconds: float = 2.0) -> tuple[Array, Array]:
    """Frequencies and one-sided power density along the last axis.

    Hann segments overlap by half and lose their mean. A segment is cut to the signal's length.
    """
    rows = np.asarray(rows, np.float64)
    n = min(max(round(segment_seconds * sfreq), 4), rows.shape[-1])
    if n < 4:
        raise Undefined("too short (needs 4 samples)")
    series = rows.reshape(-1, rows.shape[-1])
    hop, taper = n - n // 2, np.hanning(n + 1)[:-1]
    count = (series.shape[1] - n) // hop + 1
    if _long_job.get() and count > 1 and (radices := _radices(n)):
        from compute.spectral.periodograms import summed_power

        total = summed_power(series, taper, radices)
    else:
        total = _summed_power(series, taper, count)
    # Exact zeros for a flat signal, of whose level some rounding is left.
    faint = np.flatnonzero(np.sqrt(total[:, 1] / count) <= 1e-12 * n * np.abs(series[:, 0]))
    total[faint[np.ptp(series[faint, : (count - 1) * hop + n], axis=1) == 0]] = 0
    total /= count * sfreq * (taper**2).sum()
    total[:, 1 : (n + 1) // 2] *= 2
    return np.fft.rfftfreq(n, 1 / sfreq), total.reshape(*rows.shape[:-1], n // 2 + 1)


def _summed_power(series: Array, taper: Array, count: int) -> Array:
    n = len(taper)
    segments = np.lib.stride_tricks.sliding_window_view(series, n, axis=1)[:, :: n - n // 2]
    squares = np.zeros((len(series), 2 * (n // 2 + 1)))
    width = math.ceil(count / math.ceil(count * n / _CHUNK))
    height = max(_CHUNK // (n * width), 1)
    with unbuffered():
        for top, left in product(range(0, len(series), height), range(0, count, width)):
            part = segments[top : top + height, left : left + width]
            spectra = np.fft.rfft(part * taper)
            # Under this taper a segment's mean reaches two frequencies only, and goes from there.
            sums = np.einsum("rsn->rs", part)
            spectra.real[..., 0] -= sums / 2
            spectra.real[..., 1] += sums / 4
            pairs = spectra.view(np.float64)
            squares[top : top + height] += np.einsum("rsf,rsf->rf", pairs, pairs)
    return squares[:, 0::2] + squares[:, 1::2]


def _radices(n: int) -> tuple[int, ...]:
    """Factors of `n` that the compiled transform takes; none if it has another."""
    found = []
    for radix in (4, 2, 3, 5):
        while n % radix == 0:
            found.append(radix)
            n //= radix
    return tuple(found) if n == 1 else ()


def band_power(freqs: Array, density: Array, low: float, high: float) -> Array:
    """The density summed from `low` to `high` inclusive; NaN if no frequency lies there."""
    inside = (freqs >= low - 1e-9) & (freqs <= high + 1e-9)
    if not inside.any():
        return np.full(density.shape[:-1], np.nan)
    return density[..., inside].sum(axis=-1) * (freqs[1] - freqs[0])
