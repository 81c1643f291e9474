"""An evoked response from a file: the whole command, beside a script that uses MNE."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np

import biotui
from benchmarks.large import CHANNELS, PERIOD, SFREQ, measure, write_large
from benchmarks.rows import Row, show_time

_JOB = "`evoked`, 64 channels x 1 h at 512 Hz, 2,000 trials"
_MNE = """
import sys, mne, numpy
mne.set_log_level("error")
raw = mne.io.read_raw_edf(sys.argv[1])
events, ids = mne.events_from_annotations(raw)
epochs = mne.Epochs(raw, events, ids, -0.2, 0.8, reject={"eeg": 400e-6}, preload=sys.argv[3] == "1")
numpy.save(sys.argv[2], [epochs[name].average().data * 1e6 for name in ("standard", "target")])
"""


def write_experiment(path: Path, seconds: int = 3600, trials: int = 2000) -> Path:
    edf = edfio.read_edf(write_large(path.with_stem("plain"), 2 * CHANNELS * SFREQ * seconds))
    rng = np.random.default_rng(0)
    onsets = np.linspace(2, seconds // PERIOD * PERIOD - 3, trials) + rng.uniform(0, 0.2, trials)
    labels = np.where(rng.random(trials) < 0.2, "target", "standard")
    notes = zip(onsets.round(3).tolist(), labels.tolist(), strict=True)
    edf.set_annotations(edfio.EdfAnnotation(at, None, label) for at, label in notes)
    edf.write(path)
    return path


def _with_mne(path: Path, output: Path, preload: bool) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", _MNE, path, output, str(int(preload))], check=True)
    return time.perf_counter() - started


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, ours, theirs = (Path(folder, name) for name in ("x.edf", "ours.h5", "theirs.npy"))
        write_experiment(path)
        peer = min(_with_mne(path, theirs, preload) for preload in (False, True, False))
        words = ["run", "evoked", path, "--reject", 400, "--force", "-o", ours]
        for job, more in ((_JOB, []), ("The same without the cluster test", ["--permutations", 0])):
            seconds, megabytes = min(measure(*words, *more) for _ in range(2))
            assert np.abs(biotui.load(ours).arrays["evoked"] - np.load(theirs)).max() < 1e-6
            yield Row(
                job,
                f"{show_time(seconds)}, {peer / seconds:.1f}x, {megabytes:.0f} MB",
                f"MNE, averages alone {show_time(peer)}",
                "2x, under 300 MB",
                megabytes < 300 and peer >= 2 * seconds,
            )
        seconds, megabytes = min(measure(*words, "--pre", "band:1-40") for _ in range(2))
        measured = f"{show_time(seconds)}, {megabytes:.0f} MB"
        yield Row("The same with band:1-40", measured, "", "under 300 MB", megabytes < 300)
