import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from compute.spectral.bispectrum import direct_bispectrum, find_peaks, significance_level
from compute.spectral.fdm_bispectrum import product_matrices, resolvent_spectrum, third_cumulant
from tests.compute.synthetic_rhythms import triad


def test_equals_the_formula_on_the_non_redundant_region():
    from scipy.signal import detrend

    x = np.random.default_rng(0).exponential(size=32 * 130 + 5)
    found, taper = direct_bispectrum(x, 32, 32, 1, 16), np.hanning(32)
    spectra = np.fft.rfft(detrend(x[:-5].reshape(-1, 32)) * taper) * 2 / taper.sum()
    for f2, f1 in np.ndindex(16, 16):
        if f2 > f1 or f1 + f2 + 2 > 16:
            assert np.isnan(found.values[f2, f1])
            continue
        triple = spectra[:, f1 + 1] * spectra[:, f2 + 1] * spectra[:, f1 + f2 + 2].conj()
        assert found.values[f2, f1] == pytest.approx(triple.mean())
        assert found.bicoherence[f2, f1] == pytest.approx(abs(triple.sum()) / abs(triple).sum())


PEER = """
import numpy as np, pybispectra as peer
spectra, freqs = peer.compute_fft(np.load("x.npy").reshape(16, 1, 512), 128, verbose=False)
found = []
for kind in (peer.Bispectrum, peer.Threenorm):
    measure = kind(spectra, freqs, 128, verbose=False)
    measure.compute(((0,), (0,), (0,)), (4, 12), (4, 12))
    found.append(measure.results.get_results()[0])
np.save("found.npy", found)
"""


@pytest.mark.skipif(not find_spec("pybispectra"), reason="pybispectra is not installed")
def test_agrees_with_pybispectra(tmp_path):
    x = triad(True, segments=16)
    np.save(tmp_path / "x.npy", x)
    # In a process without numba's compiler, which would take a minute over the peer's kernels.
    uncompiled = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", PEER], cwd=tmp_path, env=uncompiled, check=True)
    found = np.load(tmp_path / "found.npy")
    ours = direct_bispectrum(x, 128, 512, 4, 12)
    np.testing.assert_allclose(ours.values, found[0] * (2 / np.hanning(512).sum()) ** 3, rtol=1e-4)
    np.testing.assert_allclose(ours.bicoherence, np.abs(found[0]) / found[1].real, rtol=1e-4)


@pytest.mark.parametrize("n_segments", [16, 64, 256])
def test_noise_passes_the_level_about_as_often_as_stated(n_segments):
    x = np.random.default_rng(1).normal(size=256 * n_segments)
    found = direct_bispectrum(x, 128, 256, 1, 64)
    inside = np.isfinite(found.bicoherence)
    assert 0.01 < np.mean(found.bicoherence[inside] > significance_level(n_segments, 0.05)) < 0.06
    assert 0.03 < np.mean(found.p_value[inside] < 0.05) < 0.07


def test_one_artefact_is_no_evidence_of_coupling():
    x = np.random.default_rng(2).normal(size=256 * 32)
    x[1400] = 1e4
    assert np.nanmin(direct_bispectrum(x, 128, 256, 1, 40).p_value) > 0.05


def test_cumulant_equals_the_formula():
    from scipy.signal import detrend

    x = np.random.default_rng(3).exponential(size=120)
    s = detrend(x.reshape(3, 40))
    expected = (s[:, :35] * s[:, 2:37] * s[:, 5:40]).mean()
    assert third_cumulant(x, 40, 6)[2, 5] == pytest.approx(expected)


def test_product_matrices_equal_the_fourfold_sum():
    c, angles, n = (
        np.random.default_rng(4).normal(size=(10, 10)),
        np.array([0.2, 1.1]),
        np.arange(5),
    )
    z, lag = np.exp(1j * np.outer(angles, n)), n[:, None] + n
    for p, u in enumerate(product_matrices(c, angles)[:2]):
        hankel = c[lag[:, :, None, None] + p, lag]
        expected = np.einsum("ia,kb,jc,ld,abcd->ijkl", z, z, z, z, hankel).reshape(4, 4)
        np.testing.assert_allclose(u, expected, atol=1e-11)


def test_fdm_peak_is_far_narrower_than_the_lags_allow_the_fft():
    freqs = np.arange(80, 241) * 0.05
    magnitude, _ = resolvent_spectrum(third_cumulant(triad(True), 512, 64), 128, freqs, 0.15, 1e-3)
    row, column = find_peaks(magnitude)[0]
    assert (freqs[column], freqs[row]) == pytest.approx((10, 6), abs=0.06)
    assert 0.05 * np.sum(magnitude[row] > magnitude[row, column] / 2) < 0.4
