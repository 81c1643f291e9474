"""What the measures of connectivity share: the band, overlapping frames, and the pages."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.job import Job
from biotui.analyses.seeds import reseeded, seed_param, with_seed
from biotui.model.errors import BiotuiError
from biotui.model.figures import Head, Image, Page, TableView
from biotui.model.params import param
from biotui.model.result import Result
from biotui.steps.excerpts import unbroken
from biotui.steps.filters import parse_band
from compute.arrays import Array
from compute.undefined import Undefined

STRONGEST = 100
_FRAME_SAMPLES = 2**20


@dataclass(frozen=True)
class PairParams:
    band: str = param("alpha", "LOW-HIGH, or delta, theta, alpha, beta or gamma", unit="Hz")
    seed_channel: str | None = seed_param()

    def __post_init__(self) -> None:
        if parse_band(self.band)[0] <= 0:
            raise BiotuiError("the band must begin above 0 Hz")


@dataclass(frozen=True, eq=False)
class Pairs:
    """A job whose channels share one rate and include the seed."""

    job: Job[Any]
    seed: int
    low: float
    high: float

    @property
    def sfreq(self) -> float:
        return self.job.channels[0].sfreq

    @property
    def span(self) -> tuple[int, int]:
        return self.job.channels[0].index(self.job.start), self.job.channels[0].index(self.job.stop)

    @property
    def runs(self) -> list[tuple[int, int]]:
        return unbroken(self.job.channels[0], *self.span, self.job.spans(()))

    @property
    def longest(self) -> int:
        """Samples in the longest unbroken stretch."""
        return max((last - first for first, last in self.runs), default=0)

    def frames(self, n: int, hop: int) -> Iterator[Array]:
        """Channels x frames x `n` samples, every `hop` samples, never across a break."""
        job, (start, stop) = self.job, self.span
        indices = [job.rec.index(channel.name) for channel in job.channels]
        at_once = max(_FRAME_SAMPLES // (n * len(indices)), 1)
        # Reading far more than is handed on at a time keeps a filter's margins a small part.
        per_read = max(4 * _FRAME_SAMPLES // (hop * len(indices)), 1)
        for first, last in self.runs:
            for at in range(first, last - n + 1, per_read * hop):
                data = job.rec.samples(indices, at, min(at + (per_read - 1) * hop + n, last))
                frames = np.lib.stride_tricks.sliding_window_view(data, n, axis=1)[:, ::hop]
                for k in range(0, frames.shape[1], at_once):
                    job.progress((at + k * hop - start) / (stop - start))
                    yield frames[:, k : k + at_once]


def pairs_of(job: Job[Any]) -> Pairs:
    """Leaves out the channels that are too slow for the band, and brings the rest to one rate."""
    low, high = parse_band(job.params.band)
    fast = tuple(channel for channel in job.channels if channel.sfreq > 2 * high)
    if not fast:
        nyquist = max(channel.sfreq for channel in job.channels) / 2
        raise BiotuiError(
            f"{job.rec.name}: {high:g} Hz is not below the Nyquist frequency; "
            f"choose a band below {nyquist:g} Hz"
        )
    if slow := [channel.name for channel in job.channels if channel not in fast]:
        job.warn(f"left out, too slow for the band: {', '.join(slow[:5])}")
    job, seed = with_seed(replace(job, channels=fast), job.params.seed_channel)
    if len(job.channels) < 2:
        raise Undefined("it needs two channels")
    return Pairs(job.at_one_rate(), seed, low, high)


def show_matrix(pairs: Pairs, result: Result, label: str, matrix: Array, chance: float) -> Result:
    """The matrix, the seed's head map and the strongest pairs."""
    job, seed = pairs.job, pairs.seed
    names = tuple(channel.name for channel in job.channels)
    first, second = np.triu_indices(len(names), 1)
    known = np.flatnonzero(np.isfinite(matrix[first, second]))
    if not len(known):
        raise Undefined("fewer than two channels vary and have enough unbroken samples")
    if lacking := [
        name for name, value in zip(names, matrix.diagonal(), strict=True) if np.isnan(value)
    ]:
        job.warn(f"undefined for {', '.join(lacking[:5])}: flat, or too many missing samples")
    values = matrix[first, second]
    best = known[np.argsort(-values[known], kind="stable")[:STRONGEST]]
    strongest = [
        {"first": names[first[k]], "second": names[second[k]], "value": values[k]} for k in best
    ]
    others = np.where(np.eye(len(names), dtype=bool), np.nan, matrix)
    partners = np.isfinite(others).sum(axis=1)
    means = np.nansum(others, axis=1) / np.where(partners, partners, np.nan)
    table = [
        {"channel": name, "with_seed": matrix[seed, i], "mean": means[i]}
        for i, name in enumerate(names)
    ]
    axis, limits = np.arange(len(names), dtype=float), (0.0, float(max(values[known].max(), 1e-9)))
    top = strongest[0]
    overview = Page(
        f"{label}, {pairs.low:g}-{pairs.high:g} Hz",
        (
            Image(
                "All pairs", others, axis, axis, "Channel", "Channel", limits=limits, names=names
            ),
            Head(f"With {names[seed]}", others[seed], limits=limits),
        ),
        note=f"Mean {values[known].mean():.2f} (chance about {chance:.2g}); "
        f"strongest {top['first']} with {top['second']}, {top['value']:.2f}",
    )
    links = tuple(reseeded(result, name) for name in names)
    by_channel = Page(
        "Each channel",
        (TableView(f"Seed {names[seed]}", "channels", links=links), Head("Mean with all", means)),
        note="Choose a channel in the table to make it the seed",
    )
    return replace(
        result,
        channels=job.channels,
        summary={
            "seed_channel": names[seed],
            "band_hz": [pairs.low, pairs.high],
            "mean": values[known].mean(),
            "chance": chance,
        },
        tables={"channels": table, "strongest": strongest},
        arrays={"matrix": matrix, "seed_map": matrix[seed]},
        pages=(overview, by_channel, Page("Strongest pairs", (TableView(label, "strongest"),))),
    )
