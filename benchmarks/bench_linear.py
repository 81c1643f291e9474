"""Filtering, resampling and FastICA against scipy, MNE and scikit-learn."""

from collections.abc import Iterator

import numpy as np

from benchmarks.rows import Row, best_time, eeg_like, versus
from biotui.model.recording import from_arrays
from biotui.steps import apply_steps
from compute.arrays import Array
from compute.components.ica import fast_ica

SFREQ = 256.0
CHANNELS, SAMPLES = 64, round(600 * SFREQ)
SHAPE = "64 ch x 10 min"


def rows() -> Iterator[Row]:
    data = np.array([eeg_like(SAMPLES, SFREQ, seed) for seed in range(CHANNELS)])
    yield from _filters(data)
    yield from _resampling(data)
    yield _ica()


def _through(step: str, data: Array) -> Array:
    """As an analysis gets it: read from a lazy recording with the step on it."""
    rec = apply_steps(from_arrays(data, SFREQ), [step])
    return rec.read([channel.name for channel in rec.channels])


def _filters(data: Array) -> Iterator[Row]:
    from mne.filter import filter_data
    from scipy import signal

    sos = signal.butter(4, (1, 40), "bandpass", fs=SFREQ, output="sos")
    peers = (
        ("IIR", "band:1-40", "scipy", lambda: signal.sosfiltfilt(sos, data), 1e-8),
        (
            "FIR",
            "band:1-40:method=fir",
            "MNE",
            lambda: filter_data(data, SFREQ, 1, 40, verbose="error"),
            1e-8,
        ),
    )
    for label, step, peer, theirs, tolerance in peers:
        np.testing.assert_allclose(_through(step, data), theirs(), atol=tolerance)
        ours = best_time(lambda step=step: _through(step, data), 3)
        yield versus(f"Band-pass, {label}, {SHAPE}", ours, peer, best_time(theirs, 3), 1)


def _resampling(data: Array) -> Iterator[Row]:
    from scipy import signal

    def theirs() -> Array:
        return signal.resample_poly(data, 1, 2, axis=1, padtype="antireflect")

    np.testing.assert_allclose(_through("resample:128", data), theirs(), atol=1e-8)
    ours = best_time(lambda: _through("resample:128", data), 2)
    yield versus(f"Resampling 256 to 128 Hz, {SHAPE}", ours, "scipy", best_time(theirs, 2), None)


def _ica() -> Row:
    from sklearn.decomposition import FastICA

    rng = np.random.default_rng(0)
    data = rng.normal(size=(32, 20)) @ rng.laplace(size=(20, 60_000))
    data += 0.01 * rng.normal(size=data.shape)

    def theirs() -> Array:
        return FastICA(20, whiten_solver="eigh", random_state=0).fit(data.T).components_

    fits = np.corrcoef(fast_ica(data, 20).unmixing @ data, theirs() @ data)[:20, 20:]
    assert np.abs(fits).max(axis=1).min() > 0.999
    ours = best_time(lambda: fast_ica(data, 20), 3)
    job = "FastICA, 20 components of 32 ch x 60,000 samples"
    return versus(job, ours, "scikit-learn", best_time(theirs, 3), 1)
