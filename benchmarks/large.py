"""Large synthetic EDF files, and the peak memory of a command."""

import os
import subprocess
import sys
import time
from pathlib import Path

import edfio
import numpy as np

from benchmarks.rows import eeg_like
from biotui.model.montage import standard_positions

CHANNELS, SFREQ, PERIOD = 64, 512, 60
BIOTUI = str(Path(sys.executable).with_name("biotui"))


def write_minute(sfreq: int) -> bytes:
    """An EDF file with a minute of EEG-like signal."""
    names = [name for name in standard_positions() if not name.endswith("h")][:CHANNELS]
    sources = np.array([eeg_like(sfreq * PERIOD, sfreq, seed) for seed in range(CHANNELS + 1)])
    signals = [
        edfio.EdfSignal(
            row + sources[0],
            sfreq,
            label=name.title(),
            physical_dimension="uV",
            physical_range=(-500, 500),
        )
        for name, row in zip(names, sources[1:], strict=True)
    ]
    return edfio.Edf(signals).to_bytes()


def write_large(path: Path, size: float, hollow: bool = False) -> Path:
    """That minute, repeated up to `size` bytes. A `hollow` file ends in a hole."""
    whole = write_minute(SFREQ)
    header, body = whole[: 256 * (CHANNELS + 1)], whole[256 * (CHANNELS + 1) :]
    repeats = round(size / len(body))
    with path.open("wb") as file:
        file.write(header[:236] + f"{repeats * PERIOD:<8}".encode() + header[244:])
        for _ in range(10 if hollow else repeats):
            file.write(body)
        file.truncate(len(header) + repeats * len(body))
    return path


def measure(*words: object) -> tuple[float, float]:
    """Seconds and peak megabytes of one `biotui` command."""
    # Peak memory is inherited across exec, so the command is started from a small process.
    report = "import resource, subprocess, sys; "
    report += "status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode; "
    report += "print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    started = time.perf_counter()
    command = [sys.executable, "-c", report, BIOTUI, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ, check=True)
    status, kilobytes = map(int, done.stdout.split())
    if status > 1:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - started, kilobytes / 1024
