"""The Morlet transform of many short trials, at a few lags.

The wavelets are MNE's. Each covers a narrow band of a trial's spectrum, so one small matrix takes
that band to the wanted lags; a convolution would work out every sample of every frequency.
"""

from collections.abc import Iterator

import numpy as np

from compute.arrays import Array

_WIDTHS = 5.0
"""Standard deviations to which a wavelet reaches."""
_NEGLIGIBLE = 1e-5


def reach(freqs: Array, cycles: Array, sfreq: float) -> int:
    """The samples on either side of a lag that enter its value."""
    return int(np.ceil(_WIDTHS * (cycles / (2 * np.pi * freqs)).max() * sfreq))


def wavelet(freq: float, cycles: float, sfreq: float) -> Array:
    """Of odd length, without a mean, and with a real part of unit energy."""
    sigma = cycles / (2 * np.pi * freq)
    t = np.arange(0.0, _WIDTHS * sigma, 1 / sfreq)
    t = np.r_[-t[::-1], t[1:]]
    wave = (np.exp(2j * np.pi * freq * t) - np.exp(-(cycles**2) / 2)) * np.exp(
        -((t / sigma) ** 2) / 2
    )
    return np.asarray(wave * np.sqrt(2) / np.linalg.norm(wave))


class Morlet:
    """For rows of `n` samples, at the places `at`, which lie at least `reach` from both ends."""

    def __init__(self, n: int, at: Array, freqs: Array, cycles: Array, sfreq: float) -> None:
        from scipy.fft import next_fast_len

        self.size = next_fast_len(n)
        self.bands = []
        for freq, own in zip(freqs, cycles, strict=True):
            wave = wavelet(freq, own, sfreq)
            gain = np.fft.fft(np.roll(np.pad(wave, (0, self.size - len(wave))), -(len(wave) // 2)))
            bins = np.flatnonzero(np.abs(gain) > _NEGLIGIBLE * np.abs(gain).max())
            turns = np.exp(2j * np.pi * np.outer(bins, at) / self.size)
            self.bands.append((bins, (gain[bins, None] * turns / self.size).astype(np.complex64)))

    def transform(self, rows: Array) -> Iterator[Array]:
        """Rows x places for each frequency, in single precision."""
        from scipy.fft import fft

        spectra = fft(rows.astype(np.float32), self.size)
        for bins, matrix in self.bands:
            yield spectra[:, bins] @ matrix


def power_and_phase(morlet: Morlet, trials: Array) -> tuple[Array, Array]:
    """Sums over trials x channels x samples: of the power, and of the phase as a unit vector.

    Both are channels x frequencies x places. A missing sample counts as zero.
    """
    trials = np.nan_to_num(trials)
    size = np.abs(trials).max(axis=(0, 2))  # Squared fields in tesla underflow single precision.
    size[size == 0] = 1.0
    powers, phases = [], []
    for flat in morlet.transform((trials / size[:, None]).reshape(-1, trials.shape[2])):
        values = flat.reshape(*trials.shape[:2], -1)
        power = values.real**2 + values.imag**2
        powers.append(power.sum(axis=0))
        values *= 1 / np.sqrt(np.maximum(power, 1e-30))
        phases.append(values.sum(axis=0))
    return np.stack(powers, axis=1) * size[:, None, None] ** 2, np.stack(phases, axis=1)
