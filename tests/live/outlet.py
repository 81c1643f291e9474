"""A real LSL outlet that does as it is told on stdin. Runs only behind `tests.live.fence`.

`python -m tests.live.outlet NAME CHANNELS RATE`. It begins once it has a listener, and prints that
moment. The last channel counts the samples, and a marker is labelled with the count at which it was
sent. It takes `fail` and `mend` (for Cz), `drop` (one second) and `mark`.
"""

import select
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from biotui.model.montage import standard_positions
from tests.live.fence import is_fenced

_LOOP = 20


class Outlet:
    def __init__(self, name, n_channels=20, sfreq=250):
        command = [sys.executable, "-m", "tests.live.outlet", name, str(n_channels), str(sfreq)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(command, cwd=Path(__file__).parents[2], bufsize=0, **pipes)
        assert self.process.stdout.readline() == b"ready\n"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def began(self):
        """The `time.monotonic` of its first sample."""
        return float(self.process.stdout.readline())

    def tell(self, word):
        self.process.stdin.write(f"{word}\n".encode())

    def kill(self):
        self.process.kill()
        self.process.wait()


def _signals(n, sfreq):
    """Labels, and samples x channels of synthetic EEG."""
    from sample_data.synthesis import eeg

    scalp = eeg.resting(np.random.default_rng(2), _LOOP, alpha=20, theta=3)
    labels = list(eeg.TEN_TWENTY)[:n]
    spectra = np.fft.rfft(scalp[:n])
    if n > len(scalp):
        places, known = standard_positions(), set(map(str.lower, labels))
        labels += [name.upper() for name in places if name not in known][: n - len(labels)]
        at = np.array([places[name.lower()] for name in labels])
        near = np.exp(-((np.linalg.norm(at[:, None] - at[: len(scalp)], axis=2) / 0.05) ** 2))
        spectra = near / near.sum(axis=1, keepdims=True) @ spectra
    x = np.fft.irfft(spectra, _LOOP * sfreq) * (_LOOP * sfreq / scalp.shape[1])
    return labels, (x + np.random.default_rng(3).normal(0, 2, x.shape)).T.astype(np.float32)


def _serve(name, n_channels, sfreq):
    from biotui.formats.lsl.library import load

    lsl, (labels, x) = load().lsl, _signals(n_channels - 1, sfreq)
    info = lsl.StreamInfo(name, "EEG", n_channels, sfreq, "float32", name)
    info.set_channel_labels([*labels, "Count"])
    info.set_channel_units(["microvolts"] * len(labels) + ["none"])
    info.set_channel_types(["EEG"] * len(labels) + ["misc"])
    signals = lsl.StreamOutlet(info, max_buffered=30)
    markers = lsl.StreamOutlet(lsl.StreamInfo(f"{name}-task", "Markers", 1, 0, "string", "task"))
    print("ready", flush=True)
    signals.wait_for_consumers(600)
    zero, sent, failing, dropping, size = lsl.local_clock(), 0, False, 0, sfreq // 50
    print(time.monotonic(), flush=True)
    with open(0, "rb", buffering=0) as orders:
        while True:
            pause = max(zero + (sent + size) / sfreq - lsl.local_clock(), 0)
            if select.select([orders], [], [], pause)[0]:
                word = orders.readline().strip().decode() or sys.exit()
                failing = word == "fail" or (failing and word != "mend")
                dropping = sent + sfreq if word == "drop" else dropping
                if word.startswith("mark"):
                    markers.push_sample([word[5:] or str(sent + 3)], zero + (sent + 3) / sfreq)
                continue
            numbers = np.arange(sent, sent := sent + size)
            chunk = np.column_stack([x[numbers % len(x)], numbers.astype(np.float32)])
            chunk[:, labels.index("Cz")] *= not failing
            if sent > dropping:
                signals.push_chunk(chunk, zero + (sent - 1) / sfreq)


if __name__ == "__main__":
    assert is_fenced(), "run it through tests.live.fence"
    _serve(sys.argv[1], *map(int, sys.argv[2:]))
