"""Welch spectra and band power.

Written over numpy's FFT because importing scipy.signal takes a second; the tests hold it to
`scipy.signal.welch`.
"""

import numpy as np

from compute.arrays import Array
from compute.undefined import Undefined

_CHUNK = 2**17
"""Samples transformed at once: they stay in the processor's cache."""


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
    total = np.zeros((len(series), n // 2 + 1))
    width = min(max(_CHUNK // n, 1), count)
    height = max(_CHUNK // (n * width), 1)
    for top in range(0, len(series), height):
        for left in range(0, count, width):
            part = series[top : top + height, left * hop : (left + width - 1) * hop + n]
            part = part - part[:, :1]  # Exact zeros for a flat signal, whatever its level.
            segments = np.lib.stride_tricks.sliding_window_view(part, n, axis=1)[:, ::hop]
            spectra = np.fft.rfft(segments * taper)
            # Under this taper a segment's mean reaches two frequencies only, and goes from there.
            sums = np.einsum("rsn->rs", segments)
            spectra[..., 0] -= sums / 2
            spectra[..., 1] += sums / 4
            pairs = spectra.view(np.float64)
            squares = np.einsum("rsf,rsf->rf", pairs, pairs)
            total[top : top + height] += squares[:, 0::2] + squares[:, 1::2]
    total /= count * sfreq * (taper**2).sum()
    total[:, 1 : (n + 1) // 2] *= 2
    return np.fft.rfftfreq(n, 1 / sfreq), total.reshape(*rows.shape[:-1], n // 2 + 1)


def band_power(freqs: Array, density: Array, low: float, high: float) -> Array:
    """The density summed from `low` to `high` inclusive; NaN if no frequency lies there."""
    inside = (freqs >= low - 1e-9) & (freqs <= high + 1e-9)
    if not inside.any():
        return np.full(density.shape[:-1], np.nan)
    return density[..., inside].sum(axis=-1) * (freqs[1] - freqs[0])
