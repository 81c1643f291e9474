"""Whole commands on a file and on one ten times as long: flat memory, linear time."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from scipy import signal

from benchmarks.large import measure, write_large
from benchmarks.rows import Row, best_time, eeg_like, show_time, versus
from compute.spectral.spectra import welch


def rows() -> Iterator[Row]:
    for channels in (1, 64):
        x = eeg_like(15_000 * channels).reshape(channels, -1)
        assert abs(welch(x, 250)[1] / signal.welch(x, 250, nperseg=500)[1] - 1).max() < 1e-6
        ours = best_time(lambda x=x: welch(x, 250))
        theirs = best_time(lambda x=x: signal.welch(x, 250, nperseg=500))
        yield versus(f"Welch, {channels} x 15,000", ours, "scipy", theirs, 1)
    with tempfile.TemporaryDirectory() as folder:
        files = [write_large(Path(folder, f"{size}.edf"), size) for size in (1e8, 1e9)]
        jobs = {
            "check": ["check", "--json"],
            "run band-power": ["run", "band-power", "--json"],
            "run permutation-entropy": ["run", "permutation-entropy", "--json"],
            "export with band:1-40": [
                "export",
                "--pre",
                "band:1-40",
                "--force",
                "-o",
                f"{folder}/out.edf",
            ],
        }
        for name, words in jobs.items():
            measure(*words, files[0])
            (short, least), (long, most) = (measure(*words, file) for file in files)
            yield Row(
                f"`{name}`, 100 MB then 1 GB",
                f"{show_time(short)}, {least:.0f} MB; {show_time(long)}, {most:.0f} MB",
                "",
                "under 600 MB, linear time",
                most < 600 and long <= 11 * short,
            )
