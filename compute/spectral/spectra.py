"""Welch spectra and band power.

Written over numpy's FFT because importing scipy.signal takes a second; the tests hold it to
`scipy.signal.welch`.
"""

import numpy as np

from compute.arrays import Array
from compute.memory import unbuffered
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
    segments = np.lib.stride_tricks.sliding_window_view(series, n, axis=1)[:, ::hop]
    count = segments.shape[1]
    squares = np.zeros((len(series), 2 * (n // 2 + 1)))
    width = -(-count // -(-count * n // _CHUNK))
    height = max(_CHUNK // (n * width), 1)
    with unbuffered():
        for top in range(0, len(series), height):
            for left in range(0, count, width):
                part = segments[top : top + height, left : left + width]
                spectra = np.fft.rfft(part * taper)
                # Under this taper a segment's mean reaches two frequencies only.
                sums = np.einsum("rsn->rs", part)
                spectra.real[..., 0] -= sums / 2
                spectra.real[..., 1] += sums / 4
                pairs = spectra.view(np.float64)
                squares[top : top + height] += np.einsum("rsf,rsf->rf", pairs, pairs)
    total = squares[:, 0::2] + squares[:, 1::2]
    # Exact zeros for a flat signal, of whose level some rounding is left.
    faint = np.flatnonzero(np.sqrt(total[:, 1] / count) <= 1e-12 * n * np.abs(series[:, 0]))
    total[faint[np.ptp(series[faint, : (count - 1) * hop + n], axis=1) == 0]] = 0
    total /= count * sfreq * (taper**2).sum()
    total[:, 1 : (n + 1) // 2] *= 2
    return np.fft.rfftfreq(n, 1 / sfreq), total.reshape(*rows.shape[:-1], n // 2 + 1)


def band_power(freqs: Array, density: Array, low: float, high: float) -> Array:
    """The density summed from `low` to `high` inclusive; NaN if no frequency lies there."""
    inside = (freqs >= low - 1e-9) & (freqs <= high + 1e-9)
    if not inside.any():
        return np.full(density.shape[:-1], np.nan)
    return density[..., inside].sum(axis=-1) * (freqs[1] - freqs[0])
