"""The spectrum and the hum of the last seconds, for the monitor."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.units import squared_unit
from compute.arrays import Array
from compute.spectral.spectra import welch

SECONDS, HIGHEST = 4.0, 75.0
"""The stretch, and the highest frequency in Hz."""
_MOST_CHANNELS = 32


@dataclass(frozen=True)
class Hum:
    frequency: float
    amplitude: float
    """The RMS of the line in the median channel, without the spectrum under it."""
    unit: str
    channels: tuple[str, ...]
    """Those that the check flags for it."""


@dataclass(frozen=True, eq=False)
class Glance:
    frequencies: Array
    density: Array
    """The median over the good channels."""
    unit: str
    """Of the signals."""
    hum: Hum | None

    def to_dict(self) -> dict[str, Any]:
        power = [float(f"{value:.3g}") for value in self.density]
        unit = self.unit and f"{squared_unit(self.unit)}/Hz"
        return {"frequencies": self.frequencies.round(3), "power": power, "unit": unit}


def main_channels(rec: Recording, report: Report) -> tuple[Channel, ...]:
    """The largest set of checked channels that share kind, unit and rate; the brain's if any."""
    signals = [rec.channel(v.name) for v in report.channels if v.channel.kind != "stim"]
    makes = Counter((c.kind, c.unit, c.sfreq) for c in signals)
    make = max(makes, key=lambda m: (m[0] in BRAIN_KINDS, m[0] != "misc", makes[m]), default=None)
    return tuple(c for c in signals if (c.kind, c.unit, c.sfreq) == make)


def glance(rec: Recording, stop: float, report: Report) -> Glance | None:
    """None where there is not a second of signal before `stop`."""
    if not (channels := main_channels(rec, report)):
        return None
    lead, good = channels[0], [c for c in channels if c.name not in report.drop] or channels
    end, least = lead.index(stop), max(round(lead.sfreq), 4)
    runs = lead.runs_within(lead.index(stop - 3 * SECONDS), end)
    spans = [(run.first, min(run.last, end)) for run in runs]
    if not (spans := [(first, last) for first, last in spans if last - first >= least]):
        return None
    first, last = spans[-1]
    indices = [rec.index(c.name) for c in good[:: -(-len(good) // _MOST_CHANNELS)]]
    x = rec.samples(indices, max(first, last - round(SECONDS * lead.sfreq)), last)
    if not len(x := x[np.isfinite(x).all(axis=1)]) or x.shape[1] < 4:
        return None
    frequencies, density = welch(x, lead.sfreq, 1.0)
    hum = None
    if mains := report.mains_hz:
        off, width = np.abs(frequencies - mains), frequencies[1]
        line, beside = density[:, off <= 2], density[:, (off > 2) & (off <= 7)]
        if line.size and beside.size:
            power = (line - np.median(beside, axis=1, keepdims=True)).sum(axis=1) * width
            flagged = tuple(v.name for v in report.channels if "mains" in v.flags)
            amplitude = float(f"{np.sqrt(max(np.median(power), 0)):.3g}")
            hum = Hum(mains, amplitude, lead.unit, flagged)
    shown = (frequencies > 0) & (frequencies <= HIGHEST) & (frequencies < lead.sfreq / 2)
    return Glance(frequencies[shown], np.median(density[:, shown], axis=0), lead.unit, hum)
