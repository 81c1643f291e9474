"""Recordings that trip analyses up. All are synthetic."""

from dataclasses import replace

import numpy as np

from biotui.model.channel import lay_runs
from biotui.model.recording import from_arrays

NAMES = ["Fp1", "C3", "Cz", "C4", "O1", "O2"]
SFREQ = 128


def signals(n=6, seconds=12, sfreq=SFREQ):
    rng = np.random.default_rng(0)
    t = np.arange(round(seconds * sfreq)) / sfreq
    sources = np.vstack([np.sin(2 * np.pi * 10 * t), rng.laplace(size=(n, len(t)))])
    return 20 * rng.normal(size=(n, n + 1)) @ sources


def ordinary(data=None):
    return from_arrays(signals() if data is None else data, SFREQ, NAMES, "uV")


def mixed_rates():
    rates = [128, 128, 128, 128, 64, 1]
    rec = ordinary([row[:: SFREQ // rate] for row, rate in zip(signals(), rates, strict=True)])
    return rec.with_channels(lambda i, c: replace(c, sfreq=float(rates[i])))


def gap():
    runs = lay_runs([(0, 5 * SFREQ), (20, 7 * SFREQ)], SFREQ)
    return ordinary().with_channels(lambda _, c: replace(c, breaks=runs))


def with_values(where, value):
    data = signals()
    data[where] = value
    return ordinary(data)


AWKWARD = {
    "one channel": lambda: from_arrays(signals(1), SFREQ, ["Cz"], "uV"),
    "mixed rates": mixed_rates,
    "a gap": gap,
    "missing samples": lambda: with_values(np.s_[:2, 300:340], np.nan),
    "a flat channel": lambda: with_values(0, 7.0),
    "one second": lambda: ordinary(signals(seconds=1)),
    "no positions": lambda: from_arrays(signals(), SFREQ),
    "tesla": lambda: from_arrays(signals() * 1e-14, SFREQ, unit="T"),
    "two samples": lambda: ordinary(signals()[:, :2]),
    "nothing but NaN": lambda: with_values(np.s_[:], np.nan),
}
