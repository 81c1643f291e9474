"""Signals with known modes, coupling or sleep."""

import numpy as np


def close_pair(noise=0.0, seed=0):
    """One second at 256 Hz of two damped cosines that the FFT cannot part."""
    t = np.arange(256) / 256
    x = np.exp(-0.5 * t) * np.cos(2 * np.pi * 10 * t)
    x += 0.7 * np.exp(-t) * np.cos(2 * np.pi * 10.4 * t + 0.5)
    return x + noise * np.random.default_rng(seed).normal(size=256)


def triad(coupled, sfreq=128, segments=64, seed=0):
    """Segments of 4 s with 6, 10 and 16 Hz in noise; the third phase may be the others' sum."""
    rng, t = np.random.default_rng(seed), np.arange(4 * sfreq) / sfreq
    phases = rng.uniform(0, 2 * np.pi, (3, segments, 1))
    if coupled:
        phases[2] = phases[0] + phases[1]
    x = sum(np.cos(2 * np.pi * f * t + p) for f, p in zip((6, 10, 16), phases, strict=True))
    return (x + 0.5 * rng.normal(size=x.shape)).ravel()


def night(*parts, sfreq=128, seed=0):
    """Parts of (state, seconds): "W" has alpha and beta, "S" theta and delta."""
    rng, pieces = np.random.default_rng(seed), []
    for state, seconds in parts:
        n = round(seconds * sfreq)
        f = np.fft.rfftfreq(n, 1 / sfreq)
        bumps = {"W": ((10, 1, 1.2), (20, 5, 0.15)), "S": ((5.5, 1.2, 2.0), (1.5, 1, 3))}[state]
        shape = 1 / np.maximum(f, 1) ** 0.7 * (f < 45)
        shape += sum(high * np.exp(-(((f - at) / wide) ** 2)) for at, wide, high in bumps)
        pieces.append(np.fft.irfft(np.fft.rfft(rng.normal(size=n)) * shape, n))
    return 50 * np.concatenate(pieces)
