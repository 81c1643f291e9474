import numpy as np
import pytest

import biotui
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays

T = np.arange(40 * 256) / 256
NOISE = np.random.default_rng(0).normal(size=len(T))
SWITCH = from_arrays([np.sin(2 * np.pi * np.where(T < 20, 6, 23) * T) + 0.01 * NOISE], 256)


@pytest.mark.parametrize("name", ["scalogram", "spectrogram"])
def test_the_ridge_follows_the_frequency(name):
    arrays = biotui.run("scalogram", SWITCH, start=5).arrays
    for time, expected in ((10, 6), (19, 6), (21, 23), (30, 23)):
        column = arrays[name][:, np.abs(arrays["times"] - time).argmin()]
        assert arrays["frequencies"][column.argmax()] == pytest.approx(expected, rel=0.04)


def test_the_cone_rises_at_both_edges():
    cone = biotui.run("scalogram", SWITCH).arrays["cone"]
    assert min(cone[0], cone[-1]) > 40 > 0.1 > cone[len(cone) // 2]


def test_decomposition_names_the_band_that_holds_the_rhythm():
    result = biotui.run("wavelet-decomposition", SWITCH, stop=16, wavelet="sym8")
    strongest = max(result.tables["levels"], key=lambda row: row["relative"])
    assert (strongest["level"], strongest["low_hz"], strongest["high_hz"]) == ("d5", 4, 8)
    np.testing.assert_allclose(result.arrays["traces"].sum(axis=0), SWITCH.read("#1", 0, 16))


def test_white_noise_halves_from_level_to_level():
    maps = biotui.run("wavelet-entropy", from_arrays([1e-13 * NOISE], 256), window=40).maps
    shares = np.array([*0.5 ** np.arange(1, 7), 0.5**6])
    assert maps["relative_d1"].values[0, 0] == pytest.approx(0.5, abs=0.02)
    assert maps["relative_d2"].label == "Share of D2 32-64 Hz"
    assert maps["wavelet_entropy"].values[0, 0] == pytest.approx(-shares @ np.log(shares), abs=0.03)


def test_relative_entropy_leaves_its_baseline():
    maps = biotui.run("wavelet-entropy", SWITCH, baseline="0,20").maps
    departure = maps["relative_wavelet_entropy"].values[0]
    assert departure[:2].max() < 0.01 < 2 < departure[2:].min()


@pytest.mark.parametrize(
    ("analysis", "params", "message"),
    [
        ("wavelet-entropy", {"wavelet": "morl"}, "unknown wavelet"),
        ("wavelet-entropy", {"baseline": "5"}, "start and its end"),
        ("wavelet-entropy", {"baseline": "100,200"}, "no window lies"),
        ("wavelet-decomposition", {"levels": 14}, "too short"),
        ("scalogram", {"fmin": 30, "fmax": 10}, "--fmin under --fmax"),
    ],
)
def test_unfit_parameters_get_a_reason(analysis, params, message):
    with pytest.raises(BiotuiError, match=message):
        biotui.run(analysis, SWITCH, **params)
