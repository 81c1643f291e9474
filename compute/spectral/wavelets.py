"""Wavelet transforms, and the energy and entropy of their levels (Knociková)."""

from collections.abc import Callable

import numpy as np
import pywt
from scipy.fft import next_fast_len

from compute.arrays import Array
from compute.spectral.spectra import welch
from compute.undefined import Undefined

_CHUNK = 2**17
_MORSE_FAMILY = {"morse": (20.0, 3.0), "paul": (4.0, 1.0), "mexican-hat": (2.0, 2.0)}
"""Beta and gamma of the generalised Morse wavelet (Lilly and Olhede, 2012) that each one is."""
_RATIOS = np.arange(1, 2**14) / 2**8
_LEAST_GAIN = np.exp(-12.5)


def _gain(wavelet: str, cycles: float, ratio: Array) -> Array:
    """The wavelet's spectrum at multiples of the frequency at which it peaks at 1."""
    if wavelet == "morlet":
        return np.exp(-0.5 * ((ratio - 1) * cycles) ** 2)
    if wavelet not in _MORSE_FAMILY:
        raise ValueError(f"no wavelet {wavelet!r}; choose morlet, {', '.join(_MORSE_FAMILY)}")
    beta, gamma = _MORSE_FAMILY[wavelet]
    return np.exp(beta * np.log(ratio) + beta / gamma * (1 - ratio**gamma))


def equivalent_cycles(wavelet: str, cycles: float = 6.0) -> float:
    """The cycles of the Morlet whose power falls by e² in the same time."""
    if wavelet == "morlet":
        return cycles
    power = np.abs(np.fft.ifft(_gain(wavelet, cycles, _RATIOS), 2**17)) ** 2
    periods = np.argmax(power < power[0] * np.exp(-2)) / (2**17 * _RATIOS[0])
    return float(periods * 2 * np.pi / np.sqrt(2))


def morlet_power(
    x: Array,
    sfreq: float,
    freqs: Array,
    cycles: float = 6.0,
    hop: int = 1,
    progress: Callable[[float], None] = lambda done: None,
) -> Array:
    """`wavelet_power` with the Morlet wavelet."""
    return wavelet_power(x, sfreq, freqs, "morlet", cycles, hop, progress)


