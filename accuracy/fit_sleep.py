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
from scipy.signal import butter, firwin, oaconvolve, resample_poly, sosfiltfilt
from sklearn.linear_model import LogisticRegression

from accuracy.nights import Night, nights
from compute.arrays import Array
from compute.sleep.onset import steadied
from compute.sleep.signs import RATE, Bandwidth, Signs, sleep_signs

WINDOW = 20


def _low_pass(hz: float) -> Callable[[Array], Array]:
    return lambda x: sosfiltfilt(butter(4, hz, fs=RATE, output="sos"), x)


def _hiss(microvolts: float) -> Callable[[Array], Array]:
    """White up to 50 Hz."""

    def noisy(x: Array) -> Array:
        noise = np.random.default_rng(0).normal(0, microvolts, len(x))
        return x + resample_poly(noise, RATE, 100)[: len(x)]

    return noisy


VARIANTS: dict[str, Callable[[Array], Array]] = {
    "as recorded": lambda x: x,
    **{f"low-pass {hz} Hz": _low_pass(hz) for hz in (35, 30, 25, 22, 20)},
    "steep low-pass 22 Hz": lambda x: oaconvolve(x, firwin(81, 24.75, fs=RATE), "same"),
    "rate 50 Hz": lambda x: resample_poly(resample_poly(x, 50, RATE), RATE, 50)[: len(x)],
    **{f"noise {microvolts} µV": _hiss(microvolts) for microvolts in (3, 6, 10)},
}
MODELS: dict[Bandwidth, tuple[int, dict[str, float]]] = {
    "full": (
        4,
        {"as recorded": 1, "low-pass 35 Hz": 0.3, "low-pass 30 Hz": 0.3, "low-pass 22 Hz": 0.15}
        | {"rate 50 Hz": 0.15, "noise 3 µV": 0.3, "noise 6 µV": 0.1},
    ),
    "noisy": (6, {"noise 3 µV": 0.4, "noise 6 µV": 1, "noise 10 µV": 0.2}),
    "narrow": (
        5,
        {"low-pass 25 Hz": 0.5, "low-pass 22 Hz": 1, "low-pass 20 Hz": 0.5}
        | {"steep low-pass 22 Hz": 0.5, "rate 50 Hz": 0.5},
    ),
}
"""How many of the signs each set of weights takes, and how much each variant counts in it."""


@dataclass(frozen=True, eq=False)
class Subject:
    night: Night
    signal: Array
    """At `RATE`."""
    terms: dict[str, Array]
    """For each variant, windows x the model's inputs."""
    asleep: Array


def subjects(folder: Path) -> list[Subject]:
    found = []
    for night in nights(folder):
        channel = night.rec.channels[0]
        x = resample_poly(night.rec.read(channel.name), RATE, round(channel.sfreq))
        count = min(len(x) // RATE, len(night.stages)) // WINDOW
        x = x[: count * WINDOW * RATE]
        terms = {
            name: steadied(sleep_signs(make(x).reshape(count, -1)).terms, WINDOW)
            for name, make in VARIANTS.items()
        }
        found.append(Subject(night, x, terms, night.asleep[WINDOW // 2 :: WINDOW][:count]))
    return found


def fit(group: Sequence[Subject]) -> dict[Bandwidth, Array]:
    return {bandwidth: _fit(group, *model) for bandwidth, model in MODELS.items()}


def _fit(group: Sequence[Subject], signs: int, variants: dict[str, float]) -> Array:
    rows = []
    for subject in group:
        y = subject.asleep
        own = (3 if y.sum() * WINDOW > 3600 else 1) / np.maximum(np.bincount(y), 25)[1 * y]
        for name, weight in variants.items():
            rows.append(np.column_stack([subject.terms[name][:, :signs], y, weight * own]))
    table = np.concatenate(rows)
    table = table[np.isfinite(table).all(axis=1)]
    x, y, weights = table[:, :-2], table[:, -2].astype(int), table[:, -1]
    model = LogisticRegression(C=300).fit(
        x / x.std(axis=0), y, weights / np.bincount(y, weights)[y]
    )
    unused = np.zeros(len(Signs._fields) - signs)
    return np.concatenate([model.coef_[0] / x.std(axis=0), unused, model.intercept_])


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[2] / "shared"
    for bandwidth, weights in fit(subjects(folder)).items():
        print(f'    "{bandwidth}": {tuple(weights.round(2).tolist())},')


if __name__ == "__main__":
    main()
