"""Whole commands against their floors: a pass over 1 GB, and Python's own start."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.floor import floor, kind_of_eeg, write_repeated
from benchmarks.large import BIOTUI
from benchmarks.rows import Row, best_time, show_time


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        minute = write_repeated(Path(folder, "minute.edf"))
        start = "`import numpy`", _seconds(sys.executable, "-c", "import numpy")
        yield _row("`list`", start, 2, "list")
        yield _row("`run band-power`, one minute, drawn", start, 5, "run", "band-power", minute)
        large = write_repeated(Path(folder, "large.edf"), 1e9)
        least, size = ("floor", floor(large)), f"1 GB of {kind_of_eeg()} EEG"
        for name in ("band-power", "spectrum"):
            yield _row(f"`run {name}`, {size}", least, 5, "run", name, large)
        words = "export", large, "--pre", "band:1-40", "--force", "-o", Path(folder, "out.edf")
        yield _row(f"`export` with band:1-40, {size}", least, 15, *words)


def _seconds(*words: object) -> float:
    command = [str(word) for word in words]
    return best_time(lambda: subprocess.run(command, capture_output=True, check=True), budget=3)


def _row(job: str, base: tuple[str, float], target: float, *words: object) -> Row:
    seconds, (name, least) = _seconds(BIOTUI, *words), base
    measured = f"{show_time(seconds)}, {seconds / least:.1f}x"
    peer = f"{name} {show_time(least)}"
    return Row(job, measured, peer, f"at most {target:g}x", seconds <= target * least)
