"""Channels that may be added to one another."""

from collections.abc import Iterable

import numpy as np

from biotui.model.channel import Channel
from biotui.model.recording import Recording
from biotui.model.units import split_unit
from compute.arrays import Array


def family_of(channel: Channel) -> tuple[str, str, float]:
    """Equal for channels of one kind and rate whose units differ by a prefix at most."""
    return channel.kind, (split_unit(channel.unit) or (1.0, channel.unit))[1], channel.sfreq


def families(rec: Recording, indices: Iterable[int]) -> list[list[int]]:
    """`indices` by family, the largest first."""
    groups: dict[tuple[str, str, float], list[int]] = {}
    for i in indices:
        groups.setdefault(family_of(rec.channels[i]), []).append(i)
    return sorted(groups.values(), key=len, reverse=True)


def unit_factors(rec: Recording) -> Array:
    """For each channel, what takes it to its unit without the prefix."""
    return np.array([(split_unit(c.unit) or (1.0, ""))[0] for c in rec.channels])
