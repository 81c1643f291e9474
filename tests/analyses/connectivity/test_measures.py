import numpy as np
import pytest
from scipy import signal

import biotui
from biotui.analyses.connectivity import pairs
from compute.coupling.connectivity import synchronization_likelihood
from tests.steps.builders import eeg, noise

MEASURES = ("coherence", "phase-locking", "synchronization-likelihood")


def coupled(n=15_000):
    """A signal, the same later and noisier, an unrelated one, and the first inverted."""
    a, b, c = noise(3, n)
    return np.array([a, np.roll(a, 3) + 0.5 * b, c, 40 - 2 * a])


def test_coherence_equals_scipy_in_blocks_of_any_size(monkeypatch):
    monkeypatch.setattr(pairs, "_FRAME_SAMPLES", 3000)
    x = coupled()
    freqs, expected = signal.coherence(x[:, None], x, 128, nperseg=256)
    arrays = biotui.run("coherence", eeg(x), seed_channel="Fp2").arrays
    np.testing.assert_allclose(
        arrays["matrix"], expected[..., (freqs >= 8) & (freqs <= 13)].mean(2)
    )
    np.testing.assert_allclose(arrays["seed_spectra"], expected[1])


def test_imaginary_coherence_ignores_what_is_instantaneous():
    matrix = biotui.run("coherence", eeg(coupled()), imaginary=True).arrays["matrix"]
    assert matrix[0, 3] < 1e-12 and matrix[0, 1] > 0.7


def test_phase_locking_agrees_with_hilbert_phases():
    x = coupled()
    sos = signal.butter(4, (8, 13), "bandpass", fs=128, output="sos")
    unit = np.exp(1j * np.angle(signal.hilbert(signal.sosfiltfilt(sos, x))))
    expected = unit @ unit.conj().T / x.shape[1]
    arrays = biotui.run("phase-locking", eeg(x)).arrays
    np.testing.assert_allclose(arrays["matrix"], np.abs(expected), atol=0.02)
    assert arrays["phase_difference"][0, 1] == pytest.approx(2 * np.pi * 10.5 * 3 / 128, abs=0.05)


def test_likelihood_equals_its_formula():
    x, m, n, hits = coupled(150), 3, 40, 4
    patterns = np.lib.stride_tricks.sliding_window_view(x, m, axis=1)
    starts, shared = np.arange(patterns.shape[1]), np.zeros((4, 4))
    for i in starts:
        around = sorted((j for j in starts if abs(j - i) > 2 * (m - 1)), key=lambda j: abs(j - i))[
            :n
        ]
        near = [set(np.argsort(np.linalg.norm(p[around] - p[i], axis=1))[:hits]) for p in patterns]
        shared += [[len(a & b) / hits for a in near] for b in near]
    found, chance = synchronization_likelihood(x, starts, m, hits / n, n)
    np.testing.assert_allclose(found, shared / len(starts))
    assert chance == 0.1


@pytest.mark.parametrize("name", MEASURES)
def test_copies_reach_one_and_strangers_chance_in_any_unit(name):
    x = coupled(8000)
    result = biotui.run(name, eeg(x))
    matrix, chance = result.arrays["matrix"], result.summary["chance"]
    assert matrix[0, 3] == pytest.approx(1, abs=1e-3) and matrix[0, 1] > 3 * chance
    assert 0.2 * chance < matrix[0, 2] < 2.5 * chance
    np.testing.assert_allclose(
        biotui.run(name, eeg(x * 1e-13, unit="T"), band="8-13").arrays["matrix"], matrix, atol=1e-3
    )


@pytest.mark.parametrize("name", MEASURES)
def test_a_flat_or_missing_channel_costs_only_its_own_row(name):
    x = np.vstack([coupled(4000), np.full(4000, 2.0), np.full(4000, np.nan)])
    x[1, 1000:1100] = np.nan
    result = biotui.run(name, eeg(x))
    assert np.isfinite(result.arrays["matrix"]).sum(axis=1).tolist() == [4, 4, 4, 4, 0, 0]
    assert any("Fz, F4" in warning for warning in result.warnings)
