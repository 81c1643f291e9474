"""The bispectrum by two-dimensional filter diagonalisation of the third-order cumulant."""

from collections.abc import Callable

import numpy as np
import scipy.linalg

from compute.arrays import Array
from compute.spectral.bispectrum import cut_segments
from compute.undefined import Undefined

MAX_BASIS = 24
"""Basis points on each axis. The work grows with the sixth power."""
_MARGIN = 2


def longest_lag(fmin: float, fmax: float) -> float:
    """Seconds of lag that `MAX_BASIS` points can cover over this range."""
    return 2 * (MAX_BASIS - 2 * _MARGIN - 2) / (fmax - fmin)


def third_cumulant(x: Array, n: int, lags: int, check: Callable[[], None] = lambda: None) -> Array:
    """c[t1, t2], the mean of x[i] x[i + t1] x[i + t2] within detrended segments of `n` samples."""
    segments = cut_segments(x, n)
    windows = np.lib.stride_tricks.sliding_window_view(segments, lags, axis=1)
    total = np.zeros((lags, lags))
    height = max(2**19 // (windows.shape[1] * lags), 1)
    width = 2**19 // lags
    for top in range(0, len(windows), height):
        for left in range(0, windows.shape[1], width):
            check()
            rows = np.array(windows[top : top + height, left : left + width]).reshape(-1, lags)
            total += (rows * rows[:, :1]).T @ rows
    return total / (windows.shape[0] * windows.shape[1])


def resolvent_spectrum(
    c: Array,
    sfreq: float,
    freqs: Array,
    linewidth: float,
    regularisation: float,
    check: Callable[[], None] = lambda: None,
) -> tuple[Array, float]:
    """The magnitude (rows f2, columns f1, NaN where redundant) of a symmetric `c`, and q.

    With s(f) = exp(2 pi i (f + i linewidth / 2) / rate), let xl(f) solve (U0 - s Ul) x = C by
    Tikhonov's method, with q = `regularisation` |U0|. The spectrum is |x1(f1)' U0 x2(f2)|.
    Scaled like `direct_bispectrum`: coupled cosines give about the product of their amplitudes.
    """
    scale = np.abs(c).max()
    if not scale > 0:
        raise Undefined("no third-order structure")
    angles = basis_angles(len(c), sfreq, freqs[0], freqs[-1])
    u0, u1, vector = product_matrices(c / scale, angles)
    q = regularisation * float(np.linalg.norm(u0, 2))
    damping = np.exp(-np.pi * linewidth / sfreq)
    # Tikhonov's normal equations for R = U0 - s U1, expanded so that each frequency only adds.
    left0, left1 = u0.conj().T, u1.conj().T
    fixed = left0 @ u0 + damping**2 * (left1 @ u1) + q**2 * np.eye(len(u0))
    cross, right0, right1 = left0 @ u1, left0 @ vector, left1 @ vector
    solutions = np.empty((len(freqs), len(u0)), complex)
    for i, s in enumerate(damping * np.exp(2j * np.pi * freqs / sfreq)):
        check()
        turned = s * cross
        factor = scipy.linalg.cho_factor(fixed - turned - turned.conj().T, check_finite=False)
        solutions[i] = scipy.linalg.cho_solve(factor, right0 - s.conjugate() * right1)
    # As c is symmetric, the solutions along t2 are those along t1 with the axes swapped.
    swapped = (
        solutions.reshape(-1, len(angles), len(angles)).transpose(0, 2, 1).reshape(len(freqs), -1)
    )
    magnitude = np.abs(swapped @ u0 @ solutions.T) * (8 * scale * (1 - damping) ** 2)
    f1, f2 = np.meshgrid(freqs, freqs)
    magnitude[(f2 > f1) | (f1 + f2 > sfreq / 2 + 1e-9)] = np.nan
    return magnitude, q * scale


def basis_angles(lags: int, sfreq: float, fmin: float, fmax: float) -> Array:
    """Radians per sample of the basis that covers a range, with a margin on each side."""
    m = (lags - 2) // 2
    spacing = sfreq / (m + 1)
    points = min(int(np.ceil((fmax - fmin) / spacing)) + 1 + 2 * _MARGIN, m + 1)
    basis = (fmin + fmax) / 2 + spacing * (np.arange(points) - (points - 1) / 2)
    return 2 * np.pi * basis / sfreq


def product_matrices(c: Array, angles: Array) -> tuple[Array, Array, Array]:
    """U0, U1 (t1 shifted by one) and the vector C, in the product of two bases exp(i angle)."""
    m, k = (len(c) - 2) // 2, len(angles)
    powers = np.exp(1j * np.outer(angles, np.arange(m + 1)))
    # The double sum over n and n' depends on n + n' alone: it is a convolution of two rows.
    spectra = np.fft.fft(powers, 2 * m + 1)
    pairs = np.fft.ifft(spectra[:, None] * spectra).reshape(k * k, -1)
    u0, u1 = (
        (pairs @ c[p : p + 2 * m + 1, : 2 * m + 1] @ pairs.T)
        .reshape(k, k, k, k)
        .transpose(0, 2, 1, 3)
        .reshape(k * k, -1)
        for p in (0, 1)
    )
    return u0, u1, (powers @ c[: m + 1, : m + 1] @ powers.T).ravel()


def thinned(x: Array, sfreq: float, least: float) -> tuple[Array, float]:
    """`x` and its rate, divided by the largest whole number that leaves `least` Hz."""
    factor = int(sfreq // least)
    if factor < 2:
        return x, sfreq
    from scipy.signal import resample_poly

    return resample_poly(x - x.mean(), 1, factor, padtype="edge"), sfreq / factor
