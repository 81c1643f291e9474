"""Which tests suit a channel, and which channels it may be compared with."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.recording import Recording
from compute.arrays import Array

SLOWEST = 40.0
"""Hz. A slower channel has no spectrum to judge."""
LARGEST = 512
"""Channels read and compared at once."""


@dataclass(frozen=True)
class Role:
    name: str
    dropout: float | None
    """The shortest standstill, in seconds, that is a fault."""
    spike: float | None = None
    """The least jump that is a spike, in usual peak-to-peak ranges of one second."""
    spectral: bool = True
    compared: bool = False
    falling: bool = False
    """Power should fall with frequency."""
    faintest: float = 0.0
    """µV from peak to peak in a second, below which there is no signal."""


EEG = Role("eeg", 0.1, 1.0, compared=True, falling=True, faintest=1.0)
MEG = Role("meg", 0.1, 1.5, compared=True)
IEEG = Role("ieeg", 0.1, 3.0, compared=True, falling=True, faintest=1.0)
UNKNOWN = Role("unknown", 0.1, 1.5, compared=True, falling=True)
ECG = Role("ecg", 1.0, 2.5, falling=True, faintest=5.0)
AUXILIARY = Role("auxiliary", None, spectral=False)
_ROLES = {
    "eeg": EEG,
    "ieeg": IEEG,
    "mag": MEG,
    "grad": MEG,
    "eog": Role("eog", 0.25, 3.0, falling=True),
    "ecg": ECG,
    "emg": Role("emg", 0.5),
    "resp": Role("resp", 10.0, spectral=False),
}


@dataclass(frozen=True, eq=False)
class Family:
    """Channels of one role, unit and time grid."""

    role: Role
    rows: Array
    """Which of the checked channels these are."""


def gather_families(
    rec: Recording, indices: Sequence[int], sensors: Collection[str] = ()
) -> list[list[Family]]:
    """The families of the channels at `indices`, in sets that can be read together.

    Triggers are in none, and nor are the `sensors` of light or sound, which are flat by design.
    """
    channels = [rec.channels[i] for i in indices]
    unnamed = sum(c.kind == "misc" and c.sfreq >= SLOWEST for c in rec.channels)
    # Beside a named cap or helmet the unnamed inputs are accessories; otherwise they are the data.
    unnamed_are_data = unnamed >= sum(c.kind in BRAIN_KINDS for c in rec.channels)
    sets = []
    for rows in rec.alike(indices):
        groups: dict[tuple[Role, str, str], list[int]] = {}
        for row in rows:
            if (channel := channels[row]).kind != "stim" and channel.name not in sensors:
                role = _role(channel, unnamed_are_data)
                groups.setdefault((role, channel.kind, channel.unit), []).append(row)
        for role, kind, unit in list(groups):
            # A cap labelled A1 to A32: only the first two look like electrodes.
            if role is UNKNOWN and 0 < len(groups.get((EEG, "eeg", unit), ())) < 3:
                groups[role, kind, unit] += groups.pop((EEG, "eeg", unit))
        together: list[Family] = []
        for (role, _, _), members in groups.items():
            for part in np.array_split(sorted(members), -(-len(members) // LARGEST)):
                if sum(len(family.rows) for family in together) + len(part) > LARGEST:
                    sets.append(together)
                    together = []
                together.append(Family(role, part))
        sets.append(together)
    return [together for together in sets if together]


def _role(channel: Channel, unnamed_are_data: bool) -> Role:
    if channel.sfreq < SLOWEST:
        return AUXILIARY
    if channel.kind == "misc" and unnamed_are_data:
        return UNKNOWN
    return _ROLES.get(channel.kind, AUXILIARY)
