"""A batch's time and memory by its number of files, and what a second worker gains."""

import os
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import cloudpickle
import numpy as np

import biotui
from benchmarks.large import measure
from benchmarks.loopback import LoopbackCluster
from benchmarks.rows import Row, best_time, eeg_like, show_time
from biotui.analyses.registry import find_analysis
from biotui.export.signals import export_signals
from biotui.model.progress import Progress
from biotui.model.recording import Recording, from_arrays
from biotui.runner import remote
from biotui.runner.blocks import cut, measure_block
from biotui.runner.cluster import MAX_BUNDLE, cluster_backend
from biotui.runner.plan import make_request, plan, window_starts
from biotui.runner.run import run_analysis

SFREQ = 250.0
ENTROPY = make_request("sample-entropy", {"window": 60})


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["XDG_DATA_HOME"] = str(folder / "home")
        yield from _many_files(folder)
        yield from _workers(folder)


def _recording(path: Path, channels: int, seconds: int) -> Path:
    signals = [eeg_like(int(seconds * SFREQ), SFREQ, seed) for seed in range(channels)]
    export_signals(from_arrays(signals, SFREQ, unit="uV", kind="eeg"), path)
    return path


def _recipe(folder: Path, analysis: str) -> Path:
    path = folder / f"{analysis}.toml"
    path.write_text(f'[[run]]\nanalysis = "{analysis}"\n')
    return path


def _copies(source: Path, n: int) -> Path:
    folder = source.with_name(f"{source.stem}-{n}")
    folder.mkdir()
    for i in range(n):
        shutil.copy(source, folder / f"{i:04}.edf")
    return folder


def _batch(recipe: Path, files: Path) -> tuple[float, float]:
    return measure("batch", recipe, files, "-o", f"{files}.h5")


def _many_files(folder: Path) -> Iterator[Row]:
    short, recipe = _recording(folder / "short.edf", 19, 10), _recipe(folder, "band-power")
    _batch(recipe, _copies(short, 1))
    few, few_mb = _batch(recipe, _copies(short, 100))
    many, many_mb = _batch(recipe, files := _copies(short, 1000))
    with open(f"{files}.csv") as table:
        assert sum(1 for _ in table) == 1 + 1000 * 19 * 10
    times = f"{show_time(many)} against {show_time(few)}, {many / few:.1f}x"
    yield Row("Batch of 1,000 short files against 100", times, "", "at most 12x", many <= 12 * few)
    sizes = f"{many_mb:.0f} MB against {few_mb:.0f} MB"
    yield Row("Its memory", sizes, "", "flat (within 25%)", many_mb <= 1.25 * few_mb)
    yield Row("The 1,000 again, unchanged", show_time(_batch(recipe, files)[0]), "", "", True)


def _workers(folder: Path) -> Iterator[Row]:
    rec = biotui.open(_recording(folder / "long.edf", 148, 1200))
    local = run_analysis(rec, ENTROPY).maps["sample_entropy"].values
    files = _copies(_recording(folder / "medium.edf", 32, 300), 24)
    recipe = _recipe(folder, "sample-entropy")
    one_file, whole_batch = [np.inf, np.inf], [np.inf, np.inf]
    with LoopbackCluster(folder) as running:
        # In turns, so that a slow spell of the machine does not fall on one side only.
        for n in (1, 2) * 3:
            if len(running.workers) > n:
                running.kill_worker()
            running.fill(n)
            with cluster_backend(running.address) as cluster:
                found = run_analysis(rec, ENTROPY, backend=cluster)
                np.testing.assert_array_equal(found.maps["sample_entropy"].values, local)
                seconds = best_time(
                    lambda c=cluster: run_analysis(rec, ENTROPY, backend=c), 0, False
                )
            one_file[n - 1] = min(one_file[n - 1], seconds)
            (study := folder / f"by-{n}.h5").unlink(missing_ok=True)
            started = time.perf_counter()
            biotui.batch(recipe, files, study, scheduler=running.address, force=True)
            whole_batch[n - 1] = min(whole_batch[n - 1], time.perf_counter() - started)
        assert (folder / "by-1.csv").read_bytes() == (folder / "by-2.csv").read_bytes()
        with cluster_backend(running.address) as cluster:
            empty = [(0,)] * 500
            overhead = (
                best_time(lambda: list(cluster.as_finished((), abs, empty, Progress()))) / 500
            )
    for job, (one, two) in {"one long recording": one_file, "24 recordings": whole_batch}.items():
        times = f"{show_time(two)} against {show_time(one)}, {one / two:.2f}x"
        yield Row(f"Two workers against one, {job}", times, "", "1.6x", one / two >= 1.6)
    yield from _scaling(rec, overhead)


def _scaling(rec: Recording, overhead: float) -> Iterator[Row]:
    """Workers stay busy while a task lasts longer than handing one to each of them."""
    job, analysis = plan(rec, ENTROPY), find_analysis(ENTROPY.analysis)
    blocks = list(cut(job, analysis, window_starts(job)))
    seconds = statistics.median(
        best_time(lambda block=block: measure_block(job, analysis, block), 0.2)
        for block in blocks[:5]
    )
    sent = len(cloudpickle.dumps((remote.Order("0" * 32, rec.origin, ENTROPY), blocks[0])))
    returned = len(cloudpickle.dumps(measure_block(job, analysis, blocks[0])))
    size = f"{show_time(seconds)}, {sent / 1000:.1f} kB out, {returned / 1000:.1f} kB back"
    yield Row("One block of sample entropy", size, "", "", True)
    yield Row("Overhead of a task, client and scheduler", show_time(overhead), "", "", True)
    busy = f"about {seconds / overhead:.0f}; {MAX_BUNDLE * seconds / overhead:.0f} in full tasks"
    yield Row("Workers that such blocks keep busy", busy, "", "", True)
