"""Permutation entropy."""

import itertools
from dataclasses import dataclass

import numpy as np

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.figures import Curve, Figure, Marker, Series
from biotui.model.params import param


@dataclass(frozen=True)
class Params:
    pattern_length: int = param(3, "Samples in a pattern (the order)", low=2, high=7, nudge=1)
    delay: int = param(1, "Between a pattern's samples", unit="samples", low=1, nudge=1)


def measure(window: Window, params: Params) -> dict[str, float]:
    from compute.complexity.ordinal import permutation_entropy

    value = permutation_entropy(window.x, params.pattern_length, params.delay, normalize=True)
    return {"permutation_entropy": value}


def detail(window: Window, params: Params) -> list[Figure]:
    from compute.complexity.ordinal import pattern_counts

    counts = pattern_counts(window.x, params.pattern_length, params.delay)
    patterns = itertools.permutations("1234567"[: params.pattern_length])
    names = tuple(Marker(i, "".join(p)) for i, p in enumerate(patterns) if len(counts) <= 6)
    return [
        Curve(
            f"{np.count_nonzero(counts)} of {len(counts)} patterns occur",
            (Series(np.arange(len(counts)), 100 * counts / counts.sum(), style="bars"),),
            "Ranks",
            "Share (%)",
            levels=(Marker(100 / len(counts), "white noise"),),
            xticks=names,
        )
    ]


ANALYSIS = Analysis(
    name="permutation-entropy",
    purpose="Variety of up-down patterns; robust to artefacts",
    group=GROUP,
    params=Params,
    maps=(Measure("permutation_entropy", "Permutation entropy, 0 to 1"),),
    measure=measure,
    detail=detail,
    default_samples=SAMPLES,
)
