"""The pass before writing: each channel's range, and where it has no samples."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from biotui.export.edf import fields
from biotui.export.edf.records import Records
from biotui.export.excerpt import BLOCK_SAMPLES, Excerpt, Span, merged
from biotui.model.channel import Channel, Event
from biotui.model.units import split_unit
from biotui.runner.threads import default_jobs, in_order
from biotui.steps.read_ahead import worthwhile
from compute.arrays import Array
from compute.stretches import stretches

FILLED = "BAD_ACQ_SKIP"
"""MNE's name for samples that were never recorded."""
MAX_HOLES = 2000
"""Spans that are listed for a channel; the last takes in all that follow."""
_MOST_THREADS = 4
"""Each holds a batch in memory, and the disk soon sets the pace."""
R = TypeVar("R")
Batch = tuple[Span, list[tuple[list[Channel], Array]]]


@dataclass(frozen=True)
class Calibration:
    """How a channel's values become integers."""

    unit: str
    factor: float
    """From the channel's unit to `unit`."""
    physical: tuple[str, str]
    digital: tuple[int, int]
    fill: float
    """Stands in for missing samples, which EDF cannot hold."""
    wraps: bool = False
    """Only the bits that fit are kept."""

    def digitise(self, values: Array) -> Array:
        """`values`, which are changed in place, as whole numbers."""
        (low, high), (least, most) = map(float, self.physical), self.digital
        gain = (most - least) / (high - low)
        with np.errstate(all="ignore"):
            if not np.isfinite(np.einsum("n->", values)):  # The quickest way to look.
                values[~np.isfinite(values)] = self.fill
        if self.wraps:
            return (values - least) % (most - least + 1) + least
        values *= self.factor * gain
        values += least - low * gain
        return np.clip(np.rint(values, out=values), least, most, out=values)


def in_batches(excerpt: Excerpt, records: Records, work: Callable[[Batch], R]) -> Iterator[R]:
    """`work` on a few records at a time, in order: their ticks, and the samples of each rate."""
    size, groups = sum(records.samples(c.sfreq) for c in excerpt.channels), excerpt.by_rate
    longest = max(records.samples(group[0].sfreq) for group in groups)
    n_records = max(BLOCK_SAMPLES // size, worthwhile(excerpt.rec) // longest, 1)

    def one(ticks: Span) -> R:
        (first, last), steps = ticks, [(g, records.per_tick[g[0].sfreq]) for g in groups]
        return work((ticks, [(g, excerpt.read(g, first * n, last * n)) for g, n in steps]))

    jobs = min(default_jobs(), _MOST_THREADS)
    return in_order(one, records.batches(n_records), excerpt.progress, jobs)


def survey(
    excerpt: Excerpt, records: Records, bits: int
) -> tuple[dict[str, Calibration], list[Event]]:
    """Calibrations by name, and annotations for the samples that will be filled in."""

    def looked_at(batch: Batch) -> tuple[int, dict[str, _Seen]]:
        (tick, _), groups = batch
        return tick, {
            channel.name: _seen(row, tick * records.per_tick[channel.sfreq])
            for group, data in groups
            for channel, row in zip(group, data, strict=True)
        }

    seen = {channel.name: _Seen() for channel in excerpt.channels}
    for tick, more in in_batches(excerpt, records, looked_at):
        excerpt.progress(0.5 * tick / records.stretches[-1][1], "Finding the range")
        seen = {name: own.followed_by(more[name]) for name, own in seen.items()}
    listed = {event.label for event in excerpt.events}
    found = {
        c.name: _calibrate(c, own.low, own.high, own.total / max(own.n, 1), bits, listed)
        for c, own in zip(excerpt.channels, seen.values(), strict=True)
    }
    return found, _annotate(excerpt, {name: own.holes for name, own in seen.items()})


class _Seen(NamedTuple):
    """What some samples of a channel hold."""

    low: float = np.inf
    high: float = -np.inf
    total: float = 0.0
    n: int = 0
    holes: Sequence[Span] = ()

    def followed_by(self, more: "_Seen") -> "_Seen":
        holes = _capped(merged([*self.holes, *more.holes])) if more.holes else self.holes
        low, high = min(self.low, more.low), max(self.high, more.high)
        return _Seen(low, high, self.total + more.total, self.n + more.n, holes)


def _seen(row: Array, at: int) -> _Seen:
    holes: list[Span] = []
    with np.errstate(invalid="ignore"):
        total = row.sum()
    if not np.isfinite(total):
        known = np.isfinite(row)
        holes, row = _capped([(a, b) for a, b in (stretches(~known) + at).tolist()]), row[known]
        total = row.sum()
    return _Seen(row.min(initial=np.inf), row.max(initial=-np.inf), total, len(row), holes)


def _capped(holes: list[Span]) -> list[Span]:
    if len(holes) <= MAX_HOLES:
        return holes
    return [*holes[: MAX_HOLES - 1], (holes[MAX_HOLES - 1][0], holes[-1][1])]


def _annotate(excerpt: Excerpt, holes: Mapping[str, Sequence[Span]]) -> list[Event]:
    names: dict[tuple[float, float], list[str | None]] = defaultdict(list)
    for c in excerpt.channels:
        for first, last in holes[c.name]:
            names[round(first / c.sfreq, 9), round((last - first) / c.sfreq, 9)].append(c.name)
    return [
        Event(onset, duration, FILLED, name)
        for (onset, duration), some in names.items()
        for name in ([None] if len(some) == len(excerpt.channels) else some)
    ]


def _calibrate(
    channel: Channel, low: float, high: float, mean: float, bits: int, listed: set[str]
) -> Calibration:
    least, most = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    if low > high:
        low = high = 0.0
    unit, factor = fields.ascii_text(channel.unit), 1.0
    if (known := split_unit(channel.unit)) and known[1] == "V" and known[0] != 1:
        # Readers know only V, mV and uV, and take anything else for volts.
        unit, factor = ("mV", 1.0) if known[0] == 1e-3 else ("uV", known[0] / 1e-6)
    codes = channel.kind == "stim" and float(low).is_integer() and float(high).is_integer()
    # Readers take BioSemi's Status uncalibrated, and its triggers are the low 16 bits.
    status = channel.name.lower() == "status" and not least <= low <= high <= most
    # Scaling would change every code. The annotations hold those that are too long.
    if codes and (status or (high - low > most - least and f"{high:.0f}" in listed)):
        return Calibration(unit, 1.0, (str(least), str(most)), (least, most), low, wraps=True)
    if codes and factor == 1 and high - low <= most - least and 1 <= max(-low, high) < 9e6:
        shift = 0 if least <= low and high <= most else int(low) - least
        if least + shift > -1e7 and most + shift < 1e8:
            exact = str(least + shift), str(most + shift)
            return Calibration(unit, 1.0, exact, (least, most), low)
    # Headroom keeps the extremes off the limits, where they would look like clipping.
    room = 0.02 * (high - low) or 1e-3 * abs(high) or (1e-12 if "T" in unit else 1e-3)
    if low == high == 0:
        low = room  # So that zero is the first level, and stays zero.
    physical = fields.physical_range((low - room) * factor, (high + room) * factor)
    return Calibration(unit, factor, physical, (least, most), mean)
