"""The filter diagonalisation method: a signal as a sum of damped cosines.

For N samples c, let M = (N - 3) // 2, and take basis points z = exp(2 pi i f / rate), 1.1 (M + 1)
of them to the circle. For p = 0, 1, 2, and n and m from 0 to M:

    Up[j, k] = sum of zj^n zk^m c[n + m + p]        f0[j] = sum of zj^n c[n]
    U1 B = u U0 B, with B' U0 B = 1                 d = (B' f0)^2

The frequency is -arg(u) rate / 2 pi, the decay -ln|u| rate, the amplitude 2|d|, the phase -arg(d)
and the error |ln(B' U2 B / u^2)|. The double sum is taken in closed form, and the eigenproblem
solved by QZ within the rank of U0. A wide range is tiled with windows whose borders avoid the
modes. harminv gives the same modes, with half the amplitude and the opposite phase.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from compute.arrays import Array
from compute.undefined import usable

DENSITY = 1.1
"""Basis points for each frequency that the signal's length can tell apart."""
_TILE, _MARGIN = 36, 10
"""Basis points whose modes one window reports, and those added on each side to steady them."""
_RANK = 1e-11
"""Singular values of U0 under this part of the largest are rounding noise."""


@dataclass(frozen=True, eq=False)
class Modes:
    """Terms `amplitude * exp(-decay * t) * cos(2 pi frequency t + phase)`, by frequency."""

    frequency: Array
    decay: Array
    amplitude: Array
    phase: Array
    error: Array

    def mean_amplitude(self, duration: float) -> Array:
        """Each envelope's mean over the interval: the height of the mode's line."""
        lost = np.clip(self.decay * duration, -500, None)
        lost = np.where(lost == 0, 1e-300, lost)
        return self.amplitude * -np.expm1(-lost) / lost


def find_modes(
    x: Array,
    sfreq: float,
    fmin: float,
    fmax: float,
    max_error: float = 0.1,
    check: Callable[[], None] = lambda: None,
) -> Modes:
    """The modes of `x` from `fmin` to `fmax`. A wide range is tiled with overlapping windows."""
    x = usable(x, 16)
    scale = x.std()
    c = (x - x.mean()) / scale
    m = (len(c) - 3) // 2
    spacing = sfreq / (DENSITY * (m + 1))
    edges = np.linspace(fmin, fmax, int(np.ceil((fmax - fmin) / spacing / _TILE)) + 1)
    found, low = [], fmin
    for i, high in enumerate(edges[1:]):
        check()
        points = min(int((high - edges[i]) / spacing) + 2 * _MARGIN, m + 1)
        # A basis that would go right round the circle is the whole Fourier basis.
        step = spacing if points <= m / 1.1 else sfreq / points
        basis = (edges[i] + high) / 2 + step * (np.arange(points) - (points - 1) / 2)
        u, d, error = _diagonalise(c, 2 * np.pi * basis / sfreq)
        frequency = -np.angle(u) * sfreq / (2 * np.pi)
        good = (error <= max_error) & (np.abs(d) > 1e-9)
        frequency[np.abs(frequency) < 1e-9 * sfreq] = 0
        if i + 2 < len(edges):
            high = _clear_border(frequency[good], high, spacing)
        good &= (frequency >= low) & (frequency <= high)
        found.append((frequency[good], u[good], d[good], error[good]))
        low = high
    frequency, u, d, error = (np.concatenate(part) for part in zip(*found, strict=True))
    amplitude = np.where(frequency == 0, 1, 2) * np.abs(d) * scale
    columns = frequency, -np.log(np.abs(u)) * sfreq, amplitude, -np.angle(d), error
    return Modes(*(column[np.argsort(frequency)] for column in columns))


