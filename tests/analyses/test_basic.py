import json

import numpy as np
import pytest
from scipy import signal

import biotui
from biotui.analyses.basic import spectrum
from compute.spectral.spectra import welch
from tests.awkward import SFREQ, gap, ordinary, signals


@pytest.mark.parametrize(("n", "segment"), [(1000, 2.0), (1001, 0.51), (50, 2.0), (200_000, 1.0)])
def test_welch_equals_scipy(n, segment):
    rows = np.random.default_rng(n).normal(3, 2, (3, n))
    freqs, density = signal.welch(rows, 100, nperseg=min(round(100 * segment), n))
    np.testing.assert_allclose(welch(rows, 100, segment)[0], freqs)
    np.testing.assert_allclose(welch(rows, 100, segment)[1], density, rtol=1e-8)


def test_stats_and_power_equal_numpy():
    data = signals() + 500
    windows, rec = data.reshape(6, 4, -1), ordinary(data)
    stats = biotui.run("stats", rec, window=3).maps
    np.testing.assert_allclose(stats["mean"].values, windows.mean(axis=2))
    np.testing.assert_allclose(stats["std"].values, windows.std(axis=2))
    np.testing.assert_allclose(
        biotui.run("power", rec, window=3).maps["power"].values, windows.var(axis=2)
    )
    raw = biotui.run("power", rec, window=3, raw=True).maps["power"].values
    np.testing.assert_allclose(raw, (windows**2).mean(axis=2))


def test_a_sine_has_half_its_squared_amplitude_in_its_band():
    rec = biotui.from_arrays([4 * np.sin(2 * np.pi * 10 * np.arange(2560) / 128)], 128)
    maps = biotui.run("band-power", rec).to_dict()["maps"]
    assert maps["alpha"] == [[pytest.approx(8)]]
    assert maps["relative_alpha"] == [[pytest.approx(1)]]


def test_the_streamed_spectrum_equals_scipy_on_the_whole(monkeypatch):
    monkeypatch.setattr(spectrum, "BLOCK_SAMPLES", 2000)
    found = biotui.run("spectrum", ordinary()).arrays["psd"]
    np.testing.assert_allclose(found, signal.welch(signals(), SFREQ, nperseg=256)[1], rtol=1e-8)


def test_no_spectral_segment_spans_a_gap():
    parts = [signal.welch(x, SFREQ, nperseg=256)[1] for x in np.split(signals(), [640], axis=1)]
    expected = (4 * parts[0] + 6 * parts[1]) / 10
    np.testing.assert_allclose(biotui.run("spectrum", gap()).arrays["psd"], expected, rtol=1e-8)


def test_alpha_of_real_recordings(data):
    truths = {e["path"]: e.get("truth") for e in json.loads((data / "manifest.json").read_text())}
    alpha = {}
    for name in ("S001R01", "S001R02", "S002R01", "S002R02"):
        result = biotui.run("band-power", data / f"eyes/{name}.edf")
        o1, truth = [c.name for c in result.channels].index("O1.."), truths[f"eyes/{name}.edf"]
        alpha[name] = result.maps["alpha"].values[o1, 0]
        assert alpha[name] == pytest.approx(truth["o1_alpha_uv2"], rel=1e-4)
        relative = result.maps["relative_alpha"].values[o1, 0]
        assert relative == pytest.approx(truth["o1_relative_alpha"], abs=1e-4)
        if name == "S001R02":
            assert result.channels[result.maps["alpha"].values.argmax()].position[1] < -0.06
    assert alpha["S001R02"] > 5 * alpha["S001R01"]
