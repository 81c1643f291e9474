"""The pass before writing: each channel's range, and where it has no samples."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from biotui.export.edf import fields
from biotui.export.edf.records import Records
from biotui.export.excerpt import BLOCK_SAMPLES, Excerpt, Span, merged
from biotui.model.channel import Channel, Event
from biotui.model.units import split_unit
from compute.arrays import Array

FILLED = "BAD_ACQ_SKIP"
"""MNE's name for samples that were never recorded."""
MAX_HOLES = 2000
"""Spans that are listed for a channel; the last takes in all that follow."""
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
        values[~np.isfinite(values)] = self.fill
        if self.wraps:
            return (values - least) % (most - least + 1) + least
        values *= self.factor * gain
        values += least - low * gain
        return np.clip(np.rint(values, out=values), least, most, out=values)


def batches(excerpt: Excerpt, records: Records) -> Iterator[Batch]:
    """A few records at a time: their ticks, and the samples of each rate."""
    size, groups = sum(records.samples(c.sfreq) for c in excerpt.channels), excerpt.by_rate
    for first, last in records.batches(max(BLOCK_SAMPLES // size, 1)):
        steps = [(group, records.per_tick[group[0].sfreq]) for group in groups]
        yield (first, last), [(g, excerpt.read(g, first * n, last * n)) for g, n in steps]


def survey(
    excerpt: Excerpt, records: Records, bits: int
) -> tuple[dict[str, Calibration], list[Event]]:
    """Calibrations by name, and annotations for the samples that will be filled in."""
    ranges = {channel.name: (np.inf, -np.inf) for channel in excerpt.channels}
    sums = {name: np.zeros(2) for name in ranges}
    holes: dict[str, list[Span]] = {name: [] for name in ranges}
    for (tick, _), groups in batches(excerpt, records):
        excerpt.progress(0.5 * tick / records.stretches[-1][1], "Finding the range")
        for group, data in groups:
            at = tick * records.per_tick[group[0].sfreq]
            for channel, row in zip(group, data, strict=True):
                name, known = channel.name, np.isfinite(row)
                if not known.all():
                    holes[name], row = _with_holes(holes[name], ~known, at), row[known]
                if len(row):
                    ranges[name] = min(ranges[name][0], row.min()), max(ranges[name][1], row.max())
                    sums[name] += row.sum(), len(row)
    means = {name: total / max(n, 1) for name, (total, n) in sums.items()}
    found = {c.name: _calibrate(c, *ranges[c.name], means[c.name], bits) for c in excerpt.channels}
    return found, _annotate(excerpt, holes)


def _with_holes(holes: list[Span], missing: Array, at: int) -> list[Span]:
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2) + at
    spans = merged([*holes, *map(tuple, edges[:MAX_HOLES].tolist())])[:MAX_HOLES]
    return [*spans[:-1], (spans[-1][0], int(edges[-1, 1]))]


def _annotate(excerpt: Excerpt, holes: dict[str, list[Span]]) -> list[Event]:
    names: dict[tuple[float, float], list[str | None]] = defaultdict(list)
    for c in excerpt.channels:
        for first, last in holes[c.name]:
            names[round(first / c.sfreq, 9), round((last - first) / c.sfreq, 9)].append(c.name)
    return [
        Event(onset, duration, FILLED, name)
        for (onset, duration), some in names.items()
        for name in ([None] if len(some) == len(excerpt.channels) else some)
    ]


def _calibrate(channel: Channel, low: float, high: float, mean: float, bits: int) -> Calibration:
    least, most = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    if low > high:
        low = high = 0.0
    unit, factor = fields.ascii_text(channel.unit), 1.0
    if (known := split_unit(channel.unit)) and known[1] == "V" and known[0] != 1:
        # Readers know only V, mV and uV, and take anything else for volts.
        unit, factor = ("mV", 1.0) if known[0] == 1e-3 else ("uV", known[0] / 1e-6)
    codes = channel.kind == "stim" and float(low).is_integer() and float(high).is_integer()
    if codes and channel.name.lower() == "status" and not least <= low <= high <= most:
        # Readers take BioSemi's Status uncalibrated, and its triggers are the low 16 bits.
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
