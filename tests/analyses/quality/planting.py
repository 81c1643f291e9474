"""Faults to plant into one row of channels x samples, sized by that row's own spread."""

from dataclasses import replace

import numpy as np

from biotui.model.recording import ArraySource


def arrays_of(rec):
    return rec.read([channel.name for channel in rec.channels])


def with_arrays(rec, x):
    return replace(rec, source=ArraySource(x))


def flat(x, i, sfreq, rng, size=0.0):
    x[i] = 3.0 + size * x[i].std() * rng.normal(size=x.shape[1])


def dropout(x, i, sfreq, rng, seconds=2.0, hold=False):
    first = int(rng.uniform(0.1, 0.4) * x.shape[1])
    x[i, first : first + int(seconds * sfreq)] = x[i, first] if hold else 0


def missing(x, i, sfreq, rng):
    x[i, int(2.3 * sfreq) : int(4 * sfreq)] = np.nan


def clipped(x, i, sfreq, rng, share=0.1):
    x[i] = np.clip(x[i], *np.quantile(x[i], [share / 2, 1 - share / 2]))


def mains(x, i, sfreq, rng, hz=50.0, size=2.0):
    x[i] += size * x[i].std() * np.sin(2 * np.pi * hz * np.arange(x.shape[1]) / sfreq)


def noisy(x, i, sfreq, rng, size=3.0, share=1.0):
    n = int(share * x.shape[1])
    x[i, :n] += size * np.median(x.std(axis=1)) * rng.normal(size=n)


def amplitude(x, i, sfreq, rng, gain=10.0):
    x[i] *= gain


def spikes(x, i, sfreq, rng, n=5, size=15.0, width=1):
    for at in np.linspace(0.1, 0.9, n) * x.shape[1] + rng.uniform(0, 0.5 * sfreq, n):
        x[i, int(at) : int(at) + width] += rng.choice([-1, 1]) * size * np.median(x.std(axis=1))


def bridged(x, i, sfreq, rng, size=0.0):
    x[i] = x[i - 1] + size * x[i - 1].std() * rng.normal(size=x.shape[1])


def uncorrelated(x, i, sfreq, rng, slope=None):
    """The row's own spectrum with new phases, or 1/f^slope noise of its size."""
    spectrum = np.abs(np.fft.rfft(x[i] - x[i].mean()))
    if slope is not None:
        spectrum = np.maximum(np.fft.rfftfreq(x.shape[1], 1 / sfreq), 0.5) ** (-slope / 2)
    other = np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(len(spectrum))), x.shape[1])
    x[i] = other * x[i].std() / other.std()
