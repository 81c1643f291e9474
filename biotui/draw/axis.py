"""An axis: its range, where values fall on it, and its ticks."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from biotui.model.text import clock
from biotui.model.units import number
from compute.arrays import Array

Ticks = list[tuple[float, str]]
"""Labels by their share of the axis, from 0 to 1."""

_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200)


def round_up(value: float) -> float:
    """The least 1, 2 or 5 times a power of ten that is at least `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(m * power for m in (1, 2, 5, 10) if m * power >= value * (1 - 1e-9))


def round_time(seconds: float) -> float:
    """As `round_up`, in steps that suit a clock."""
    if not 1 < seconds <= _CLOCK_STEPS[-1]:
        return round_up(seconds)
    return float(next(step for step in _CLOCK_STEPS if step >= seconds * (1 - 1e-9)))


def next_time(seconds: float, direction: int) -> float:
    """The next longer or shorter round duration."""
    if direction > 0:
        return round_time(seconds * 1.01)
    shorter = round_time(seconds / 10)
    while (longer := round_time(shorter * 1.01)) < seconds * 0.99:
        shorter = longer
    return shorter


def decimals_for(step: float) -> int:
    """Digits after the point that tell values `step` apart."""
    return min(max(-math.floor(math.log10(step) + 1e-9), 0), 12) if step > 0 else 0


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool = False
    time: bool = False

    @classmethod
    def around(cls, values: Array, log: bool = False, time: bool = False) -> "Axis":
        """The axis that just holds the finite `values`."""
        shown = values[np.isfinite(values) & ((values > 0) | (not log))]
        low, high = (float(shown.min()), float(shown.max())) if shown.size else (1.0, 1.0)
        if high - low <= 1e-12 * abs(high):
            margin = abs(high) / 10 or 1.0
            low, high = low - margin, high + margin
        return cls(max(low, high * 1e-12) if log else low, high, log, time)

    def share(self, values: Any) -> Any:
        """Where `values` fall, from 0 at `low` to 1 at `high`."""
        values = np.asarray(values, float)
        with np.errstate(all="ignore"):
            if self.log:
                positive = np.where(values > 0, values, np.nan)
                return np.log(positive / self.low) / math.log(self.high / self.low)
            return (values - self.low) / (self.high - self.low)

    def value(self, share: Any) -> Any:
        if self.log:
            return self.low * (self.high / self.low) ** share
        return self.low + share * (self.high - self.low)

    def part(self, first: float, last: float) -> "Axis":
        return Axis(self.value(first), self.value(last), self.log, self.time)

    def label(self, value: float) -> str:
        """One value, to a few hundredths of the range."""
        if self.time:
            return clock(value, decimals_for((self.high - self.low) / 200))
        return number(value, 4)

    def ticks(self, most: int) -> Ticks:
        """Round values, no more than about `most` of them."""
        most = max(most, 2)
        if self.log and self.high > 8 * self.low:
            values = self._decades(most)
            labels = [number(value) for value in values]
        else:
            step = (round_time if self.time else round_up)((self.high - self.low) / most)
            if len(values := self._multiples(step)) < 2:
                step = next_time(step, -1) if self.time else round_up(step / 2.6)
                values = self._multiples(step)
            labels = [self._tick_label(value, step) for value in values]
        return list(zip(self.share(values).tolist(), labels, strict=True))

    def on_rows(self, rows: int) -> tuple["Axis", Ticks]:
        """A slightly wider linear axis, whose ticks lie in the middle of evenly spaced rows."""
        span, choices = self.high - self.low, []
        step = round_up(span / max(rows, 1))
        for _ in range(5):
            apart = math.floor(step / span * (rows - 1))
            if 2 <= apart <= (rows - 1) / 2:
                choices.append((step / apart * (1 + apart / 20), step / apart, step))
            step = round_up(step * 1.01)
        if not choices or min(choices)[1] * rows > 1.5 * span:
            ticks = self.ticks(rows // 2)
            gaps = np.diff([min(int(at * rows), rows - 1) for at, _ in ticks])
            return self, ticks if len(set(gaps)) < 2 else ticks[:: len(ticks) - 1]
        _, row, step = min(choices)
        low = (round((self.low + self.high - rows * row) / 2 / row - 0.5) + 0.5) * row
        axis = Axis(low, low + rows * row)
        values = axis._multiples(step)
        return axis, [(float(axis.share(v)), axis._tick_label(v, step)) for v in values]

    def _multiples(self, step: float) -> list[float]:
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [k * step for k in range(first, last + 1)]

    def _decades(self, most: int) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for leads in ((1, 2, 5), (1, 3), (1,)):
            values = [m * 10.0**p for p in powers for m in leads]
            values = [v for v in values if self.low * 0.999 <= v <= self.high * 1.001]
            if len(values) <= most:
                break
        return values[:: math.ceil(len(values) / most) or 1]

    def _tick_label(self, value: float, step: float) -> str:
        if self.time:
            return clock(value, decimals_for(step))
        largest = max(abs(self.low), abs(self.high))
        if step >= 1e-4 and largest < 1e7:
            return f"{value + 0.0:.{decimals_for(step)}f}"
        return number(value, max(math.ceil(math.log10(largest / step)), 0) + 1)
