"""A large EDF file of real EEG, and the least time that any spectral pass over it can take."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import edfio
import numpy as np
from scipy import fft

from benchmarks.large import measure, write_minute
from benchmarks.rows import best_time
from compute.memory import reuse_memory

REAL = Path(__file__).parents[2] / "shared" / "data" / "eyes" / "S001R02.edf"
"""PhysioNet's EEG Motor Movement/Imagery set, where the tests look for it too."""
CHANNELS, SFREQ, SECONDS = 64, 160, 60
_HEADER = 256 * (CHANNELS + 1)
_RECORDS_AT_ONCE = 64
_ROUNDS = 5


def kind_of_eeg() -> str:
    return "real" if REAL.exists() else "synthetic"


def write_repeated(path: Path, size: float = 0) -> Path:
    """A minute of 64-channel EEG at 160 Hz, repeated up to `size` bytes; at least once.

    Real EEG costs more to check than synthetic, which stands in where the recording is absent.
    """
    if REAL.exists():
        edf = edfio.read_edf(REAL)
        edf.slice_between_seconds(0, SECONDS)
        whole = edfio.Edf(edf.signals).to_bytes()
    else:
        whole = write_minute(SFREQ)
    header, body = whole[:_HEADER], whole[_HEADER:]
    repeats = max(round(size / len(body)), 1)
    with path.open("wb") as file:
        file.write(header[:236] + f"{repeats * SECONDS:<8}".encode() + header[244:])
        for _ in range(repeats):
            file.write(body)
    return path


def against_floor(path: Path, *words: object) -> tuple[float, float]:
    """The median seconds of a command and of the floor.

    They take turns. The best of each would flatter the floor, which is short enough to fit between
    a shared host's busy spells.
    """
    floors, runs = [], []
    for _ in range(_ROUNDS):
        floors += [floor(path) for _ in range(3)]
        runs.append(measure(*words)[0])
    return median(runs), median(floors)


def floor(path: Path) -> float:
    """Seconds to read such a file and take a float32 FFT of each second, on two threads."""
    step = _RECORDS_AT_ONCE * CHANNELS * SFREQ
    reuse_memory()  # Without it, half of the floor would be page faults.

    def transform(offset: int) -> None:
        stored = np.fromfile(path, "<i2", step, offset=offset)
        fft.rfft(stored.reshape(-1, SFREQ).astype(np.float32))

    def whole() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(transform, range(_HEADER, path.stat().st_size, 2 * step)))

    return best_time(whole, budget=0, warm=False)
