"""The ordinary bispectrum and bicoherence, on the non-redundant region."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.undefined import Undefined

_SEGMENTS_AT_ONCE = 128
_GAUSSIAN_SPREAD = (4 / np.pi) ** 3
"""E|T|² / (E|T|)² for the product T of three independent Gaussian Fourier coefficients."""


@dataclass(frozen=True, eq=False)
class Bispectrum:
    """Rows follow f2 and columns f1, both along `freqs`. NaN outside the non-redundant region."""

    freqs: Array
    values: Array
    """Complex. Three coupled cosines give the product of their amplitudes."""
    bicoherence: Array
    p_value: Array
    """The chance of so much agreement among the segments' phases without any coupling."""
    n_segments: int


def cut_segments(x: Array, n: int) -> Array:
    """Segments of `n` samples that do not overlap, each without its mean and linear trend."""
    segments = x[: len(x) // n * n].reshape(-1, n)
    segments = segments - segments.mean(axis=1, keepdims=True)
    ramp = np.arange(n) - (n - 1) / 2
    segments -= np.outer(segments @ ramp / (ramp @ ramp), ramp)
    return segments


def direct_bispectrum(
    x: Array,
    sfreq: float,
    n: int,
    fmin: float,
    fmax: float,
    check: Callable[[], None] = lambda: None,
) -> Bispectrum:
    """The mean of X(f1) X(f2) X*(f1 + f2) over Hann-tapered segments of `n` samples."""
    bins = np.fft.rfftfreq(n, 1 / sfreq)
    chosen = np.flatnonzero((bins >= max(fmin - 1e-9, bins[1])) & (bins <= fmax + 1e-9))
    if len(chosen) < 2 or 2 * chosen[0] >= len(bins):
        raise Undefined("the segments are too short for this range of frequencies")
    n_segments, first, taper = len(x) // n, chosen[0], np.hanning(n)
    shape = len(chosen), len(chosen)
    total, sizes, squares = np.zeros(shape, complex), np.zeros(shape), np.zeros(shape)
    for at in range(0, n_segments * n, _SEGMENTS_AT_ONCE * n):
        segments = cut_segments(x[at : at + _SEGMENTS_AT_ONCE * n], n)
        spectra = np.ascontiguousarray(np.fft.rfft(segments * (2 * taper / taper.sum())).T)
        size, conjugate = np.abs(spectra), spectra.conj()
        for row, j in enumerate(chosen):
            check()
            end = min(chosen[-1] + 1, len(bins) - j)
            if end <= j:
                break
            cells = row, slice(row, end - first)
            total[cells] += (spectra[j:end] * conjugate[2 * j : end + j]) @ spectra[j]
            pair = size[j:end] * size[2 * j : end + j]
            sizes[cells] += pair @ size[j]
            squares[cells] += (pair * pair) @ size[j] ** 2
    if not squares.any():
        raise Undefined("flat signal")
    total[squares == 0] = np.nan
    bicoherence = np.minimum(np.abs(total) / sizes, 1)
    # Rayleigh's test (Zar's form). Unequal products count as fewer: one artefact proves nothing.
    count = sizes**2 / np.where(squares > 0, squares, np.nan)
    p_value = np.exp(np.sqrt(1 + 4 * count + 4 * count**2 * (1 - bicoherence**2)) - 1 - 2 * count)
    return Bispectrum(bins[chosen], total / n_segments, bicoherence, p_value, n_segments)


def significance_level(n_segments: int, alpha: float) -> float:
    """The bicoherence that Gaussian noise passes with probability `alpha` in one cell.

    It errs on the safe side for few segments, and is 1 where nothing could be significant.
    """
    return float(min(np.sqrt(-np.log(alpha) * _GAUSSIAN_SPREAD / n_segments), 1.0))


def find_peaks(magnitude: Array, share: float = 0.1, most: int = 10) -> Array:
    """Rows of (row, column): local maxima of at least `share` of the highest, highest first."""
    padded = np.pad(np.nan_to_num(magnitude), 1)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
    peaks = np.argwhere((magnitude >= around) & (magnitude >= share * padded.max()))
    return peaks[np.argsort(-magnitude[tuple(peaks.T)], kind="stable")[:most]]
