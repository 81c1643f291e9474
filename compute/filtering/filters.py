"""Zero-phase filters that treat each stretch between missing samples as a signal of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from compute.arrays import Array
from compute.filtering import design
from compute.filtering.sections import filter_both_ways, filter_four, grouped
from compute.lanes import LANES
from compute.stretches import stretches

_FORGOTTEN = 1e-13
"""What may be left of a sample's influence at the filter's `reach`."""
_WORTH_LANES = 2**20
"""Samples. A page of traces has fewer, and should not wait for a second kernel to compile."""
_HAMMING = 3.3
"""Length x transition width of a Hamming-windowed filter."""


@dataclass(frozen=True, eq=False)
class ZeroPhase:
    """Second-order sections to run forward and backward, or (in one dimension) symmetric taps."""

    coefficients: Array
    keeps_level: bool
    """Whether a constant passes; otherwise it is removed entirely."""
    _spectra: dict[int, Array] = field(default_factory=dict, repr=False)

    @cached_property
    def reach(self) -> int:
        """How many samples to either side bear on an output sample."""
        if self.coefficients.ndim == 1:
            return len(self.coefficients) // 2
        radius = max(np.abs(np.roots(section[3:])).max() for section in self.coefficients)
        return math.ceil(math.log(_FORGOTTEN) / math.log(max(radius, 0.1))) + 2 * self._padding

    def gain(self, freqs: Array, sfreq: float) -> Array:
        if self.coefficients.ndim == 1:
            from scipy.signal import freqz

            return np.abs(freqz(self.coefficients, worN=freqs, fs=sfreq)[1])
        return np.abs(design.response(self.coefficients, freqs, sfreq)) ** 2

    def __call__(self, rows: Array) -> Array:
        """Filter channels x samples in place."""
        if self.coefficients.ndim == 2:
            return self._recurse(rows)
        for row in rows:
            whole = np.isfinite(row.sum())
            for first, last in [(0, len(row))] if whole else stretches(np.isfinite(row)):
                self._convolve(row[first:last])
        return rows

    def _recurse(self, rows: Array) -> Array:
        settings = self._table, self._padding, self.keeps_level
        for top in range(0, len(rows), LANES):
            some = rows[top : top + LANES]
            together = len(some) == LANES and rows.size >= _WORTH_LANES
            if not (together and filter_four(tuple(some), *settings)):
                for row in some:
                    filter_both_ways(row, *settings)
        return rows

    def _convolve(self, x: Array) -> None:
        """Overlap-save with the taps' spectrum kept, which `oaconvolve` would make anew."""
        from scipy import fft

        n, reach, level = len(x), self.reach, x[0]
        size = 1 << (min(max(12 * reach, 1024), n + 2 * reach) - 1).bit_length()
        if size not in self._spectra:
            self._spectra[size] = fft.rfft(self.coefficients, size)
        hop = size - 2 * reach
        padded = np.zeros(-(-n // hop) * hop + 2 * reach)
        # Without its level a flat signal stays exactly flat, and an offset costs no precision.
        np.subtract(_odd_extension(x, reach), level, out=padded[: n + 2 * reach])
        spectra = fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, size)[::hop])
        spectra *= self._spectra[size]
        y = fft.irfft(spectra, size, overwrite_x=True)[:, 2 * reach :]
        np.add(y.ravel()[:n], level * self.keeps_level, out=x)

    @cached_property
    def _table(self) -> Array:
        return grouped(self.coefficients, design.resting_states(self.coefficients))

    @cached_property
    def _padding(self) -> int:
        sos = self.coefficients
        return 3 * (2 * len(sos) + 1 - int(min((sos[:, 2] == 0).sum(), (sos[:, 5] == 0).sum())))


def _odd_extension(x: Array, pad: int) -> Array:
    """`x` with `pad` more samples at each end, mirrored through its end points."""
    if pad >= len(x):
        return np.pad(x, pad, "reflect", reflect_type="odd")
    return np.concatenate([2 * x[0] - x[pad:0:-1], x, 2 * x[-1] - x[-2 : -pad - 2 : -1]])


def butterworth(
    low: float | None, high: float | None, sfreq: float, order: int = 4, stop: bool = False
) -> ZeroPhase:
    """Pass (or stop) the band from `low` to `high`. The gain at an edge is one half."""
    edges = [edge for edge in (low, high) if edge is not None]
    if not (edges and order >= 1 and (np.diff([0, *edges, sfreq / 2]) > 0).all()):
        raise ValueError(
            f"expected rising edges within 0 and {sfreq / 2:g} Hz, and an order from 1"
        )
    sections = design.butterworth_sections(low, high, sfreq, order, stop)
    return ZeroPhase(sections, stop or low is None)


def windowed_sinc(
    low: float | None, high: float | None, sfreq: float, order: int | None, stop: bool = False
) -> ZeroPhase:
    """Pass (or stop) all of the band from `low` to `high`; the transitions lie outside it.

    The transition widths are MNE's, and set the length unless `order` does.
    """
    parts = []
    if high is None:
        parts.append(np.ones(1))
    else:
        width = min(2.0 if stop else max(high / 4, 2.0), sfreq / 2 - high)
        parts.append(_lowpass_taps(high + width / 2, width, sfreq, order))
    if low is not None:
        width = min(2.0 if stop else max(low / 4, 2.0), low)
        parts.append(-_lowpass_taps(low - width / 2, width, sfreq, order))
    if stop:
        parts = [np.ones(1), *(-part for part in parts)]
    return ZeroPhase(_centred_sum(parts), stop or low is None)


def notches(freqs: Sequence[float], width: float, sfreq: float, fir: bool = False) -> ZeroPhase:
    """Stop `width` Hz around each frequency."""
    if fir:
        bands = [(f - width / 2, f + width / 2) for f in freqs]
        parts = [windowed_sinc(*band, sfreq, None, stop=True).coefficients for band in bands]
        return ZeroPhase(_centred_sum([*parts, np.array([1.0 - len(parts)])]), True)
    return ZeroPhase(np.array([design.notch_section(f, width, sfreq) for f in freqs]), True)


def _lowpass_taps(cutoff: float, width: float, sfreq: float, order: int | None) -> Array:
    """Taps that sum to one, so that a difference of two passes nothing of an offset."""
    from scipy.signal import firwin

    n = (order or round(_HAMMING * sfreq / width)) | 1
    return firwin(max(n, 3), cutoff, fs=sfreq)


def _centred_sum(parts: Sequence[Array]) -> Array:
    n = max(len(part) for part in parts)
    return np.sum([np.pad(part, (n - len(part)) // 2) for part in parts], axis=0)
