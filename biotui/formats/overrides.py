"""The loading options that apply to every format alike: unit, scale and bad channels."""

from dataclasses import replace

import numpy as np

from biotui.formats.combine import ScaledSource
from biotui.formats.naming import tidy_unit, with_kind
from biotui.model.channel import Channel
from biotui.model.labels import describe_label
from biotui.model.recording import Recording
from biotui.model.units import split_unit

_ELECTRIC = ("eeg", "eog", "ecg", "emg")


def with_unit(rec: Recording, unit: str, overrule: bool) -> Recording:
    """With this unit where none is known; with `overrule`, everywhere if all are."""
    signals = [c for c in rec.channels if c.kind != "stim"]
    unknown = [c for c in signals if not c.unit or (c.kind in _ELECTRIC and not split_unit(c.unit))]
    odd = [c for c in signals if not split_unit(c.unit)]
    electric = [c for c in signals if c.kind in _ELECTRIC]
    chosen = {c.name for c in unknown or ((electric or odd or signals) if overrule else ())}
    unit = tidy_unit(unit)
    magnetic = describe_label("", unit).kind

    def changed(_: int, channel: Channel) -> Channel:
        if channel.name not in chosen:
            return channel
        # Beside MEG, an ECG lead without a unit is not in tesla.
        if magnetic != "misc" and channel.kind in ("eog", "ecg", "emg", "resp"):
            return channel
        kind = magnetic if magnetic != "misc" and channel.kind in ("misc", "eeg") else None
        return replace(with_kind(channel, kind), unit=unit)

    return rec.with_channels(changed)


def with_scale(rec: Recording, scale: float) -> Recording:
    """With all values multiplied, but for trigger codes."""
    factors = np.array([1.0 if channel.kind == "stim" else scale for channel in rec.channels])

    def changed(i: int, channel: Channel) -> Channel:
        if channel.limits is None:
            return channel
        low, high = sorted(limit * factors[i].item() for limit in channel.limits)
        return replace(channel, limits=(low, high))

    return replace(rec.with_channels(changed), source=ScaledSource(rec.source, factors))


def with_bad(rec: Recording, names: tuple[str, ...]) -> Recording:
    return rec.with_bad(() if [name.lower() for name in names] == ["none"] else names)
