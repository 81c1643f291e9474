"""Recordings with an expert's word on when their subjects slept."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import biotui
from biotui.model.recording import Recording, from_arrays
from compute.arrays import Array

_DREAMS_RATES = {1: 100, 2: 200, 3: 50, 4: 200}
_DREAMS_STAGES = np.array(["N3", "N3", "N2", "N1", "REM", "W"])


@dataclass(frozen=True, eq=False)
class Night:
    name: str
    """The subject's. Two recordings may share it."""
    rec: Recording
    stages: Array
    """W, N1, N2, N3 or REM, for each second."""

    @property
    def asleep(self) -> Array:
        return self.stages != "W"


def nights(folder: Path) -> Iterator[Night]:
    for path in sorted(folder.glob("cases/sleep/*.edf")):
        rec, scored = biotui.open(path), path.with_name(f"{path.stem}_stages.txt")
        stages = np.full(int(rec.duration), "W")
        if scored.exists():
            stages = np.repeat(scored.read_text().split(), 30)
        yield Night(path.stem, rec, stages)
    for scored in sorted(folder.glob("*/sleep/Hypnogram_excerpt?.txt"), key=lambda path: path.name):
        number = int(scored.stem[-1])
        x = np.loadtxt(next(scored.parent.glob(f"excerpt{number}.txt*")), skiprows=1)
        stages = np.repeat(_DREAMS_STAGES[np.loadtxt(scored, int, skiprows=1)], 5)
        rec = from_arrays([x], _DREAMS_RATES[number], ["C3"], "µV")
        yield Night(f"excerpt{number}", rec, stages)
    for path in folder.glob("data/sleep/SC4001E0-PSG_edfm.mat"):
        from scipy.io import loadmat

        x = loadmat(path)["val"][0] * 393.0 / 4095
        yield Night("day4001", from_arrays([x], 100, ["Pz-Oz"], "µV"), np.full(len(x) // 100, "W"))
    for path in folder.glob("data/edf/short_psg.edf"):  # Five minutes of it, full of blinks.
        x = biotui.open(path).read("Fpz-Cz")
        yield Night("day4001", from_arrays([x], 100, ["Fpz-Cz"], "µV"), np.full(len(x) // 100, "W"))
