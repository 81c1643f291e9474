"""Whole commands against their floors: a pass over 1 GB, and Python's own start."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.floor import against_floor, kind_of_eeg, write_repeated
from benchmarks.large import BIOTUI
from benchmarks.rows import Row, best_times, show_time


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        minute = write_repeated(Path(folder, "minute.edf"))
        yield _short("`list`", 2, folder, "list")
        yield _short("`check`, one minute, drawn", 4, folder, "check", minute)
        yield _short("`run band-power`, one minute, drawn", 5, folder, "run", "band-power", minute)
        large = write_repeated(Path(folder, "large.edf"), 1e9)
        export = "export", "--pre", "band:1-40", "--force", "-o", Path(folder, "out.edf")
        for name, target, words in (
            ("`check`", 10, ("check",)),
            ("`run band-power`", 5, ("run", "band-power")),
            ("`run spectrum`", 5, ("run", "spectrum")),
            ("`export` with band:1-40", 15, export),
        ):
            seconds, least = against_floor(large, *words, large)
            yield _row(f"{name}, 1 GB of {kind_of_eeg()} EEG", seconds, "floor", least, target)


def _short(job: str, target: float, folder: str, *words: object) -> Row:
    # An installed package has its bytecode, whatever this environment says about writing any.
    env = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    commands = [BIOTUI, *map(str, words)], [sys.executable, "-c", "import numpy"]
    ours, bare = best_times(
        *(
            partial(subprocess.run, each, capture_output=True, env=env, check=True)
            for each in commands
        )
    )
    return _row(job, ours, "`import numpy`", bare, target)


def _row(job: str, seconds: float, peer: str, least: float, target: float) -> Row:
    measured, met = f"{show_time(seconds)}, {seconds / least:.1f}x", seconds <= target * least
    return Row(job, measured, f"{peer} {show_time(least)}", f"at most {target:g}x", met)
