"""The signs of sleep in a window of EEG at 128 Hz, and the odds that they give. Internal.

As sleep begins, fast activity fades and alpha gives way to slower waves. Each shows in one of the
paper's bands of run lengths, once a low-pass has removed what would cut those runs short.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Array
from compute.jit import kernel
from compute.sleep.occupancy import share_of_runs
from compute.undefined import Undefined

RATE = 128
FAST_RUNS, FAST_BELOW = (1, 2), 30.0
DEEP_RUNS, DEEP_BELOW = (14, 85), 12.0
TILT_BANDS = (16, 22), (24, 35)
FLAT_TILT, STEEP_TILT = 1.7, 20.0
"""A lesser tilt is that of noise; a greater one is a filter's, or that of a rate under 64 Hz."""
WEIGHTS = -6.30, 3.57, -1.38, -3.82, -1.48
"""Of `Signs.terms`, as `python -m accuracy.fit_sleep` finds them."""
THETA, BETA = (3, 7), (16, 21)
_LINES_FROM = 17
"""Hz. Below it a narrow peak may be alpha or a spindle; above it, it is the mains or its alias."""
_TILTS, _BURSTS = (1.0, 400.0), (3.0, 12.0)
_DEEPEST = 0.28
"""The ranges over which the signs count. Eye movements fill more delta runs than sleep needs."""


class Signs(NamedTuple):
    """One entry for each window."""

    fast: Array
    """The share of gamma runs below 30 Hz, of either symbol."""
    deep: Array
    """The share of delta runs below 12 Hz."""
    tilt: Array
    """Power at 16-22 Hz over that at 24-35 Hz. Noise adds gamma runs and lowers it, a low-pass
    takes them away and raises it: so it corrects `fast` for both."""
    bursts: Array
    """Theta's mean power over its usual one, which blinks raise."""

    @property
    def terms(self) -> Array:
        """The logistic model's inputs, along a new last axis."""
        shares = self.fast, np.minimum(self.deep, _DEEPEST)
        odds = [(share + 0.01) / (1.01 - share) for share in shares]
        ratios = np.clip(self.tilt, *_TILTS), np.clip(self.bursts, *_BURSTS)
        return np.log(np.stack([*odds, *ratios, np.full_like(self.fast, np.e)], axis=-1))

    @property
    def log_odds(self) -> Array:
        """Of sleep against waking."""
        return self.terms @ WEIGHTS


def sleep_signs(rows: Array, bursts: Array | None = None) -> Signs:
    """The signs of windows x samples. `bursts` saves a call of `theta_signs`."""
    n = rows.shape[1]
    if n < 2 * RATE:
        raise Undefined(f"too short (needs {2 * RATE} samples)")
    with np.errstate(all="ignore"):
        spectra = np.fft.rfft(_levelled(np.ascontiguousarray(rows, np.float64)), norm="ortho")
        freqs = np.fft.rfftfreq(n, 1 / RATE)
        centres, power = _without_lines(spectra, freqs)
        low, high = (
            power[:, (centres > a) & (centres < b)].mean(axis=1) + 1e-30 for a, b in TILT_BANDS
        )

        def share(runs: tuple[int, int], below: float) -> Array:
            gain = np.clip(5.5 - 5 * freqs / below, 0, 1).astype(np.float32)
            return share_of_runs(np.fft.irfft(spectra * gain, n, norm="ortho"), *runs)

        bursts = theta_signs(rows, RATE)[2] if bursts is None else bursts
        return Signs(share(FAST_RUNS, FAST_BELOW), share(DEEP_RUNS, DEEP_BELOW), low / high, bursts)


@kernel
def _levelled(rows: Array) -> Array:
    """In single precision whatever the unit, and less the line between the ends, so they meet."""
    out = np.empty(rows.shape, np.float32)
    for i in range(len(rows)):
        x, y = rows[i], out[i]
        first, slope = x[0], (x[-1] - x[0]) / (len(x) - 1)
        scale = 1 / max(np.abs(x[::7] - first).max(), 1e-300)
        for j in range(len(x)):
            y[j] = (x[j] - first - slope * j) * scale
    return out


def _without_lines(spectra: Array, freqs: Array) -> tuple[Array, Array]:
    """Cut narrow lines down to their flanks, in place; return the power in bins of 0.5 Hz."""
    width = round(0.5 / freqs[1])
    count = int(40 / freqs[1]) // width
    bins = spectra[:, : count * width].reshape(len(spectra), count, width)
    centres = freqs[: count * width].reshape(count, width).mean(axis=1)
    power = (bins.real**2 + bins.imag**2) @ np.ones(width, np.float32)
    inner = slice(int(np.searchsorted(centres, _LINES_FROM)), count - 4)
    around = np.lib.stride_tricks.sliding_window_view(power[:, inner.start - 4 :], 9, axis=1)
    flanks = np.sort(around, axis=2)[..., 4]
    cut = np.where(power[:, inner] > 2 * flanks, flanks / power[:, inner], np.float32(1))
    spectra[:, inner.start * width : inner.stop * width] *= np.repeat(np.sqrt(cut), width, axis=1)
    power[:, inner] *= cut
    return centres, power


def theta_signs(rows: Array, sfreq: int) -> tuple[Array, Array, Array]:
    """Each window's usual power density in theta, that over beta's, and theta's mean over it.

    The usual one is the lower quartile of the window's seconds, which blinks hardly move.
    """
    seconds = rows[:, : rows.shape[1] // sfreq * sfreq].reshape(-1, sfreq)
    freqs, phase = np.arange(THETA[0], BETA[1] + 1), 2 * np.pi * np.arange(sfreq) / sfreq
    # A few Hann-tapered Fourier terms by one product are several times quicker than an FFT.
    taper, angles = 1 - np.cos(phase), np.outer(phase, freqs)
    terms = (seconds @ (taper[:, None] * np.hstack([np.cos(angles), np.sin(angles)]))) ** 2
    bands = np.array([freqs <= THETA[1], freqs >= BETA[0], freqs > 0])
    weights = np.tile(bands / bands.sum(axis=1, keepdims=True), 2) * 2 / (taper @ taper * sfreq)
    power = (weights @ terms.T).reshape(3, len(rows), -1)
    power = power[:2] + 1e-5 * power[2]  # A made signal may have nothing but rounding in a band.
    theta, beta = np.sort(power, axis=2)[:, :, power.shape[2] // 4]
    return theta, theta / beta, power[0].mean(axis=1) / theta