def wavelet_power(
    x: Array,
    sfreq: float,
    freqs: Array,
    wavelet: str = "morlet",
    cycles: float = 6.0,
    hop: int = 1,
    progress: Callable[[float], None] = lambda done: None,
) -> Array:
    """Frequencies x columns: a continuous wavelet transform's power as a one-sided density.

    `wavelet` is `morlet` (of so many `cycles`), `morse`, `paul` or `mexican-hat`. Each is analytic,
    so that a steady rhythm has a steady power.

    A column is the mean over `hop` samples, a power of two. `pywt.cwt` keeps every sample of every
    scale, which a night does not fit; here each scale is made only as densely as its band needs.
    """
    # The other wavelets are briefer than a Morlet, but their tails fall off more slowly.
    reach = 4 * cycles if wavelet == "morlet" else 40.0
    passed = _RATIOS[_gain(wavelet, cycles, _RATIOS) > _LEAST_GAIN]
    margin = -(-int(reach / (2 * np.pi * freqs.min()) * sfreq + 1) // hop) * hop
    length = -(-len(x) // hop) * hop
    wanted = min(length + 2 * margin, max(_CHUNK, 4 * margin + hop))
    n = hop * next_fast_len(-(-wanted // hop))
    stride = n - 2 * margin
    padded = np.pad(x - x.mean(), (margin, n))
    power = np.empty((len(freqs), length // hop))
    for at in range(0, length, stride):
        spectrum = np.fft.rfft(padded[at : at + n])
        columns = min(stride, length - at) // hop
        for row, freq in enumerate(freqs):
            progress((at + columns * hop * row / len(freqs)) / length)
            centre = freq * n / sfreq
            bins = np.arange(max(int(centre * passed[0]), 1), min(centre * passed[-1], n // 2))
            gain = _gain(wavelet, cycles, bins / centre)
            m = n // hop * min(max(_power_of_two(2 * len(bins) * hop / n), 2), hop)
            # Each coarse sample stands for n / m fine ones, and is taken in their middle.
            centred = gain * np.exp(1j * np.pi * bins * (1 / m - 1 / n))
            band = np.fft.ifft(spectrum[bins.astype(int)] * centred, m) * (m / n)
            means = (band.real**2 + band.imag**2).reshape(n // hop, -1).mean(axis=1)
            bandwidth = (gain**2).sum() * sfreq / n
            kept = means[margin // hop : margin // hop + columns]
            power[row, at // hop : at // hop + columns] = 2 * kept / bandwidth
    power[:, -1] *= hop / (len(x) - length + hop) if hop > 1 else 1
    return power


def cone_frequency(distance: Array, cycles: float) -> Array:
    """Below this frequency, an edge `distance` seconds away distorts the transform.

    There the power of a spike at the edge has fallen by e² (Torrence and Compo's convention).
    """
    return np.sqrt(2) * cycles / (2 * np.pi * np.maximum(distance, 1e-12))


def spectrogram(
    x: Array,
    sfreq: float,
    freqs: Array,
    segment: float,
    hop: int,
    check: Callable[[], None] = lambda: None,
) -> Array:
    """Short-time Fourier power density on the cells of `morlet_power`; NaN at the edges."""
    n = min(max(round(segment * sfreq), hop, 4), len(x))
    firsts = np.arange(0, len(x), hop) + (hop - n) // 2
    inside = (firsts >= 0) & (firsts + n <= len(x))
    if not inside.any():
        inside[len(inside) // 2] = True
    windows = np.lib.stride_tricks.sliding_window_view(x, n)
    middles = np.sqrt(freqs[1:] * freqs[:-1])
    edges = np.concatenate([[freqs[0] ** 2 / middles[0]], middles, [freqs[-1] ** 2 / middles[-1]]])
    power = np.full((len(freqs), len(firsts)), np.nan)
    for column in np.flatnonzero(inside):
        check()
        bins, density = welch(windows[np.clip(firsts[column], 0, len(x) - n)], sfreq, segment)
        # Through the running sum, so that a narrow line between two rows is not lost.
        below = np.interp(edges, bins + bins[1] / 2, np.cumsum(density) * bins[1])
        power[:, column] = np.diff(below) / np.diff(edges)
    return power


def level_energies(rows: Array, wavelet: str, levels: int) -> Array:
    """Levels (finest first) x windows: the sum of each level's squared coefficients.

    A window loses its mean and is continued periodically, so that the levels add up to its energy.
    """
    _check_length(rows.shape[-1], levels)
    rest = rows - rows[..., :1]  # Exact zeros for a flat window, whatever its level.
    rest -= rest.mean(axis=-1, keepdims=True)
    energies = []
    for _ in range(levels):
        rest, detail = pywt.dwt(rest, wavelet, "periodization")
        energies.append(np.einsum("...i,...i", detail, detail))
    return np.array([*energies, np.einsum("...i,...i", rest, rest)])


def level_traces(x: Array, wavelet: str, levels: int) -> Array:
    """Levels x samples: the part of `x` in each level. They add up to `x`."""
    _check_length(len(x), levels)
    # Mirrored edges, since a periodic wrap would draw the signal's end into its start.
    rest, details = x - x.mean(), []
    for _ in range(levels):
        rest, detail = pywt.dwt(rest, wavelet, "symmetric")
        details.append(detail)
    coefficients = [rest, *details[::-1]]
    traces = np.empty((levels + 1, len(x)))
    for level, trace in enumerate(traces[::-1]):
        alone = [c if i == level else np.zeros_like(c) for i, c in enumerate(coefficients)]
        trace[:] = pywt.waverec(alone, wavelet, "symmetric")[: len(x)]
    traces[-1] += x.mean()
    return traces


def wavelet_entropy(shares: Array) -> Array:
    """-sum p ln p over the first axis, in nats."""
    return -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0)


def relative_entropy(shares: Array, reference: Array) -> Array:
    """sum p ln(p / q) over the first axis; NaN where the reference lacks a level that is in use."""
    with np.errstate(all="ignore"):
        total = (shares * np.log(np.where(shares > 0, shares / reference, 1))).sum(axis=0)
    return np.where(np.isfinite(total), np.maximum(total, 0), np.nan)


def _check_length(n: int, levels: int) -> None:
    if n < 2 ** (levels + 1):
        raise Undefined(f"too short for {levels} levels (needs {2 ** (levels + 1)} samples)")


def _power_of_two(n: float) -> int:
    return 1 << max(int(np.ceil(n)) - 1, 0).bit_length()
