"""The quality check against pyprep, and its growth with a recording's length."""

import tempfile
import tracemalloc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.floor import kind_of_eeg, write_repeated
from benchmarks.rows import Row, best_time, eeg_like, show_time, versus
from biotui.formats import open_recording
from biotui.model.recording import Piece, Recording, from_arrays
from biotui.runner.check import quick_check, run_check
from compute.arrays import Array

SFREQ = 250
FLAT, NOISY, LOOSE = 5, 20, 40


def planted(seconds: int) -> Array:
    """64 channels in µV along a line over 32 sources, three of them faulty."""
    n = seconds * SFREQ
    mixing = np.exp(-(((np.arange(64)[:, None] - 2 * np.arange(32)) / 6) ** 2))
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    rng = np.random.default_rng(0)
    x = mixing @ [eeg_like(n, SFREQ, seed) for seed in range(32)] + 4 * rng.normal(size=(64, n))
    x[FLAT] = 0
    x[NOISY] += 100 * rng.normal(size=n)
    x[LOOSE] = eeg_like(n, SFREQ, 99)
    return x


@dataclass(frozen=True)
class _Loop:
    """The same samples over and over, so that a long recording takes no memory of its own."""

    x: Array

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        columns = np.arange(piece.start, piece.stop) % self.x.shape[1]
        return self.x.take(columns, axis=1)[list(indices)]


def _looped(x: Array, seconds: int) -> Recording:
    rec = from_arrays(x, SFREQ, unit="µV", kind="eeg")
    longer = rec.with_channels(lambda _, channel: replace(channel, n_samples=seconds * SFREQ))
    return replace(longer, source=_Loop(x))


def _peak_memory(rec: Recording) -> float:
    tracemalloc.start()
    run_check(rec, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows() -> Iterator[Row]:
    yield from _in_memory()
    with tempfile.TemporaryDirectory() as folder:
        path = write_repeated(Path(folder, "large.edf"), 1e9)
        quick = best_time(lambda: quick_check(open_recording([str(path)], {})), warm=False)
        job = f"Provisional grade, 1 GB of {kind_of_eeg()} EEG"
        yield Row(job, show_time(quick), "", "under 2 s", quick < 2)


def _in_memory() -> Iterator[Row]:
    import mne
    from pyprep import NoisyChannels

    mne.set_log_level("ERROR")
    x = planted(600)
    rec = from_arrays(x, SFREQ, unit="µV", kind="eeg")
    names = [channel.name for channel in rec.channels]
    raw = mne.io.RawArray(x * 1e-6, mne.create_info(names, SFREQ, "eeg"))

    def prep() -> set[str]:
        finder = NoisyChannels(raw, random_state=0, ransac=False)
        finder.find_all_bads()
        return set(finder.get_bads())

    faulty = {names[i] for i in (FLAT, NOISY, LOOSE)}
    assert {verdict.name for verdict in run_check(rec).having("bad")} == faulty
    assert prep() >= faulty
    ours = best_time(lambda: run_check(rec, jobs=1), budget=3)
    theirs = best_time(prep, budget=6, warm=False)
    yield versus("Quality check, 64 ch x 10 min", ours, "pyprep without RANSAC", theirs, 4)

    short, long = _looped(x, 1200), _looped(x, 12000)
    brief = best_time(lambda: run_check(short, jobs=1), budget=3)
    whole = best_time(lambda: run_check(long, jobs=1), budget=10, warm=False)
    measured = f"{show_time(whole)}, {whole / brief:.1f}x the time of 20 min"
    yield Row("Quality check, 64 ch x 200 min", measured, "", "at most 12x", whole <= 12 * brief)
    little, much = _peak_memory(short), _peak_memory(long)
    measured = f"{little:.0f} MB at 20 min, {much:.0f} MB at 200 min"
    met = much < min(1.2 * little, 600)
    yield Row("Quality check, memory allocated", measured, "", "flat, under 600 MB", met)
