"""Cutting true time into data records that suit every channel's rate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from biotui.export.edf import fields
from biotui.export.excerpt import BLOCK_SAMPLES, Excerpt, Span, merged

MAX_RECORDS = 10**8 - 1
_LONGEST = 10.0
_SHORTEST = 0.1
"""Seconds. Each record carries a time stamp, so only a short file may have shorter ones."""
_FEW = 5000


@dataclass(frozen=True)
class Records:
    """A tick is the shortest time in which every channel has a whole number of samples."""

    per_tick: dict[float, int]
    """Samples in a tick, by rate."""
    ticks: int
    """In a record."""
    seconds: str
    """A record's duration, as the header states it."""
    stretches: tuple[Span, ...]
    """In ticks; each is a whole number of records."""

    def __len__(self) -> int:
        return sum(last - first for first, last in self.stretches) // self.ticks

    def samples(self, sfreq: float) -> int:
        return self.per_tick[sfreq] * self.ticks

    def time(self, tick: int) -> float:
        return tick * float(self.seconds) / self.ticks

    def batches(self, n_records: int) -> Iterator[Span]:
        """Ticks of at most so many consecutive records at a time."""
        for first, last in self.stretches:
            for at in range(first, last, n_records * self.ticks):
                yield at, min(at + n_records * self.ticks, last)


def samples_per_tick(excerpt: Excerpt) -> dict[float, int] | None:
    """None if the rates have no tick in common that is short enough for a record."""
    rates = [group[0].sfreq for group in excerpt.by_rate]
    ratios = [Fraction(rate / min(rates)).limit_denominator(1000) for rate in rates]
    common = math.lcm(*(ratio.denominator for ratio in ratios))
    per_tick = {rate: int(ratio * common) for rate, ratio in zip(rates, ratios, strict=True)}
    ticks = [n / rate for rate, n in per_tick.items()]
    size = sum(per_tick[channel.sfreq] for channel in excerpt.channels)
    return per_tick if max(ticks) / min(ticks) < 1 + 1e-9 and size <= 4 * BLOCK_SAMPLES else None


def lay_records(excerpt: Excerpt, per_tick: dict[float, int]) -> Records:
    """The record length that keeps the rate, then the length, then is nearest to a second."""
    spans = merged(
        (first // per_tick[group[0].sfreq], -(-last // per_tick[group[0].sfreq]))
        for group in excerpt.by_rate
        for first, last in excerpt.stretches(group)
    )
    fastest = max(per_tick)
    tick = per_tick[fastest] / fastest
    size = sum(per_tick[channel.sfreq] for channel in excerpt.channels)
    total, lengths = sum(b - a for a, b in spans), np.diff(spans[:200]).ravel()
    most = max(min(int(_LONGEST / tick), BLOCK_SAMPLES // size, 2**15), 1)
    least = max(min(math.ceil(_SHORTEST / tick), total // _FEW, most // 2), 1)

    def cost(ticks: int) -> tuple[float, ...]:
        error = abs(float(fields.duration(ticks * tick)) / (ticks * tick) - 1)
        drift = max(error * spans[-1][1] * per_tick[fastest], 0.05)  # In samples, by the end.
        padding = int((-lengths % ticks).sum())
        return error > 1e-12, drift, padding, abs(math.log(ticks * tick))

    ticks = min(range(least, most + 1), key=cost)
    whole: list[Span] = []
    for first, last in spans:
        if whole and first <= whole[-1][1]:  # The gap is shorter than the padding before it.
            first = whole.pop()[0]
        whole.append((first, last + (first - last) % ticks))
    return Records(per_tick, ticks, fields.duration(ticks * tick), tuple(whole))
