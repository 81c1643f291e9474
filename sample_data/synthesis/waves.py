"""Noise, rhythms and heartbeats, from which every sample is mixed."""

import numpy as np
from numpy.random import Generator

from compute.arrays import Array

# P, Q, R, S and T: seconds from the R peak at 60 beats a minute, width, and height in mV.
_PQRST = (
    (-0.17, 0.024, 0.13),
    (-0.028, 0.008, -0.12),
    (0.0, 0.010, 1.15),
    (0.028, 0.009, -0.28),
    (0.27, 0.048, 0.31),
)


def bump(x: Array, centre: float, width: float) -> Array:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def ramp(x: Array, centre: float | Array, width: float) -> Array:
    """A smooth step from 0 to 1."""
    return 0.5 + 0.5 * np.tanh((x - centre) / width)


def _shaped(rng: Generator, rows: int, n: int, amplitudes: Array) -> Array:
    x = np.fft.irfft(np.fft.rfft(rng.normal(size=(rows, n))) * amplitudes, n)
    x -= x.mean(axis=1, keepdims=True)
    return x / x.std(axis=1, keepdims=True)


def pink(rng: Generator, rows: int, n: int, sfreq: float, slope: float = 1.5) -> Array:
    """Rows of unit variance whose power falls as 1/f^slope, behind a 0.3 Hz high-pass."""
    f = np.fft.rfftfreq(n, 1 / sfreq)
    amplitudes = (1 + f**2) ** (-slope / 4) * f / np.hypot(f, 0.3)
    return _shaped(rng, rows, n, amplitudes / np.sqrt(1 + (f / (0.35 * sfreq)) ** 8))


def rhythm(rng: Generator, rows: int, n: int, sfreq: float, hz: float, width: float) -> Array:
    """Narrow-band rows of unit variance, which wax and wane as brain rhythms do."""
    return _shaped(rng, rows, n, bump(np.fft.rfftfreq(n, 1 / sfreq), hz, width))


def beat_times(rng: Generator, t: Array, rate: Array, variability: float | Array) -> Array:
    """R peaks for a mean `rate` per minute, swayed by breathing (0.25 Hz) and at 0.1 Hz."""
    sfreq = 1 / (t[1] - t[0])
    sway = sum(
        size * rhythm(rng, 1, len(t), sfreq, hz, width)[0]
        for size, hz, width in ((0.65, 0.25, 0.015), (0.65, 0.1, 0.02), (0.4, 0.02, 0.01))
    )
    beats = np.cumsum(rate / 60 * (1 + variability * sway)) / sfreq
    return np.interp(np.arange(0.6, beats[-1] - 0.5), beats, t)


def heartbeats(t: Array, beats: Array) -> Array:
    """Lead II in mV. The P and T waves close in on the QRS complex as the rate rises."""
    x = np.zeros_like(t)
    for beat, interval in zip(beats, np.gradient(beats), strict=True):
        near = slice(*np.searchsorted(t, (beat - 0.4, beat + 0.6)))
        for delay, width, height in _PQRST:
            stretch = np.sqrt(interval) if abs(delay) > 0.1 else 1.0
            x[near] += height * bump(t[near], beat + delay * stretch, width * stretch)
    return x


def ecg(rng: Generator, t: Array, beats: Array, noise: float | Array = 0.008) -> Array:
    """An ECG in mV, with breathing, baseline wander and muscle noise."""
    breath, wander = rhythm(rng, 2, len(t), 1 / (t[1] - t[0]), 0.25, 0.08)
    muscle = noise * rng.normal(size=len(t))
    return heartbeats(t, beats) * (1 + 0.04 * breath) + 0.035 * wander + muscle
