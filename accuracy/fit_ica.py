"""Fit the limits of the ICA hints: `python -m accuracy.fit_ica [FOLDER]`.

Each limit in turn goes to the middle of the range in which the fewest components are wrong.
"""

import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from accuracy.ica_components import FITTED, Subject, subjects
from biotui.steps.hints import Limits

FALSE_HINT = 2
"""A hint on a component that is no artefact costs this many misses: it would remove brain."""


def cost(fitted: list[Subject], limits: Limits) -> int:
    return sum(
        (hints[k] != label) * (1 if label else FALSE_HINT)
        for subject in fitted
        for hints in [subject.hints(limits)]
        for k, label in subject.labels.items()
    )


def fit(fitted: list[Subject]) -> Limits:
    limits = Limits(**{field.name: 0.5 for field in fields(Limits)})
    for field in 3 * fields(Limits):
        highest = max(getattr(own, field.name) for subject in fitted for own in subject.signs)
        grid = np.arange(0.01, min(highest, 1), 0.01)
        costs = np.array([cost(fitted, replace(limits, **{field.name: x})) for x in grid])
        limits = replace(
            limits, **{field.name: round(float(np.median(grid[costs == costs.min()])), 2)}
        )
    return limits


if __name__ == "__main__":
    default = Path(__file__).parents[2] / "shared"
    chosen = subjects(Path(sys.argv[1]) if sys.argv[1:] else default, FITTED)
    print(best := fit(chosen), "with a cost of", cost(chosen, best))
