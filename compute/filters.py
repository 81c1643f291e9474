"""Zero-phase filters that treat each stretch between missing samples as a signal of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal

from compute.arrays import Array
from compute.stretches import stretches

_FORGOTTEN = 1e-13
"""What may be left of a sample's influence at the filter's `reach`."""
_HAMMING = 3.3
"""Length x transition width of a Hamming-windowed filter."""


@dataclass(frozen=True, eq=False)
class ZeroPhase:
    """Second-order sections to run forward and backward, or (in one dimension) symmetric taps."""

    coefficients: Array
    keeps_level: bool
    """Whether a constant passes; otherwise it is removed entirely."""

    @cached_property
    def reach(self) -> int:
        """How many samples to either side bear on an output sample."""
        if self.coefficients.ndim == 1:
            return len(self.coefficients) // 2
        radius = max(np.abs(np.roots(section[3:])).max() for section in self.coefficients)
        return math.ceil(math.log(_FORGOTTEN) / math.log(max(radius, 0.1))) + 2 * self._padding

    def gain(self, freqs: Array, sfreq: float) -> Array:
        if self.coefficients.ndim == 1:
            return np.abs(signal.freqz(self.coefficients, worN=freqs, fs=sfreq)[1])
        return np.abs(signal.sosfreqz(self.coefficients, worN=freqs, fs=sfreq)[1]) ** 2

    def __call__(self, rows: Array) -> Array:
        """Filter channels x samples in place."""
        for row in rows:
            whole = np.isfinite(row.sum())
            for first, last in [(0, len(row))] if whole else stretches(np.isfinite(row)):
                self._filter(row[first:last])
        return rows

    def _filter(self, x: Array) -> None:
        # Without its level a flat signal stays exactly flat, and an offset costs no precision.
        level = x[0]
        fir = self.coefficients.ndim == 1
        pad = self.reach if fir else min(self._padding, len(x) - 1)
        padded = odd_extension(x, pad)
        padded -= level
        if fir:
            y = signal.oaconvolve(padded, self.coefficients, "valid")
        else:
            # `sosfiltfilt`, but without solving for the resting state again at every call.
            y = signal.sosfilt(self.coefficients, padded, zi=self._rest * padded[0])[0]
            y = signal.sosfilt(self.coefficients, y[::-1], zi=self._rest * y[-1])[0]
            y = y[::-1][pad : pad + len(x)]
        np.add(y, level * self.keeps_level, out=x)

    @cached_property
    def _rest(self) -> Array:
        return signal.sosfilt_zi(self.coefficients)

    @cached_property
    def _padding(self) -> int:
        sos = self.coefficients
        return 3 * (2 * len(sos) + 1 - int(min((sos[:, 2] == 0).sum(), (sos[:, 5] == 0).sum())))


def odd_extension(x: Array, pad: int) -> Array:
    """`x` with `pad` more samples at each end, mirrored through its end points."""
    if pad >= len(x):
        return np.pad(x, pad, "reflect", reflect_type="odd")
    return np.concatenate([2 * x[0] - x[pad:0:-1], x, 2 * x[-1] - x[-2 : -pad - 2 : -1]])


def butterworth(
    low: float | None, high: float | None, sfreq: float, order: int = 4, stop: bool = False
) -> ZeroPhase:
    """Pass (or stop) the band from `low` to `high`. The gain at an edge is one half."""
    edges = high if low is None else low if high is None else (low, high)
    band = "bandstop" if stop else "bandpass"
    kind = "lowpass" if low is None else "highpass" if high is None else band
    return ZeroPhase(signal.butter(order, edges, kind, fs=sfreq, output="sos"), stop or low is None)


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
    sections = [np.concatenate(signal.iirnotch(f, f / width, sfreq)) for f in freqs]
    return ZeroPhase(np.array(sections), True)


def _lowpass_taps(cutoff: float, width: float, sfreq: float, order: int | None) -> Array:
    """Taps that sum to one, so that a difference of two passes nothing of an offset."""
    n = (order or round(_HAMMING * sfreq / width)) | 1
    return signal.firwin(max(n, 3), cutoff, fs=sfreq)


def _centred_sum(parts: Sequence[Array]) -> Array:
    n = max(len(part) for part in parts)
    return np.sum([np.pad(part, (n - len(part)) // 2) for part in parts], axis=0)
