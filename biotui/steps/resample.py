"""Resampling onto a new grid of true time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from biotui.model.channel import Channel, Run
from biotui.model.params import param
from biotui.model.recording import Piece, Recording
from biotui.steps.sources import WORK_SAMPLES, gather
from biotui.steps.step import StepKind, Unfit, channels_param
from compute.arrays import Array

if TYPE_CHECKING:
    from compute.filtering.resample import Resampler

MAX_DECIMATION = 50_000


@dataclass(frozen=True)
class Params:
    sfreq: float = param(128.0, "The new sampling rate", unit="Hz", low=1e-3, high=1e6)
    channels: tuple[str, ...] | None = channels_param()


@dataclass(frozen=True, eq=False)
class Resampled:
    parent: Recording
    ratios: Sequence[Fraction]
    """For each channel, its new rate over its old."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        alike = {
            indices[row]: (n, self.parent.channels[indices[row]].kind == "stim")
            for n, rows in enumerate(self.parent.alike(indices))
            for row in rows
        }
        return gather(indices, piece, alike.get, self._read)

    def _read(self, indices: Sequence[int], piece: Piece) -> Array:
        channel, ratio = self.parent.channels[indices[0]], self.ratios[indices[0]]
        if ratio == 1:
            return self.parent.samples(indices, piece.first, piece.last)
        resampler = _resampler(ratio)
        convert = resampler.hold if channel.kind == "stim" else resampler
        run = next(channel.runs_within(piece.first // ratio, piece.first // ratio + 1))
        stride = max(int(2 * WORK_SAMPLES * min(float(ratio), 1.0) / len(indices)), 64)
        parts = []
        for a in range(piece.first, piece.last, stride):
            b = min(a + stride, piece.last)
            first, last = resampler.needs(a, b)
            first, last = max(first, run.first), min(last, run.last)
            parts.append(convert(self.parent.samples(indices, first, last), first, a, b))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


@lru_cache(maxsize=16)
def _resampler(ratio: Fraction) -> "Resampler":
    from compute.filtering.resample import Resampler

    return Resampler(ratio.numerator, ratio.denominator)


@lru_cache(maxsize=64)
def _ratio(new: float, old: float) -> Fraction:
    """Exact for rates written as decimals; otherwise off by far less than a sample in a week."""
    return (Fraction(new) / Fraction(old)).limit_denominator(2**24)


@lru_cache(maxsize=16)
def _regridded(runs: tuple[Run, ...], ratio: Fraction) -> tuple[Run, ...]:
    """The new grid's samples that lie within each run."""
    up, down = ratio.numerator, ratio.denominator
    moved, stored = [], 0
    for run in runs:
        first, last = -(-run.first * up // down), -(-run.last * up // down)
        if first < last:
            moved.append(Run(first, last, stored))
            stored += last - first
    return tuple(moved)


def transform(rec: Recording, params: Params) -> Recording:
    named = {rec.index(name) for name in params.channels or ()}
    ratios = [
        _ratio(params.sfreq, channel.sfreq) if i in named or not named else Fraction(1)
        for i, channel in enumerate(rec.channels)
    ]
    if min(ratios, default=1) * MAX_DECIMATION < 1:
        raise Unfit(f"the rate would fall over {MAX_DECIMATION:,} times; resample in two steps")

    def moved(i: int, channel: Channel) -> Channel:
        if ratios[i] == 1:
            return channel if named and i not in named else replace(channel, sfreq=params.sfreq)
        runs = _regridded(channel.runs, ratios[i])
        n = sum(run.last - run.first for run in runs)
        breaks = () if runs == (Run(0, n, 0),) else runs
        limits = channel.limits if channel.kind == "stim" else None
        return replace(channel, sfreq=params.sfreq, n_samples=n, breaks=breaks, limits=limits)

    after = rec.with_channels(moved)
    return after if set(ratios) <= {1} else replace(after, source=Resampled(rec, ratios))


KIND = StepKind("resample", "Change the sampling rate", Params, transform, ("sfreq",))
