"""Fit the weights of `compute.sleep.signs`: `python -m accuracy.fit_sleep [FOLDER]`.

Each recording is also seen through filters and with noise, as other amplifiers would give it.
Waking and sleep weigh the same, and so do the subjects within each, except that a whole night
counts as three excerpts.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import butter, resample_poly, sosfiltfilt
from sklearn.linear_model import LogisticRegression

from accuracy.nights import Night, nights
from compute.arrays import Array
from compute.sleep.onset import steadied
from compute.sleep.signs import RATE, sleep_signs

WINDOW = 20


def _low_pass(hz: float) -> Callable[[Array], Array]:
    return lambda x: sosfiltfilt(butter(4, hz, fs=RATE, output="sos"), x)


def _hiss(microvolts: float) -> Callable[[Array], Array]:
    return lambda x: x + np.random.default_rng(0).normal(0, microvolts, len(x))


VARIANTS: dict[str, tuple[float, Callable[[Array], Array]]] = {
    "as recorded": (1.0, lambda x: x),
    "low-pass 35 Hz": (0.3, _low_pass(35)),
    "low-pass 30 Hz": (0.3, _low_pass(30)),
    "low-pass 22 Hz": (0.15, _low_pass(22)),
    "rate 50 Hz": (0.15, lambda x: resample_poly(resample_poly(x, 50, RATE), RATE, 50)),
    "noise 3 µV": (0.3, _hiss(3)),
    "noise 7 µV": (0.1, _hiss(7)),
}
"""The weight of each, and how it is made."""


@dataclass(frozen=True, eq=False)
class Subject:
    night: Night
    terms: Array
    """Variants x windows x the model's inputs."""
    asleep: Array


def subjects(folder: Path) -> list[Subject]:
    found = []
    for night in nights(folder):
        channel = night.rec.channels[0]
        x = resample_poly(night.rec.read(channel.name), RATE, round(channel.sfreq))
        count = min(len(x) // RATE, len(night.stages)) // WINDOW
        x = x[: count * WINDOW * RATE]
        terms = [sleep_signs(make(x).reshape(count, -1)).terms for _, make in VARIANTS.values()]
        found.append(Subject(night, np.array(terms), night.asleep[WINDOW // 2 :: WINDOW][:count]))
    return found


def fit(group: Sequence[Subject]) -> Array:
    rows = []
    for subject in group:
        y = subject.asleep
        own = (3 if y.sum() * WINDOW > 3600 else 1) / np.maximum(np.bincount(y), 25)[1 * y]
        for terms, (weight, _) in zip(subject.terms, VARIANTS.values(), strict=True):
            rows.append(np.column_stack([steadied(terms, WINDOW)[:, :-1], y, weight * own]))
    table = np.concatenate(rows)
    table = table[np.isfinite(table).all(axis=1)]
    x, y, weights = table[:, :-2], table[:, -2].astype(int), table[:, -1]
    model = LogisticRegression(C=300).fit(
        x / x.std(axis=0), y, weights / np.bincount(y, weights)[y]
    )
    return np.append(model.coef_[0] / x.std(axis=0), model.intercept_)


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[2] / "shared"
    print("WEIGHTS =", ", ".join(f"{weight:.2f}" for weight in fit(subjects(folder))))


if __name__ == "__main__":
    main()
