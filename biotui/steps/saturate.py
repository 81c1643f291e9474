"""Saturation filtering: replacing the samples beyond a threshold."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from biotui.model.errors import BiotuiError
from biotui.model.params import param
from biotui.model.recording import Recording
from biotui.model.units import split_unit
from biotui.steps.sources import Local, rerouted
from biotui.steps.step import StepKind, Unfit, channels_param, chosen, warned
from compute.arrays import Array
from compute.stretches import stretches

WORDS = ("interpolate", "clip", "missing")
LONGEST_BRIDGE = 5.0
"""Seconds. A longer stretch is marked missing: a line would only pretend to be data."""


@dataclass(frozen=True)
class Params:
    threshold: float = param(200.0, "Replace what lies beyond ± this", low=0)
    value: str = param("0", "With this number, or: interpolate, clip, missing")
    unit: str | None = param(None, "Of both numbers, such as uV; empty for each channel's own")
    channels: tuple[str, ...] | None = channels_param()

    def __post_init__(self) -> None:
        if self.unit and not split_unit(self.unit):
            raise BiotuiError(f"unit: {self.unit!r} is not known; use a multiple of V, T or T/m")
        word = self.value.strip().lower()
        if word not in WORDS:
            try:
                amount = float(word)
            except ValueError:
                amount = math.nan
            if not math.isfinite(amount):
                raise BiotuiError(f"value: {self.value!r} is not a number, {', '.join(WORDS)}")
            word = repr(amount).removesuffix(".0")
        object.__setattr__(self, "value", word)


@dataclass(frozen=True)
class Saturation:
    params: Params
    factor: float
    """From the unit of the parameters to the channel's."""
    sfreq: float

    @property
    def reach(self) -> int:
        return math.ceil(LONGEST_BRIDGE * self.sfreq) + 1 if self._bridges else 0

    @property
    def _bridges(self) -> bool:
        return self.params.value == "interpolate"

    def __call__(self, rows: Array) -> Array:
        threshold, value = self.params.threshold * self.factor, self.params.value
        if value == "clip":
            return np.clip(rows, -threshold, threshold, out=rows)
        beyond = np.abs(rows) > threshold
        rows[beyond] = np.nan if value in WORDS else float(value) * self.factor
        if self._bridges:
            for i in np.flatnonzero(beyond.any(axis=1)):
                self._bridge(rows[i], beyond[i])
        return rows

    def _bridge(self, x: Array, beyond: Array) -> None:
        """A line between the neighbours of each stretch; level where it has only one."""
        first, last = stretches(beyond).T
        framed = np.concatenate([[np.nan], x, [np.nan]])
        left, right, n = framed[first], framed[last + 1], last - first
        left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
        slope = np.where(n < self.reach, (right - left) / (n + 1), np.nan)
        along = np.flatnonzero(beyond) - np.repeat(first - 1, n)
        x[beyond] = np.repeat(left, n) + np.repeat(slope, n) * along


def transform(rec: Recording, params: Params) -> Recording:
    indices = chosen(rec, params.channels)
    factors = {i: f for i in indices if (f := _factor(params.unit, rec.channels[i].unit))}
    if not factors:
        raise Unfit(f"no channel's unit converts to {params.unit}; leave the unit out")
    sources = {f: Local(rec, partial(Saturation, params, f)) for f in set(factors.values())}
    after = rerouted(rec, {i: sources[f] for i, f in factors.items()})
    others = [i for i in indices if i not in factors]
    return warned(after, others, f"{{}} left alone: not in a multiple of {params.unit}")


def _factor(given: str | None, own: str) -> float | None:
    if not given:
        return 1.0
    source, target = split_unit(given), split_unit(own)
    return source[0] / target[0] if source and target and source[1] == target[1] else None


KIND = StepKind(
    "saturate",
    "Replace or bridge samples beyond a threshold",
    Params,
    transform,
    ("threshold", "value"),
    spelled=2,
)
