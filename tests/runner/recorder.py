"""An EDF file that is written a little at a time. As a program: PATH, fed seconds on stdin."""

import sys
from pathlib import Path

import numpy as np
from edfio import Edf, EdfSignal

from sample_data.synthesis import eeg


def scalp_eeg(seconds):
    return eeg.resting(np.random.default_rng(2), seconds, alpha=20, theta=3)


class Recorder:
    def __init__(self, path, x):
        signals = [
            EdfSignal(row, 128, label=name, physical_dimension="uV", physical_range=(-999, 999))
            for name, row in zip(eeg.TEN_TWENTY, x, strict=True)
        ]
        whole, size = Edf(signals).to_bytes(), 256 * (len(x) + 1)
        self.path, self.rest, self.record = Path(path), whole[size:], 2 * 128 * len(x)
        self.path.write_bytes(whole[:236] + b"-1      " + whole[244:size])

    def write(self, seconds):
        n = int(seconds * self.record)
        with self.path.open("ab") as file:
            file.write(self.rest[:n])
        self.rest = self.rest[n:]


if __name__ == "__main__":
    x = scalp_eeg(60)
    x[9, 15 * 128 : 25 * 128] = 0
    recorder = Recorder(sys.argv[1], x)
    for line in sys.stdin:
        recorder.write(float(line))
        print("written", flush=True)
