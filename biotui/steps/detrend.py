"""Removing each run's least-squares line, or its mean."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from biotui.model.channel import Run
from biotui.model.params import param
from biotui.model.recording import Piece, Recording
from biotui.steps.sources import WORK_SAMPLES, rerouted, shared_by
from biotui.steps.step import StepKind, channels_param, chosen
from compute.arrays import Array
from compute.interrupt import checkpoint


@dataclass(frozen=True)
class Params:
    trend: Literal["linear", "constant"] = param("linear", "Remove a line, or only the mean")
    channels: tuple[str, ...] | None = channels_param()


@dataclass(frozen=True, eq=False)
class Detrended:
    """The first read of a channel passes over its whole run; the line is then kept."""

    parent: Recording
    sloped: bool
    lines: dict[tuple[int, Run], Array] = field(default_factory=dict)
    """The value at the run's middle, and the slope per sample."""
    lock: threading.Lock = field(default_factory=threading.Lock)

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        run = piece.run
        with self.lock:
            if lacking := [i for i in indices if (i, run) not in self.lines]:
                keys = [(i, run) for i in lacking]
                self.lines.update(zip(keys, self._fit(lacking, run), strict=True))
        rows = self.parent.samples(indices, piece.first, piece.last)
        t = _from_middle(piece.first, piece.last, run)
        for row, i in zip(rows, indices, strict=True):
            level, slope = self.lines[i, run]
            row -= level + slope * t
        return rows

    def _fit(self, indices: Sequence[int], run: Run) -> Array:
        stride = max(WORK_SAMPLES // len(indices), 1)
        counts, sums = np.zeros((len(indices), 3)), np.zeros((len(indices), 2))
        level = np.zeros(len(indices))
        for first in range(run.first, run.last, stride):
            checkpoint()
            last = min(first + stride, run.last)
            rows = self.parent.samples(indices, first, last)
            present = np.isfinite(rows)
            if first == run.first:  # Taken off at once, so that flat comes out exactly zero.
                level = np.nan_to_num(rows[np.arange(len(rows)), present.argmax(axis=1)])
            rows -= level[:, None]
            powers = np.vander(_from_middle(first, last, run), 3, increasing=True)
            whole = present.all()
            counts += powers.sum(axis=0) if whole else present @ powers
            sums += (rows if whole else np.where(present, rows, 0.0)) @ powers[:, :2]
        (n, t, tt), (x, xt) = counts.T, sums.T
        n = np.maximum(n, 1)
        slope = (xt - x * t / n) / np.maximum(tt - t * t / n, 0.25) * self.sloped
        return np.column_stack([level + (x - slope * t) / n, slope])


def _from_middle(first: int, last: int, run: Run) -> Array:
    return np.arange(first, last) - (run.first + run.last - 1) / 2


def transform(rec: Recording, params: Params) -> Recording:
    source = Detrended(rec, params.trend == "linear")
    return rerouted(rec, shared_by(chosen(rec, params.channels), source))


KIND = StepKind(
    "detrend", "Remove each channel's linear trend or mean", Params, transform, ("trend",), 0
)
