import numpy as np
import pytest
from scipy.signal import periodogram

from compute.quality.artefacts import by_window, means_of, sway_of
from compute.quality.noise import (
    best_correlation,
    nan_quantile,
    nearest_twin,
    running_median,
    window_spectra,
)


@pytest.mark.parametrize("unit", [1e-15, 1.0, 1e9])
def test_levels_match_the_periodogram(unit):
    x = unit * (np.random.default_rng(0).normal(size=(2, 3, 200)) + 1e4)
    spectra = window_spectra(x, 200, 90)
    freqs, density = periodogram(x, 200, "hann")
    expected = np.sqrt(density[..., (freqs >= 8) & (freqs <= 13)].mean(axis=2))
    np.testing.assert_allclose(np.exp(spectra.level(spectra.between(8, 13))), expected, rtol=1e-4)


def likeness(x):
    spectra = window_spectra(x.reshape(len(x), -1, 100), 100, 45)
    return spectra.values[None, ..., 2:], spectra.scale


def test_best_correlation_of_white_noise_is_pearsons():
    a, b, c = np.random.default_rng(0).normal(size=(3, 10_000))
    values, _ = likeness(np.array([a, -50 * (0.8 * a + 0.6 * b), c]))
    assert best_correlation(values)[0] == pytest.approx([0.8, 0.8, 0], abs=0.04)


def test_nearest_twin_is_the_relative_difference():
    a, b = np.random.default_rng(0).normal(size=(2, 10_000))
    distance, twin = nearest_twin(*likeness(np.array([a, 2 * a, a + 0.01 * b])))
    assert distance[0] == pytest.approx([0.01, np.sqrt(1 / 2.5), 0.01], rel=0.05)
    assert twin[0, [0, 2]].tolist() == [2, 0]


@pytest.mark.parametrize("share", [0.25, 0.5, 0.6])
@pytest.mark.parametrize("axis", [0, 1])
def test_nan_quantile_matches_numpy(share, axis):
    x = np.random.default_rng(0).normal(size=(9, 12))
    x[x > 0.8] = np.nan
    np.testing.assert_allclose(nan_quantile(x, share, axis), np.nanquantile(x, share, axis))


def test_running_median_drops_a_blip_and_keeps_holes():
    rows = np.array([[1, 1, 9, 1, 1, np.nan, 5, 5]])
    np.testing.assert_array_equal(running_median(rows, 3), [[1, 1, 1, 1, 1, np.nan, 5, 5]])


@pytest.mark.parametrize("firsts", [[0, 20, 40], [0, 20, 49], [0, 12, 32, 52]])
def test_range_and_mean_of_each_window_skip_what_is_unknown(firsts):
    trace = np.random.default_rng(0).normal(size=(3, 60)).astype(np.float32)
    trace[1, 22:25] = np.nan
    parts, blocks = np.split(trace, firsts[1:], axis=1), by_window(trace, np.array(firsts))
    sway = [np.nanmax(part, axis=1) - np.nanmin(part, axis=1) for part in parts]
    means = [np.nanmean(p, axis=1) if p.shape[1] >= 10 else np.full(3, np.nan) for p in parts]
    np.testing.assert_allclose(sway_of(blocks).T, sway)
    np.testing.assert_allclose(means_of(blocks).T, means, atol=1e-6)
