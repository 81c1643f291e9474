"""The amount per division at which each kind of channel is drawn."""

import math
from collections.abc import Sequence

import numpy as np

from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.envelope import Envelope

SHARED_KINDS = (*BRAIN_KINDS, "ref_meg", "eog", "ecg", "emg")
_PEAKED_KINDS = ("eog", "ecg", "emg")
"""Their rare extremes are what is read."""
DENSE_SECONDS = 30.0
_LADDER = (1, 1.5, 2, 3, 5, 7, 10)


def group_of(channel: Channel) -> str:
    """Electrodes of a kind share a sensitivity, to be compared; belts and other sensors do not."""
    shared = channel.kind in SHARED_KINDS
    return f"{channel.kind} {channel.unit}".strip() + ("" if shared else f" {channel.name}")


def next_sensitivity(value: float, direction: int) -> float:
    """The next larger or smaller step of an EEG machine: 10, 15, 20, 30, 50, 70, 100."""
    power = math.floor(math.log10(value))
    steps = [float(f"{step}e{p}") for p in (power - 1, power, power + 1) for step in _LADDER]
    if direction > 0:
        return next(step for step in steps if step > value * 1.001)
    return next(step for step in reversed(steps) if step < value * 0.999)


def fit_sensitivities(channels: Sequence[Channel], data: Envelope) -> dict[str, float]:
    """The amount per division at which a group's usual trace fills its lane.

    It is in the group's unit. A group that is flat or not yet read is left out, to be fitted later.
    """
    # Over minutes every column holds an extreme, and at the usual scale the traces would merge.
    margin = 1.4 if data.span > DENSE_SECONDS else 1.1
    ranges: dict[tuple[str, bool], list[float]] = {}
    for row, channel in enumerate(channels):
        known = np.r_[data.low[row], data.high[row]]
        known, peaked = np.sort(known[np.isfinite(known)]), channel.kind in _PEAKED_KINDS
        cut = int(0.02 * known.size) * (channel.kind in SHARED_KINDS and not peaked)
        if known.size and 0 < (size := known[-1 - cut] - known[cut] or np.ptp(known)) < 1e300:
            ranges.setdefault((group_of(channel), peaked), []).append(float(size))
    return {
        group: next_sensitivity(margin * _usual(sorted(sizes), peaked), 1)
        for (group, peaked), sizes in ranges.items()
    }


def _usual(sizes: Sequence[float], peaked: bool) -> float:
    """Leads differ in size by nature, so the largest has to fit, unless it is far out."""
    usual = sizes[int(0.6 * (len(sizes) - 1))]
    return max(size for size in sizes if size <= 3 * usual) if peaked else usual
