"""Which channels decide the grade, and what becomes of those with a fault."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from biotui.analyses.quality.agreement import nearby
from biotui.analyses.quality.families import ECG, EEG, IEEG, MEG, UNKNOWN
from biotui.analyses.quality.statistics import BAD, Statistics
from compute.quality.noise import nan_quantile

FEW = 8
"""Under so many channels, neither interpolation nor ICA can repair anything."""
SPARE = 0.2
"""The share of the channels that can be dropped lightly. Beyond it, a channel with a brief fault
is kept, unless the fault takes this share of its time."""
SMALL_DEVICE = 16
"""Up to so many inputs without a kind, one that never moves is taken as unused."""
_BRIEF = {"missing", "dropout", "clipped", "spikes", "mains"}
_NAMES = {EEG: "EEG", MEG: "MEG", IEEG: "intracranial", ECG: "ECG", UNKNOWN: ""}


@dataclass
class Triage:
    """Channels are named by their rows among the checked ones."""

    main: list[Statistics]
    """The families of the kind that the recording was made for."""
    dropped: set[int] = field(default_factory=set)
    references: set[int] = field(default_factory=set)
    unused: set[int] = field(default_factory=set)
    patched: set[int] = field(default_factory=set)
    """Bad for a while, and kept without that time."""

    @property
    def kind(self) -> str:
        """As people say it; empty when unknown."""
        return _NAMES.get(self.main[0].role, self.main[0].channels[0].kind) if self.main else ""

    @property
    def deciding(self) -> list[int]:
        rows = (int(row) for stats in self.main for row in stats.rows)
        return sorted(row for row in rows if row not in self.references | self.unused)

    def keeps(self, row: int) -> bool:
        return not any(row in rows for rows in (self.dropped, self.references, self.unused))


def main_families(everyone: Sequence[Statistics]) -> list[Statistics]:
    """The kind with most channels. A few leads that say what they are outweigh nameless inputs."""
    weights: dict[object, float] = {}
    for stats in everyone:
        weight = {EEG: 8.0, MEG: 8.0, IEEG: 8.0, ECG: 3.0}.get(stats.role, 0.01)
        if stats.role is UNKNOWN:
            weight = 1.0 if stats.comparable else 0.2
        weights[stats.role] = weights.get(stats.role, 0) + weight * len(stats.rows)
    return [stats for stats in everyone if stats.role == max(weights, key=weights.__getitem__)]


def sort_out(everyone: Sequence[Statistics], main: list[Statistics]) -> Triage:
    triage = Triage(main)
    for stats in everyone:
        faults = [{f.flag for level, f in found if level == BAD} for found in stats.findings]
        broken = [i for i, flags in enumerate(faults) if _broken(stats, i, flags)]
        plenty = len(stats.rows) >= 2 * FEW and len(broken) <= SPARE * len(stats.rows)
        for i in broken:
            row, marked = int(stats.rows[i]), stats.channels[i].bad
            spoiled = (stats.seconds[i] * stats.explained[i]).sum() / stats.seconds[i].sum()
            if not marked and _is_reference(stats, i):
                triage.references.add(row)
            elif _unused(stats, i):
                triage.unused.add(row)
            elif stats.role is ECG:
                dead = marked or _dead_lead(stats, i, faults[i])
                (triage.dropped if dead else triage.patched).add(row)
            else:
                brief = not (marked or plenty) and faults[i] <= _BRIEF and spoiled < SPARE
                (triage.patched if brief else triage.dropped).add(row)
    return triage


def _broken(stats: Statistics, i: int, flags: set[str]) -> bool:
    """Hum and muscle lie on top of the signal, unless none like the others' is left beneath."""
    loose = any(finding.flag == "uncorrelated" for _, finding in stats.findings[i])
    removable = {"mains", "noisy"} if stats.muscular[i] else {"mains"}
    return stats.channels[i].bad or bool(flags - removable) or (bool(flags) and loose)


def _dead_lead(stats: Statistics, i: int, flags: set[str]) -> bool:
    absent = stats.tally.missing.values[stats.rows[i]].sum() > stats.seconds[i].sum() / 2
    return absent or bool(flags & {"flat", "unreadable"})


def _unused(stats: Statistics, i: int) -> bool:
    small = stats.role is UNKNOWN and len(stats.rows) <= SMALL_DEVICE
    return small and not np.isfinite(stats.usual_swing[i]) and stats.live > 0


def _is_reference(stats: Statistics, i: int) -> bool:
    """The one EEG channel that is zero throughout, among neighbours that are small as well."""
    still = ~np.isfinite(stats.usual_swing)
    if stats.role not in (EEG, IEEG) or not still[i] or still.sum() > 1 or stats.live < 2:
        return False
    level = np.fmax.reduce(stats.tally.highest.values[stats.rows[i]])
    if not abs(level) < 0.02 * nan_quantile(stats.usual_swing):
        return False
    size = nan_quantile(stats.rms)[:, None]
    named = stats.channels[i].name.lower().removeprefix("eeg").strip().startswith("ref")
    return named or bool(nearby(stats, size / nan_quantile(size[:, 0]))[i, 0] < 0.8)
