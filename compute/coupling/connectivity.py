"""Coherence, phase locking and synchronization likelihood between all pairs of channels."""

import math
from collections.abc import Callable

import numpy as np

from compute.arrays import Array
from compute.undefined import Undefined

_CHUNK = 2**19


class CrossSpectra:
    """Welch's cross-spectra at some `bins`, and of one seed channel at all frequencies.

    Each pair uses the segments that both of its channels have whole.
    """

    def __init__(self, n_channels: int, n: int, bins: Array, seed: int) -> None:
        self._bins, self._seed, self._taper = bins, seed, np.hanning(n + 1)[:-1]
        self._cross = np.zeros((len(bins), n_channels, n_channels), complex)
        self._power = np.zeros(self._cross.shape)
        """Of the row's channel, in the segments that the column's channel has."""
        self._seed_sums = np.zeros((3, n_channels, n // 2 + 1), complex)
        self.counts = np.zeros((n_channels, n_channels))

    def add(self, segments: Array) -> None:
        """Channels x segments x samples."""
        part = segments - segments[..., :1]
        part -= (means := part.mean(axis=2, keepdims=True))
        whole = np.isfinite(means[..., 0])
        part[~whole] = 0.0
        part *= self._taper
        spectra, weights = np.fft.rfft(part), whole.astype(float)
        power = spectra.real**2 + spectra.imag**2
        for k, at in enumerate(self._bins):
            z = np.ascontiguousarray(spectra[..., at])
            self._cross[k] += z @ z.conj().T
            self._power[k] += np.ascontiguousarray(power[..., at]) @ weights.T
        self._seed_sums[0] += np.einsum("csf,sf->cf", spectra, spectra[self._seed].conj())
        self._seed_sums[1] += weights[self._seed] @ power
        self._seed_sums[2] += weights @ power[self._seed]
        self.counts += weights @ weights.T

    def coherence(self, imaginary: bool = False) -> Array:
        """The squared size of the coherency (or of its imaginary part), averaged over the bins."""
        total = np.zeros(self.counts.shape)
        for cross, power in zip(self._cross, self._power, strict=True):
            total += _squared_coherency(cross, power, power.T, imaginary)
        return np.where(self.counts >= 2, total / len(self._bins), np.nan)

    def seed_spectra(self, imaginary: bool = False) -> Array:
        """Channels x frequencies: the same against the seed, at each frequency."""
        cross, own, seed = self._seed_sums
        return _squared_coherency(cross, own.real, seed.real, imaginary)


def _squared_coherency(cross: Array, first: Array, second: Array, imaginary: bool) -> Array:
    norm = np.sqrt(first) * np.sqrt(second)
    size = np.abs(cross.imag if imaginary else cross)
    return np.minimum(size / np.where(norm > 0, norm, np.nan), 1.0) ** 2


def analytic_kernel(low: float, high: float, sfreq: float, longest: int) -> Array:
    """Complex taps that band-pass a signal and make it analytic, at most `longest` of them.

    One filter in place of a band-pass and a Hilbert transform needs no whole signal, and has no
    edges to discard but its own length.
    """
    transition = min(max((high - low) / 2, 1.0), low, 2 * (sfreq / 2 - high) + 1.0)
    n = min(round(3.3 * sfreq / transition), longest)
    if n < 2 * sfreq / ((low + high) / 2):
        raise Undefined("too short (needs four cycles of the band without a break)")
    t, taper = (np.arange(n) - (n - 1) / 2) / sfreq, np.hamming(n)
    taps = taper * np.sinc((high - low) * t) * np.exp(-1j * np.pi * (low + high) * t)
    return taps - taper * taps.sum() / taper.sum()


class PhaseLocking:
    """The mean of exp(i (phase of the row - phase of the column)), over the instants both have."""

    def __init__(self, n_channels: int, kernel: Array) -> None:
        self._taps = np.column_stack([kernel.real, kernel.imag])
        self._sums = np.zeros((n_channels, n_channels), complex)
        self.counts = np.zeros((n_channels, n_channels))

    def add(self, frames: Array) -> None:
        """Channels x instants x the kernel's samples around each."""
        z = ((frames - frames[..., :1]) @ self._taps).view(complex)[..., 0]
        size = np.abs(z)
        phased = np.isfinite(size) & (size > 0)
        unit = np.divide(z, size, out=np.zeros_like(z), where=phased)
        self._sums += unit @ unit.conj().T
        self.counts += (weights := phased.astype(float)) @ weights.T

    @property
    def mean(self) -> Array:
        return np.where(self.counts >= 2, self._sums / np.maximum(self.counts, 1), np.nan)


def synchronization_likelihood(
    rows: Array,
    starts: Array,
    dimension: int,
    p_ref: float = 0.05,
    candidates: int = 400,
    references: int = 2000,
    tick: Callable[[float], None] | None = None,
) -> tuple[Array, float]:
    """Stam and van Dijk's measure for channels x samples, and the level that chance gives.

    A pattern is `dimension` consecutive samples from one of `starts`. At a reference pattern, each
    channel's recurrences are the share `p_ref` of the `candidates` around it that are most like it.
    The measure is the share of them that two channels have in common.
    """
    theiler = 2 * (dimension - 1)
    n = min(candidates, len(starts) - 2 * theiler - 1)
    hits = round(p_ref * n)
    if n < 1 / p_ref or hits >= n:
        raise Undefined(f"too short (needs {math.ceil(1 / p_ref) + 2 * theiler + 1} patterns)")
    lively = np.ptp(rows, axis=1) > 0
    scaled = rows - rows.mean(axis=1, keepdims=True)
    scaled /= np.where(lively, scaled.std(axis=1), 1.0)[:, None]
    patterns = np.lib.stride_tricks.sliding_window_view(scaled, dimension, axis=1)
    chosen = np.unique(np.linspace(0, len(starts) - 1, references).astype(int))
    shared, counts = np.zeros((2, len(rows), len(rows)))
    batch = max(_CHUNK // (len(rows) * n), 1)
    for at in range(0, len(chosen), batch):
        if tick:
            tick(at / len(chosen))
        distances = np.empty((len(rows), len(chosen[at : at + batch]), n))
        for k, i in enumerate(chosen[at : at + batch]):
            around = _around(starts, i, theiler, n)
            distances[:, k] = _squared_distances(scaled, patterns[:, starts[i]], around)
        near = distances <= np.partition(distances, hits - 1, axis=2)[..., hits - 1 : hits]
        # Where a channel stands still, its distances tie and it has no recurrences to speak of.
        near &= (sharp := near.sum(axis=2) < min(2 * hits, n))[..., None]
        marks = (near * np.sqrt(hits / np.maximum(near.sum(axis=2), 1))[..., None]).astype("f4")
        shared += (marks := marks.reshape(len(rows), -1)) @ marks.T
        counts += (weights := sharp.astype(float)) @ weights.T
    return np.minimum(shared / np.where(counts > 0, counts * hits, np.nan), 1.0), hits / n


def _around(starts: Array, i: int, theiler: int, n: int) -> Array:
    """The `n` starts nearest to the `i`-th that lie outside its Theiler window."""
    before, after = starts[: max(i - theiler, 0)], starts[i + theiler + 1 :]
    n_before = min(max(n // 2, n - len(after)), len(before))
    return np.concatenate([before[len(before) - n_before :], after[: n - n_before]])


def _squared_distances(rows: Array, pattern: Array, starts: Array) -> Array:
    stretch = rows[:, starts[0] : starts[-1] + pattern.shape[1]]
    windows = np.lib.stride_tricks.sliding_window_view(stretch, pattern.shape[1], axis=1)
    total = np.zeros(windows.shape[:2])
    for k in range(pattern.shape[1]):
        total += np.square(windows[..., k] - pattern[:, k : k + 1])
    return total[:, starts - starts[0]]
