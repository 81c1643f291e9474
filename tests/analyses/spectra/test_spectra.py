import numpy as np
import pytest

import biotui
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays
from tests.compute.synthetic_rhythms import close_pair, night, triad


def modes(noise):
    result = biotui.run("fdm", from_arrays([close_pair(noise)], 256))
    return sorted(result.tables["modes"][:2], key=lambda row: row["frequency"]), result.warnings


@pytest.mark.parametrize(("noise", "slack"), [(0, 1e-6), (1e-3, 0.03)])
def test_fdm_parts_10_from_10_4_hz_in_one_second(noise, slack):
    rows, warnings = modes(noise)
    found = [[row[key] for key in ("frequency", "decay", "amplitude", "phase")] for row in rows]
    np.testing.assert_allclose(found, [[10, 0.5, 1, 0], [10.4, 1, 0.7, 0.5]], atol=slack)
    assert not warnings


def test_fdm_shows_that_it_fails_in_noise():
    (good, _), (bad, warnings) = modes(1e-3), modes(0.1)
    assert min(row["error"] for row in bad) > 20 * max(row["error"] for row in good)
    assert "partly noise" in warnings[0]


def test_fdm_lists_each_channel_and_says_why_one_has_no_modes():
    rec = from_arrays([close_pair(), np.zeros(256), 2 * close_pair()], 256, ["a", "b", "c"])
    result = biotui.run("fdm", rec, fmin=5, fmax=15)
    assert [row["channel"] for row in result.tables["modes"]] == ["a", "a", "c", "c"]
    assert result.warnings == ("undefined in b: flat signal",)


@pytest.mark.parametrize("method", ["hos", "fdm"])
@pytest.mark.parametrize("sfreq", [128, 500])
def test_coupling_peaks_at_10_and_6(method, sfreq):
    coupled, free = (
        biotui.run("bispectrum", from_arrays([1e-13 * triad(c, sfreq)], sfreq), method=method)
        for c in (True, False)
    )
    assert coupled.summary["peak"] == pytest.approx([10, 6])
    assert coupled.summary["peak_magnitude"] / 1e-39 == pytest.approx(1, rel=0.15)
    assert coupled.summary["peak_bicoherence"] > 0.95
    assert coupled.tables["peaks"][0]["coupled"]
    assert free.summary["peak_magnitude"] < coupled.summary["peak_magnitude"] / 7
    assert free.summary["coupled_cells"] == 0


def test_a_window_stands_for_the_segment():
    result = biotui.run("bispectrum", from_arrays([triad(True, segments=8)], 128), window=2)
    assert (result.summary["segment"], result.summary["n_segments"]) == (2, 16)


def test_the_automatic_range_takes_in_a_strong_fast_rhythm():
    rec = from_arrays([close_pair()], 3072)
    found = sorted(row["frequency"] for row in biotui.run("fdm", rec).tables["modes"])
    assert found == pytest.approx([120, 124.8])
    fast = from_arrays([triad(True, segments=16)], 640)
    assert biotui.run("bispectrum", fast).summary["peak"] == pytest.approx([50, 30], abs=0.3)
    assert biotui.run("bispectrum", from_arrays([night(("W", 30))], 128)).summary["fmax"] == 40


def test_one_screen_compares_both_methods():
    result = biotui.run("multispectrum", from_arrays([triad(True, segments=16)], 128))
    assert result.summary["peak_fdm"] == result.summary["peak_hos"] == [10, 6]
    for method in ("fdm", "hos"):
        heights = [row["magnitude"] for row in result.tables["peaks"] if row["method"] == method]
        assert result.summary[f"spectral_magnitude_mean_{method}"] == pytest.approx(
            np.mean(heights)
        )
    assert [f.title for f in result.pages[0].figures[:2]] == ["FDM magnitude", "HOS magnitude"]


def assert_stable(x, sfreq):
    shaken = x + 0.01 * x.std() * np.random.default_rng(0).normal(size=len(x))
    first, second = (biotui.run("multispectrum", from_arrays([y], sfreq)) for y in (x, shaken))
    for name in ("magnitude_fdm", "magnitude_hos"):
        inside = np.isfinite(first.arrays[name])
        assert inside.mean() > 0.4
        assert np.corrcoef(first.arrays[name][inside], second.arrays[name][inside])[0, 1] > 0.98
    assert first.arrays["absorption"].max() < 5 * np.ptp(x)


def test_pictures_are_stable_on_eeg_like_noise():
    assert_stable(night(("W", 10)), 128)


@pytest.mark.parametrize("name", ["Z001", "O002", "S003"])
def test_pictures_are_stable_on_real_eeg(data, name):
    assert_stable(np.loadtxt(data / "bonn" / f"{name}.txt")[:2000], 173.61)


@pytest.mark.parametrize("analysis", ["fdm", "bispectrum", "multispectrum"])
@pytest.mark.parametrize(("x", "why"), [(np.ones(999), "flat"), (np.arange(9.0), "too short")])
def test_flat_or_short_gets_a_reason(analysis, x, why):
    with pytest.raises(BiotuiError, match=why):
        biotui.run(analysis, from_arrays([x], 128))
