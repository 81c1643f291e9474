"""Write the synthetic samples: `python -m sample_data.generate [FOLDER]`.

README.md beside this file lists what is planted in each.
"""

import datetime
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from edfio import Edf, EdfAnnotation, EdfSignal, Patient, Recording
from numpy.random import Generator, default_rng
from scipy.io import savemat

from compute.arrays import Array

from .synthesis import chaos, eeg, meg, waves

SEED = 2004


def _eeg_signals(names: Sequence[str], x: Array) -> list[EdfSignal]:
    return [
        EdfSignal(row, eeg.SFREQ, label=name, physical_dimension="uV", physical_range=(-1000, 1000))
        for name, row in zip(names, x, strict=True)
    ]


def _ecg_signal(x: Array, sfreq: float) -> EdfSignal:
    return EdfSignal(x, sfreq, label="ECG", physical_dimension="mV", physical_range=(-5, 5))


def _write_edf(
    path: Path, signals: list[EdfSignal], events: Iterable[tuple[float, float | None, str]] = ()
) -> None:
    Edf(
        signals,
        patient=Patient(name="Synthetic"),
        recording=Recording(startdate=datetime.date(2024, 1, 1), equipment_code="biotui"),
        starttime=datetime.time(22),
        annotations=[EdfAnnotation(*event) for event in events],
    ).write(path)


def _write_fieldtrip(path: Path, prefix: str, x: Array) -> None:
    def cell(items: Sequence[object]) -> Array:
        column = np.empty((len(items), 1), object)
        for i, item in enumerate(items):
            column[i, 0] = item
        return column

    labels = cell([f"{prefix}{i + 1}" for i in range(len(x))])
    sfreq = float(meg.SFREQ)
    data = {
        "trial": cell([x.astype(np.float32)]),
        "time": cell([np.arange(x.shape[1]) / sfreq]),
        "label": labels,
        "fsample": sfreq,
        "hdr": {
            "Fs": sfreq,
            "label": labels,
            "chanunit": cell(["T"] * len(x)),
            "chantype": cell(["megmag"] * len(x)),
        },
    }
    savemat(path, {"data": data})


def _write_mesh(folder: Path, sensors: Array, faces: Array) -> None:
    savemat(folder / "vertexes.mat", {"vertexes": sensors})
    savemat(folder / "faces.mat", {"faces": faces + 1.0})


def write_sleep(folder: Path, rng: Generator) -> None:
    seconds = 600
    t = np.arange(seconds * eeg.SFREQ) / eeg.SFREQ
    beats = waves.beat_times(rng, t, 68 - 10 * waves.ramp(t, eeg.STAGE_1, 60), 0.04)
    signals = _eeg_signals(eeg.TEN_TWENTY, eeg.spoil(eeg.falling_asleep(rng, seconds, beats)))
    signals.append(_ecg_signal(waves.ecg(rng, t, beats), eeg.SFREQ))
    events = [
        (0.0, eeg.STAGE_1, "Sleep stage W"),
        (eeg.EYES_CLOSED, None, "Eyes closed"),
        (90.0, None, "Lights off"),
        (eeg.STAGE_1, eeg.STAGE_2 - eeg.STAGE_1, "Sleep stage 1"),
        (eeg.STAGE_2, seconds - eeg.STAGE_2, "Sleep stage 2"),
        *((at, 1.0, "K-complex") for at in eeg.K_COMPLEXES),
    ]
    _write_edf(folder / "sleep_eeg.edf", signals, events)


def write_whole_head(folder: Path, rng: Generator) -> None:
    sensors, faces = meg.helmet()
    _write_fieldtrip(folder / "whole_head.mat", "A", meg.spoil(rng, meg.resting(rng, sensors, 16)))
    _write_mesh(folder, sensors, faces)


def write_dual(folder: Path, rng: Generator) -> None:
    sensors, faces = meg.dewars()
    x = meg.hearing(rng, sensors, 12)
    _write_fieldtrip(folder / "left.mat", "A", x[:37])
    _write_fieldtrip(folder / "right.mat", "B", x[37:])
    _write_mesh(folder, sensors, faces)


