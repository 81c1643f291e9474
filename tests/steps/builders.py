"""Recordings with known contents, for the steps and the analyses that build on them."""

from dataclasses import replace

import numpy as np
from scipy import signal

from biotui.model.channel import lay_runs
from biotui.model.recording import ArraySource, from_arrays
from biotui.steps import apply_steps

SITES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def noise(n_channels, n, seed=0):
    return np.random.default_rng(seed).normal(size=(n_channels, n))


def eeg(rows, sfreq=128.0, unit="uV"):
    return from_arrays(rows, sfreq, SITES[: len(rows)], unit)


def broken(rec, stretches):
    """`rec` with its samples laid out as stretches of (onset, count)."""
    return rec.with_channels(lambda _, c: replace(c, breaks=lay_runs(stretches, c.sfreq)))


def joined(*recs):
    rows = [row for rec in recs for row in rec.source.rows]
    channels = tuple(channel for rec in recs for channel in rec.channels)
    return replace(recs[0], channels=channels, source=ArraySource(rows))


def everything(rec, *steps):
    rec = apply_steps(rec, steps)
    return rec.read([channel.name for channel in rec.channels])


def with_artifacts(seed=0, seconds=60, sfreq=128.0):
    """19 channels of rhythms with blinks and a heartbeat on top, and the same without the two."""
    rng, n = np.random.default_rng(seed), round(seconds * sfreq)
    t = np.arange(n) / sfreq
    places = np.array([c.position for c in eeg(np.zeros((19, 1))).channels]) / 0.095
    onsets = np.cumsum(rng.uniform(2, 6, seconds // 2))
    blinks = sum(np.exp(-(((t - at) / 0.1) ** 2)) for at in onsets)
    lags = [(t - at) / 0.015 for at in np.cumsum(rng.normal(0.85, 0.02, 2 * seconds))]
    beats = sum((1 - lag**2) * np.exp(-(lag**2) / 2) for lag in lags)
    rhythms = signal.lfilter([1], [1, -1.2, 0.7], rng.laplace(size=(6, n)))
    brain = 3 * rng.normal(size=(19, 6)) @ rhythms + 0.3 * rng.normal(size=(19, n))
    eyes = 150 * np.exp(-3 * np.linalg.norm(places - (0, 0.95, 0.3), axis=1))
    return brain + np.outer(eyes, blinks) + np.outer(40 * places[:, 0], beats), brain


def awkward():
    """Recordings on which everything must give a result or a reason."""
    x = noise(8, 2560)
    holed, scattered = x.copy(), x.copy()
    holed[0, 100:300], holed[1], holed[2] = np.nan, np.nan, 7.0
    scattered[noise(8, 2560, 1) > 2.3] = np.nan
    slow = from_arrays(noise(1, 20), 1.0, ["Temp"])
    return {
        "one channel": eeg(x[:1]),
        "two channels": eeg(x[:2]),
        "three samples": eeg(x[:, :3]),
        "one sample": eeg(x[:, :1]),
        "one second": eeg(x[:, :128]),
        "flat": eeg(np.full((8, 2560), 0.1)),
        "all missing": eeg(np.full((8, 2560), np.nan)),
        "holes and a flat channel": eeg(holed),
        "scattered holes": eeg(scattered),
        "identical channels": eeg(np.repeat(x[:1], 8, axis=0)),
        "gap": broken(eeg(x), [(3, 1280), (100, 1280)]),
        "epochs": broken(eeg(x), [(k, 128) for k in range(20)]),
        "mixed rates": joined(eeg(x[:7]), from_arrays(noise(1, 1280), 64, ["O2"], "mV"), slow),
        "unlabelled mixed rates": joined(slow, from_arrays(x, 128)),
        "slow": from_arrays(x, 1.0),
        "tesla": from_arrays(x * 1e-13, 678.17, unit="T"),
    }
