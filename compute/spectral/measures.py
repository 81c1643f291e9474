"""The public spectral measures. Frequencies are in Hz."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.parameters import at_least, positive
from compute.spectral import bispectrum, fdm
from compute.undefined import usable


class FdmModes(NamedTuple):
    """One entry for each mode, by rising frequency."""

    frequency: Array
    decay: Array
    """Per second."""
    amplitude: Array
    phase: Array
    """Radians."""
    error: Array
    """How far the mode is from solving the next power of the eigenproblem too."""


class Bispectrum(NamedTuple):
    """Rows follow f2 and columns f1, both along `freqs`. NaN outside the non-redundant region."""

    freqs: Array
    values: Array
    """Complex. Three coupled cosines give the product of their amplitudes."""
    bicoherence: Array
    p_value: Array
    """The chance of so much agreement among the segments' phases without any coupling."""
    n_segments: int


class WaveletEntropy(NamedTuple):
    entropy: float
    """In nats."""
    shares: Array
    """Of the energy: the details from the finest on, then the approximation."""
    energy: float


def fdm_modes(
    x: ArrayLike, sfreq: float, fmin: float = 0.0, fmax: float | None = None, max_error: float = 0.1
) -> FdmModes:
    """Damped cosines by filter diagonalisation (Mandelshtam and Taylor, 1997).

    x(t) - mean = sum of amplitude exp(-decay t) cos(2 pi frequency t + phase). Without noise it
    tells apart lines that are far closer than the FFT's 1 / duration:

    >>> t = np.arange(256) / 256
    >>> x = np.cos(2 * np.pi * 10 * t) + np.cos(2 * np.pi * 10.3 * t)
    >>> fdm_modes(x, 256, 5, 15).frequency.round(2).tolist()
    [10.0, 10.3]
    """
    found = fdm.find_modes(usable(x, 16), sfreq, *_range(sfreq, fmin, fmax), max_error)
    return FdmModes(**vars(found))


def direct_bispectrum(
    x: ArrayLike, sfreq: float, segment: float = 2.0, fmin: float = 0.0, fmax: float | None = None
) -> Bispectrum:
    """The bispectrum and bicoherence by the direct method (Nikias and Raghuveer, 1987).

    B(f1, f2) is the mean of X(f1) X(f2) X*(f1 + f2) over Hann-tapered pieces of `segment` seconds.
    It is large where the phase at f1 + f2 is the sum of the other two.

    >>> t = np.arange(60 * 128) / 128
    >>> x = np.cos(2 * np.pi * 6 * t) + np.cos(2 * np.pi * 10 * t) + np.cos(2 * np.pi * 16 * t)
    >>> found = direct_bispectrum(x, 128)
    >>> f2, f1 = np.unravel_index(np.nanargmax(abs(found.values)), found.values.shape)
    >>> found.freqs[[f1, f2]].tolist()
    [10.0, 6.0]
    """
    band = _range(sfreq, fmin, fmax)
    at_least(8, segment_samples=(n := round(segment * sfreq)))
    return Bispectrum(**vars(bispectrum.direct_bispectrum(usable(x, n), sfreq, n, *band)))


def wavelet_entropy(x: ArrayLike, wavelet: str = "db4", levels: int = 6) -> WaveletEntropy:
    """Wavelet entropy (Rosso et al., 2001): -sum p ln p over the levels' shares p of the energy.

    The signal loses its mean and is continued periodically. In white noise each level holds half
    as much as the one before:

    >>> noise = np.random.default_rng(0).normal(size=2**16)
    >>> wavelet_entropy(noise, levels=2).shares.round(2).tolist()
    [0.5, 0.25, 0.25]
    """
    from compute.spectral import wavelets

    at_least(1, levels=levels)
    energies = wavelets.level_energies(usable(x, 2), wavelet, levels)
    shares = energies / energies.sum()
    return WaveletEntropy(float(wavelets.wavelet_entropy(shares)), shares, float(energies.sum()))


def _range(sfreq: float, fmin: float, fmax: float | None) -> tuple[float, float]:
    positive(sfreq=sfreq)
    top = sfreq / 2 if fmax is None else fmax
    if not 0 <= fmin < top <= sfreq / 2:
        raise ValueError(f"expected 0 <= fmin < fmax <= {sfreq / 2:g} Hz, not {fmin!r} and {top!r}")
    return fmin, top
