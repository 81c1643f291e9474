"""The discrete wavelet transform: each level's trace and band (Knociková, eq. 3-8)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.analyses.timefrequency.level_energy import level_rows, share_bars
from biotui.analyses.timefrequency.levels import (
    checked_wavelet,
    energy_caveat,
    level_labels,
    wavelet_param,
)
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import Page, TableView, Traces
from biotui.model.params import param
from biotui.model.result import Result
from compute.undefined import usable

_LIMIT = 2**18


@dataclass(frozen=True)
class Params:
    wavelet: str = wavelet_param()
    levels: int | None = param(
        None, "Levels of detail; automatic goes down to about 2 Hz", low=1, high=14, nudge=1
    )


def finish(job: Job[Params], result: Result) -> Result:
    from compute.spectral.wavelets import level_energies, level_traces, wavelet_entropy

    wavelet = checked_wavelet(job.params.wavelet)
    window = job.series(limit=_LIMIT)
    x, sfreq = usable(window.x, 16), window.sfreq
    wanted = max(round(math.log2(sfreq / 4)), 3)
    levels = job.params.levels or min(wanted, int(math.log2(len(x))) - 3)
    energies, traces = level_energies(x, wavelet, levels), level_traces(x, wavelet, levels)
    shares, labels = energies / energies.sum(), level_labels(levels, sfreq)
    entropy = float(wavelet_entropy(shares))
    note = (
        f"{labels[shares.argmax()]} holds {shares.max():.0%} of the energy; "
        f"wavelet entropy {entropy:.2f} of at most {math.log(levels + 1):.2f}"
    )
    stack = Traces(
        f"Levels of {wavelet}",
        np.vstack([x, traces]),
        (window.channel.name, *labels),
        sfreq,
        window.start,
    )
    table = TableView("Levels", "levels", ("level", "low_hz", "high_hz", "energy", "relative"))
    return replace(
        result,
        summary={
            "levels": levels,
            "wavelet_entropy": entropy,
            "start": window.start,
            "sfreq": sfreq,
        },
        tables={"levels": list(level_rows(window.channel, energies))},
        arrays={"traces": traces},
        pages=(
            Page("Decomposition", (stack,), note=note),
            Page("Energy", (share_bars(shares, sfreq), table), 1, note),
        ),
        warnings=energy_caveat(wavelet),
    )


ANALYSIS = Analysis(
    name="wavelet-decomposition",
    purpose="One channel split into octave bands",
    group="Time-frequency",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    n_channels=1,
    skip_bad=True,
    view_span=10.0,
)