def drift(modes: Modes, refitted: Modes) -> Array:
    """How far, in Hz, each mode lies from the nearest of another fit. Decay counts as width."""
    if not len(refitted.frequency):
        return np.full(len(modes.frequency), np.nan)
    ours, theirs = (m.frequency + 1j * m.decay / (2 * np.pi) for m in (modes, refitted))
    return np.array([np.abs(theirs - mode).min() for mode in ours])


def matrices(c: Array, angles: Array) -> tuple[Array, Array]:
    """U0, U1 and U2 in the basis z = exp(i angle), and f0 beside its twin for the second half."""
    m = (len(c) - 3) // 2
    z, n = np.exp(1j * angles), np.arange(2 * m + 1)
    powers = np.vander(z, 2 * m + 1, increasing=True)
    shifted = np.array([c[p : p + 2 * m + 1] for p in range(3)])
    f = shifted[:, : m + 1] @ powers[:, : m + 1].T
    g = shifted[:, m + 1 :] @ powers[:, :m].T
    half = (z * f)[:, :, None] + powers[:, m + 1, None] * (z * g)[:, None, :]
    u = (half - half.transpose(0, 2, 1)) / (z[:, None] - z + np.eye(len(z)))
    diagonal = np.arange(len(z))
    u[:, diagonal, diagonal] = (shifted * (m + 1 - np.abs(m - n))) @ powers.T
    return u, np.array([f[0], powers[:, : m + 1] @ c[m : 2 * m + 1]])


def absorption(
    modes: Modes, freqs: Array, duration: float, linewidth: float, keep_phase: bool = False
) -> Array:
    """A Lorentzian line for each mode, as high as its mean amplitude, at least `linewidth` wide."""
    spectrum = np.zeros(len(freqs))
    heights = modes.mean_amplitude(duration) * np.exp(1j * modes.phase * keep_phase)
    widths = np.maximum(np.abs(modes.decay) / (2 * np.pi), linewidth / 2)
    for frequency, height, width in zip(modes.frequency, heights, widths, strict=True):
        offset = (freqs - frequency) / width
        spectrum += (height.real + height.imag * offset) / (1 + offset**2)
    return spectrum


def fourier_amplitude(x: Array, sfreq: float, freqs: Array) -> Array:
    """The untapered, zero-padded FFT at `freqs`, on the scale of `absorption`."""
    n = 16 * len(x)
    amplitude = 2 * np.abs(np.fft.rfft(x - x.mean(), n)) / len(x)
    return np.interp(freqs, np.fft.rfftfreq(n, 1 / sfreq), amplitude)


def _diagonalise(c: Array, angles: Array) -> tuple[Array, Array, Array]:
    """The eigenvalues u, complex amplitudes d and errors in one window."""
    u, ends = matrices(c, angles)
    _, singular, right = np.linalg.svd(u[0])
    # A clean signal has fewer modes than basis points; solve within the span that it fills.
    span = right[singular > _RANK * singular[0]].conj().T
    u0, u1, u2 = span.T @ u @ span
    values, vectors = scipy.linalg.eig(u1, u0)
    with np.errstate(all="ignore"):
        vectors = vectors / np.sqrt(np.sum(vectors * (u0 @ vectors), axis=0))
        error = np.abs(np.log(np.sum(vectors * (u2 @ vectors), axis=0) / values**2))
        at_start, at_end = (ends @ span @ vectors) ** 2
        # A growing mode is lost in the noise at the start, so it is measured at the end.
        d = np.where(np.abs(values) > 1, at_end * (1 / values) ** ((len(c) - 3) // 2 * 2), at_start)
    sound = np.isfinite(error) & np.isfinite(d)
    return values[sound], d[sound], error[sound]


def _clear_border(frequencies: Array, border: float, spacing: float) -> float:
    """A place near `border` far from any mode, so that none is reported twice or lost."""
    near = frequencies[np.abs(frequencies - border) < 2 * spacing]
    posts = np.sort([border - 2 * spacing, *near, border + 2 * spacing])
    widest = np.diff(posts).argmax()
    return float(posts[widest : widest + 2].mean())