def write_chaos(folder: Path, rng: Generator) -> None:
    n, sfreq = 20_000, 100
    series = {
        "Lorenz": (chaos.lorenz(n), (-25, 25)),
        "Henon": (chaos.henon(n), (-1.5, 1.5)),
        "Logistic": (chaos.logistic(n), (-0.1, 1.1)),
        # An irrational frequency, so that the samples fill the circle.
        "Sine": (np.sin(2 * np.pi * np.sqrt(5) * np.arange(n) / sfreq), (-1.2, 1.2)),
        "Noise": (rng.normal(size=n), (-6, 6)),
    }
    signals = [EdfSignal(x, sfreq, label=k, physical_range=r) for k, (x, r) in series.items()]
    _write_edf(folder / "chaos.edf", signals)


def write_exercise(folder: Path, rng: Generator) -> None:
    seconds, sfreq, names = 600, 250, ["Fz", "C3", "Cz", "C4", "Pz"]
    t = np.arange(seconds * sfreq) / sfreq
    effort = np.clip((t - 120) / 360, 0, 1) * np.exp(-np.maximum(t - 480, 0) / 60)
    phases = [(0.0, 120.0, "Rest"), (120.0, 360.0, "Ramp"), (480.0, 120.0, "Recovery")]
    _write_edf(folder / "eeg.edf", _eeg_signals(names, eeg.exercising(rng, names, seconds)), phases)
    beats = waves.beat_times(rng, t, 70 + 95 * effort, 0.006 + 0.045 * (1 - effort) ** 2)
    heart = waves.ecg(rng, t, beats, 0.008 + 0.025 * effort)
    _write_edf(folder / "ecg.edf", [_ecg_signal(heart, sfreq)])
    lines, now = ["time (s),VO2 (mL/min)"], 0.0
    while now < seconds:
        level = effort[int(now * sfreq)]
        lines.append(f"{now:.2f},{(320 + 2600 * level) * (1 + 0.05 * rng.normal()):.0f}")
        now += 60 / (14 + 28 * level) * rng.uniform(0.8, 1.2)
    (folder / "vo2.csv").write_text("\n".join(lines) + "\n")


def write_study(folder: Path, rng: Generator) -> None:
    lines = ["file,subject,group"]
    for i in range(12):
        group, alpha, theta = ("control", 22, 3) if i < 6 else ("drowsy", 9, 11)
        subject = f"s{i + 1:02}"
        x = eeg.resting(rng, 16, alpha, theta)
        _write_edf(folder / f"{subject}.edf", _eeg_signals(eeg.TEN_TWENTY, x))
        lines.append(f"{subject}.edf,{subject},{group}")
    (folder / "groups.csv").write_text("\n".join(lines) + "\n")


def write_oddball(folder: Path, rng: Generator) -> None:
    seconds, sfreq = 116, 512
    onsets = np.round((1.0 + np.cumsum(rng.uniform(0.84, 0.96, 125))) * eeg.SFREQ) / eeg.SFREQ
    targets = np.zeros(len(onsets), bool)
    targets[5 * np.arange(25) + rng.integers(1, 5, 25)] = True
    shown = onsets + rng.uniform(0.016, 0.024, len(onsets))
    t = np.arange(seconds * sfreq) / sfreq
    light = sum(waves.ramp(t, at, 0.001) - waves.ramp(t, at + 0.1, 0.001) for at in shown)
    light += 0.004 * rng.normal(size=len(t))
    signals = _eeg_signals(eeg.TEN_TWENTY, eeg.oddball(rng, seconds, shown, targets))
    signals.append(
        EdfSignal(light, sfreq, label="Photodiode", physical_dimension="V", physical_range=(-2, 2))
    )
    events = [
        (float(at), None, "target" if rare else "standard")
        for at, rare in zip(onsets, targets, strict=True)
    ]
    del events[np.flatnonzero(targets)[12]]
    _write_edf(folder / "oddball.edf", signals, events)


def generate(root: Path) -> None:
    writers = (
        (".", write_sleep),
        ("meg148", write_whole_head),
        ("dual37", write_dual),
        (".", write_chaos),
        ("exercise", write_exercise),
        ("study", write_study),
        (".", write_oddball),
    )
    for stream, (folder, write) in enumerate(writers):
        (root / folder).mkdir(parents=True, exist_ok=True)
        write(root / folder, default_rng([SEED, stream]))


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
