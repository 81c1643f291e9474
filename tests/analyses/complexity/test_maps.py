"""What every map of complexity or dynamics must do."""

import json

import numpy as np
import pytest

import biotui
import compute
from biotui.analyses.registry import analyses
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays
from biotui.runner.run import detail_page
from tests.compute.systems import noise, resonance

MAPS = [a.name for a in analyses().values() if a.group in ("Complexity", "Dynamics") and a.maps]


def last_map(result):
    """Noise has no D2, so `dimension` is judged by its slope."""
    return result.maps.get("slope", list(result.maps.values())[-1]).values


@pytest.mark.parametrize("name", MAPS)
def test_bad_windows_have_reasons_and_the_rest_completes(name):
    rows = np.array([resonance(4000, seed) for seed in range(3)])
    rows[1, :2000], rows[2, 3000] = 7.0, np.nan
    rec = from_arrays(rows, 200)
    result = biotui.run(name, rec, window=10)
    assert np.isfinite(last_map(result)).tolist() == [[True, True], [False, True], [True, False]]
    assert "flat signal" in str(result.warnings) and "missing samples" in str(result.warnings)
    json.dumps(result.to_dict(), allow_nan=False)
    if analyses()[name].detail:
        assert detail_page(rec, result, 0, 0).figures
        assert "flat" in detail_page(rec, result, 1, 0).note


@pytest.mark.parametrize("name", MAPS)
def test_a_few_samples_are_too_short(name):
    result = biotui.run(name, from_arrays([noise(4)], 200))
    assert np.isnan(last_map(result)).all() and "too short" in result.warnings[0]


@pytest.mark.parametrize("name", MAPS)
def test_a_one_second_trial_has_a_value_in_any_unit(name):
    x = np.round(resonance(256))
    result = biotui.run(name, from_arrays([x, x * 1e-15], 256))
    assert np.isfinite(last_map(result)).all()
    for key, found in result.maps.items():
        scale = 1e-15 if key == "d_inf" else 1
        np.testing.assert_allclose(found.values[1], found.values[0] * scale, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "params", "keywords"),
    [
        ("sample-entropy", {"m": 3, "r": 0.3}, {"m": 3, "r": 0.3}),
        ("approximate-entropy", {}, {}),
        ("permutation-entropy", {"pattern_length": 4}, {"order": 4, "normalize": True}),
        ("lempel-ziv", {}, {"normalize": True}),
        ("higuchi", {"kmax": 6}, {"kmax": 6}),
        ("dfa", {"min_scale": 8}, {"min_scale": 8}),
        ("hurst", {"max_scale": 300}, {"max_scale": 300}),
    ],
)
def test_a_map_holds_the_public_function_of_the_same_name(name, params, keywords):
    x, key = resonance(5000), name.replace("-", "_")
    result = biotui.run(name, from_arrays([x], 1), **params)
    assert result.maps[key].values.tolist() == [[getattr(compute, key)(x, **keywords)]]


def test_multiscale_entropy_maps_the_mean_and_chosen_scales():
    x = resonance(5000)
    curve = compute.multiscale_entropy(x)
    maps = biotui.run("multiscale-entropy", from_arrays([x], 100), scales="3,3,7").maps
    found = {name: m.values.item() for name, m in maps.items()}
    assert found == {"multiscale_entropy": curve.mean(), "scale_3": curve[2], "scale_7": curve[6]}


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("dfa", {"min_scale": 50, "max_scale": 20}),
        ("spectral-entropy", {"fmin": 30, "fmax": 10}),
        ("dimension", {"slope_low": 1.5}),
    ],
)
def test_an_empty_range_is_refused(name, params):
    with pytest.raises(BiotuiError, match="choose"):
        biotui.run(name, from_arrays([noise(500)], 100), **params)


def test_sample_entropy_separates_healthy_from_seizure_segments(data):
    def entropies(group):
        rows = [np.loadtxt(path) for path in sorted((data / "bonn").glob(f"{group}*.txt"))]
        return last_map(biotui.run("sample-entropy", from_arrays(rows, 173.61)))

    assert entropies("S").max() < entropies("Z").min()
