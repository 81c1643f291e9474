"""The phase-locking value between all pairs of channels."""

import math
from dataclasses import replace

import numpy as np

from biotui.analyses.connectivity.pairs import PairParams, pairs_of, show_matrix
from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.result import Result
from compute.coupling.connectivity import PhaseLocking, analytic_kernel

MAX_TAPS = 2**22
"""Over all channels."""


def finish(job: Job[PairParams], result: Result) -> Result:
    pairs = pairs_of(job)
    n_channels, width = len(pairs.job.channels), pairs.high - pairs.low
    longest = min(pairs.longest // 2, MAX_TAPS // n_channels)
    kernel = analytic_kernel(pairs.low, pairs.high, pairs.sfreq, longest)
    # A phase difference turns at most `width` times a second, so more instants would add nothing.
    hop = max(int(pairs.sfreq / (2 * width + 4 * pairs.sfreq / len(kernel))), len(kernel) // 32, 1)
    locking = PhaseLocking(n_channels, kernel)
    for frames in pairs.frames(len(kernel), hop):
        locking.add(frames)
    independent = max(locking.counts.max() * min(hop / pairs.sfreq * width, 1.0), 1.0)
    chance = math.sqrt(math.pi / 4 / independent)
    result = show_matrix(
        pairs, result, "Phase locking", np.minimum(np.abs(locking.mean), 1), chance
    )
    return replace(result, arrays={**result.arrays, "phase_difference": np.angle(locking.mean)})


ANALYSIS = Analysis(
    name="phase-locking",
    purpose="Which channels keep in step (phase-locking value)",
    group="Connectivity",
    params=PairParams,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
