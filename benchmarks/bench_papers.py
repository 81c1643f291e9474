"""Wavelets, the bispectrum and R peaks against their peers, and a whole night's sleep onset."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.rows import Row, best_time, best_times, eeg_like, show_time, versus
from tests.compute.synthetic_ecg import ecg, f1_score, rhythm
from tests.compute.synthetic_rhythms import night

SITES = "Fp1 Fpz Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 Oz O2"
_ONSET = 1200


def rows() -> Iterator[Row]:
    yield from _wavelets()
    yield _bispectrum()
    yield _r_peaks()
    for sfreq in (128, 256):
        yield _night(sfreq)


def _wavelets() -> Iterator[Row]:
    import pywt

    from compute.spectral.wavelets import level_energies, morlet_power

    x, freqs, name = eeg_like(15_000), np.geomspace(1, 20, 64), f"cmor2-{6 / (2 * np.pi)}"
    scales = 6 / (2 * np.pi) * 250 / freqs

    def continuous() -> np.ndarray:
        return np.abs(pywt.cwt(x, scales, name, method="fft")[0]) ** 2

    ours = morlet_power(x, 250, freqs)
    assert np.corrcoef(ours.ravel(), continuous().ravel())[0, 1] > 0.98
    seconds = best_time(lambda: morlet_power(x, 250, freqs))
    yield versus("Morlet transform, 64 scales", seconds, "PyWavelets", best_time(continuous), 1)

    windows = eeg_like(640 * 2560).reshape(640, -1)

    def discrete() -> np.ndarray:
        centred = windows - windows.mean(axis=1, keepdims=True)
        levels = pywt.wavedec(centred, "db4", "periodization", 6)
        return np.array([(level**2).sum(axis=1) for level in levels[::-1]])

    np.testing.assert_allclose(level_energies(windows, "db4", 6), discrete())
    seconds, theirs = best_times(lambda: level_energies(windows, "db4", 6), discrete, rounds=40)
    yield versus("Wavelet energies, 640 windows", seconds, "PyWavelets", theirs, 1)


def _bispectrum() -> Row:
    import pybispectra

    from compute.spectral.bispectrum import direct_bispectrum

    x = eeg_like(64 * 512, 128)

    def peer() -> np.ndarray:
        spectra, freqs = pybispectra.compute_fft(x.reshape(64, 1, 512), 128, verbose=False)
        found = []
        for kind in (pybispectra.Bispectrum, pybispectra.Threenorm):
            measure = kind(spectra, freqs, 128, verbose=False)
            measure.compute(((0,), (0,), (0,)), (1, 40), (1, 40))
            found.append(measure.results.get_results()[0])
        return np.abs(found[0] / found[1])

    np.testing.assert_allclose(direct_bispectrum(x, 128, 512, 1, 40).bicoherence, peer(), atol=1e-5)
    seconds = best_time(lambda: direct_bispectrum(x, 128, 512, 1, 40))
    job = "Bispectrum and bicoherence, 64 segments"
    return versus(job, seconds, "pybispectra", best_time(peer), 1)


def _r_peaks() -> Row:
    from sleepecg import detect_heartbeats

    from compute.heart.heartbeats import believable, find_beats

    x = ecg(rhythm(72, 1800), 360)

    def ours() -> np.ndarray:
        beats = find_beats(x, 360)
        return beats.peak[believable(beats)]

    assert f1_score(ours(), detect_heartbeats(x, 360) / 360) > 0.999
    theirs = best_time(lambda: detect_heartbeats(x, 360))
    return versus("R peaks, 30 min at 360 Hz", best_time(ours), "sleepecg", theirs, 1)


def _night(sfreq: int) -> Row:
    """The whole command, from the start of Python, with its kernels already compiled."""
    import edfio

    x = night(("W", _ONSET), *[("S", _ONSET)] * 23, sfreq=sfreq)
    signals = [
        edfio.EdfSignal(np.roll(x, i * sfreq), sfreq, label=site, physical_dimension="uV")
        for i, site in enumerate(SITES.split())
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "night.edf")
        edfio.Edf(signals).write(path)
        command = [sys.executable, "-m", "biotui", "run", "sleep-onset", str(path), "--json"]
        run = partial(subprocess.run, command, capture_output=True, check=True)
        printed, seconds = run().stdout, best_time(run, budget=15, warm=False)
    assert abs(json.loads(printed)["summary"]["onset"] - (_ONSET + 10)) < 20
    job = f"Sleep onset, 8 h of 21 channels at {sfreq} Hz from an EDF"
    return Row(job, show_time(seconds), "", "under 5 s", seconds < 5)
