import numpy as np
import pytest
from scipy import signal

import biotui
from biotui.model.recording import from_arrays
from compute.spectral import periodograms, spectra
from compute.spectral.spectra import LONG, part_of_job, welch


def hard_signals():
    x = np.random.default_rng(0).normal(size=(10, 40_000))
    x[1] += 1e6
    x[2] += np.linspace(0, 1e5, x.shape[1])
    x[3] = signal.sosfiltfilt(signal.butter(4, 0.5, output="sos"), x[3])
    x[4] += 1e3 * np.sin(np.arange(x.shape[1]))
    x[5:8] *= [[1e-13], [1e-25], [1e25]]
    x[8], x[9] = 3.3, x[9].cumsum()
    return x


@pytest.mark.parametrize("n", [4, 5, 6, 77, 125, 320, 512, 720, 20_000, 40_000])
@pytest.mark.parametrize("size", [LONG - 1, LONG])
def test_welch_is_scipys_in_short_jobs_and_in_long_ones(n, size):
    x = hard_signals()
    with part_of_job(size):
        ours = welch(x, 100, n / 100)[1]
    expected = signal.welch(x - x[:, :1], 100, nperseg=n)[1]
    rounding = 1e-13 * np.sqrt((x**2).mean(axis=1, keepdims=True) * n / 100)
    assert (np.abs(np.sqrt(ours) - np.sqrt(expected)) <= rounding).all()
    assert not ours[8].any()


@pytest.mark.parametrize("size", [LONG - 1, LONG])
def test_a_missing_sample_spoils_only_its_own_row(size):
    x = hard_signals()
    x[3, 100] = np.nan
    with part_of_job(size):
        unknown = np.isnan(welch(x, 100)[1])
    assert unknown[3].all() and unknown.any(axis=1).sum() == 1


@pytest.mark.parametrize("name", ["band-power", "spectrum"])
def test_a_long_analysis_takes_the_kernel_and_gives_the_same(monkeypatch, name):
    def values():
        result = biotui.run(name, from_arrays(x, 100))
        return result.maps["alpha"].values if result.maps else result.arrays["psd"]

    x, calls, kernel = hard_signals()[:3], [], periodograms.summed_power
    x[1, 1000:1100] = np.nan
    monkeypatch.setattr(periodograms, "summed_power", lambda *a: calls.append(a) or kernel(*a))
    short = values()
    assert not calls
    monkeypatch.setattr(spectra, "LONG", 1000)
    np.testing.assert_allclose(values(), short, rtol=1e-7)
    assert calls
