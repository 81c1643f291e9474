"""Fit the thresholds in `compute.quality.limits`: `python -m accuracy.fit_check [FOLDER]`.

Each is set in turn to the value that finds most of the planted artefacts of its kind, less a
penalty for the time that is wrongly marked in rest, sleep and seizures.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from accuracy import artefact_trials as data
from compute.quality.limits import Limits

PENALTY = 10.0
"""Marking 1% of the brain's own activity is as bad as missing 10% of the artefacts."""
TIE = 0.02
"""Of values that do so nearly as well as the best, the middle one is taken."""
GRIDS = {
    "blink": ("blink", (3, 4, 5, 6, 7, 8, 10)),
    "saccade": ("eye", (3, 4, 5, 6, 7, 8, 10)),
    "muscle": ("muscle", (2, 2.5, 3, 3.5, 4, 5)),
    "audible": ("muscle", (0.5, 0.75, 1, 1.25, 1.5, 2)),
    "flatness": ("muscle", (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)),
    "rhythmic": ("movement", (3, 4, 5, 6, 8, 10)),
    "drift": ("movement", (1, 1.5, 2, 2.5, 3, 4)),
    "jolt": ("movement", (2.5, 3, 4, 5, 6, 8)),
    "heave": ("movement", (4, 5, 6, 8, 10, 12, 15)),
    # Lower values do as well here, but deep sleep can be larger than these few sleepers' is.
    "restless": ("movement", (200, 250, 300, 400)),
    "pop": ("electrode", (3, 4, 5, 6, 8, 10)),
}


def merit(
    limits: Limits, kind: str, trials: Sequence[data.Trial], calm: Sequence[data.Physiology]
) -> tuple[float, float]:
    """The share found, and that of the time wrongly marked in the sort of EEG that fares worst."""
    found = [data.hits(data.spans_of(data.find(t.rec, limits), kind), t.planted) for t in trials]
    wrong: dict[str, list[float]] = {}
    for what, rec, seconds in calm:
        spans = data.spans_of(data.find(rec, limits), kind)
        wrong.setdefault(what, []).append(data.false_share(spans, seconds))
    return float(np.concatenate(found).mean()), float(max(map(np.mean, wrong.values())))


def main(folder: Path) -> None:
    trials, calm = data.trials(folder, True), list(data.physiology(folder, True))
    limits = Limits()
    for name, (kind, grid) in GRIDS.items():
        pairs = [merit(replace(limits, **{name: v}), kind, trials[kind], calm) for v in grid]
        scores = np.array([found - PENALTY * wrong for found, wrong in pairs])
        tied = np.flatnonzero(scores >= scores.max() - TIE)
        best = grid[tied[len(tied) // 2]]
        limits = replace(limits, **{name: float(best)})
        table = (f"{v}: {a:.0%}/{b:.2%}" for v, (a, b) in zip(grid, pairs, strict=True))
        print(f"{name} = {best}   found/wrong at", ", ".join(table), flush=True)
    print(limits)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[2] / "shared")
