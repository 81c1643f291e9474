"""Fit the limits of `compute.heart.lead_quality`: `python -m accuracy.fit_ecg [FOLDER]`.

The limits for noise and wander are fitted to MIT-BIH's noise marks, and those that make a resting
ECG unusable to the graders of the 2011 PhysioNet challenge. Each record is another subject.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from compute.arrays import Array
from compute.heart.lead_quality import Limits, judge_leads, measure_leads, unusable_ecg

LEADS = ("I", "II", "III", "aVR", "aVF", "aVL", "V1", "V2", "V3", "V4", "V5", "V6")
FALSE_SHARE = 0.042
"""Of the time that is clean on both leads, which the fit may flag on either. Unseen records need
room below 5%."""
FOLDS = 5


@dataclass(frozen=True, eq=False)
class Holter:
    path: Path
    signals: Array
    """Leads x samples, in mV at 360 Hz."""
    noisy: Array
    """Leads x seconds, as the database marks them."""


def holters(folder: Path) -> list[Holter]:
    """The records with noise marks. Those of a noise stress record leave out the added noise."""
    import wfdb

    found = []
    for marks in sorted([*folder.glob("cases/mitdb/???.atr"), *folder.glob("data/ecg/???.atr")]):
        stem = str(marks.with_suffix(""))
        signals, notes = wfdb.rdrecord(stem).p_signal.T, wfdb.rdann(stem, "atr")
        noisy = np.zeros((2, signals.shape[1] // 360), bool)
        for sample, symbol, bits in zip(notes.sample, notes.symbol, notes.subtype, strict=True):
            if symbol == "~":
                noisy[:, round(sample / 360) :] = [[bits & 0x11 != 0], [bits & 0x22 != 0]]
        found.append(Holter(marks.with_suffix(".hea"), signals, noisy))
    return found


def strips(folder: Path) -> tuple[Array, Array]:
    """Records x leads x samples in mV at 500 Hz, and whether the graders rejected each."""
    with np.load(folder / "cases/ecg_quality/set_a.npz") as stored:
        return stored["steps"].cumsum(2, dtype="i2") / 200, ~stored["acceptable"]


def features_of(signals: Array, sfreq: int) -> Array:
    whole = signals[:, : signals.shape[1] // sfreq * sfreq]
    return measure_leads(whole.reshape(len(signals), -1, sfreq), sfreq)


def fit_disturbance(records: Sequence[Holter]) -> tuple[Limits, list[Limits]]:
    """The limits from all records, and for each record those from the others."""
    grid = [
        replace(Limits(), noise=noise / 100, wander=wander / 10)
        for noise, wander in product(range(34, 57), range(18, 36, 2))
    ]
    counts = np.zeros((len(records), len(grid), 3))
    for row, record in zip(counts, records, strict=True):
        features, noisy = features_of(record.signals, 360), record.noisy
        for cell, limits in zip(row, grid, strict=True):
            found = judge_leads(features, 1.0, 1.0, limits).disturbed
            clean = ~noisy.any(axis=0)
            cell[:] = found[noisy].sum(), (found.any(axis=0) & clean).sum(), clean.sum()

    def best(rows: Array) -> Limits:
        hits, false, clean = rows.sum(axis=0).T
        return grid[np.argmax(hits * (false <= FALSE_SHARE * clean))]

    return best(counts), [best(np.delete(counts, i, axis=0)) for i in range(len(records))]


def fit_rejection(signals: Array, rejected: Array) -> tuple[Limits, list[Limits]]:
    """The limits from all strips, and for each strip those from the other folds."""
    values = (3.0, 4.0, 5.0, 6.0, 8.0, 12.0), (0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4, 1.7, 2.0)
    grid = [replace(Limits(), swamping=a, jolt=b) for a, b in product(*values)]
    right = np.zeros((len(signals), len(grid)))
    for row, strip, truth in zip(right, signals, rejected, strict=True):
        features = features_of(strip, 500)
        for i, limits in enumerate(grid):
            quality = judge_leads(features, 1.0, 1.0, limits)
            row[i] = bool(unusable_ecg(quality, quality.lost)) == truth
    fold = np.arange(len(signals)) % FOLDS
    apart = [grid[right[fold != k].sum(axis=0).argmax()] for k in range(FOLDS)]
    return grid[right.sum(axis=0).argmax()], [apart[k] for k in fold]


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[2] / "shared"
    disturbance, rejection = fit_disturbance(holters(folder))[0], fit_rejection(*strips(folder))[0]
    print(replace(disturbance, swamping=rejection.swamping, jolt=rejection.jolt))


if __name__ == "__main__":
    main()
