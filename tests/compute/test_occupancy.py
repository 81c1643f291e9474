from itertools import groupby

import numpy as np
import pytest

from compute.sleep.occupancy import occupancy, slow_share
from tests.compute.synthetic_rhythms import night


def naive(x, symbol, longest):
    symbols = (np.diff(x) >= 0).astype(int)
    lengths = [len(list(run)) for value, run in groupby(symbols) if value == symbol]
    return [lengths.count(n) * n / len(symbols) for n in range(1, longest + 1)]


@pytest.mark.parametrize("symbol", [0, 1])
@pytest.mark.parametrize("seed", range(5))
def test_equals_the_formula_with_ties_and_overlong_runs(symbol, seed):
    rng = np.random.default_rng(seed)
    rows = np.round(3 * rng.normal(size=(4, 300)).cumsum(axis=1).cumsum(axis=1))
    expected = [naive(row, symbol, 12) for row in rows]
    np.testing.assert_allclose(occupancy(rows, symbol, 12), expected)


def test_both_symbols_fill_the_window():
    rows = np.random.default_rng(0).normal(size=(3, 500))
    np.testing.assert_allclose((occupancy(rows, 0) + occupancy(rows, 1)).sum(axis=1), 1)


def test_a_sine_of_2_hz_falls_for_32_samples():
    x = np.sin(2 * np.pi * 2 * np.arange(2561) / 128)
    assert occupancy(x[None])[0, 31] == pytest.approx(0.5)


def test_flat_tied_and_missing_windows_have_no_value():
    rows = np.random.default_rng(0).normal(size=(4, 200))
    rows[0], rows[1, :150], rows[2, 77] = 3.3, 0, np.nan
    assert np.isnan(occupancy(rows)).all(axis=1).tolist() == [True, True, True, False]


def test_slow_share_is_the_occupancy_of_the_filtered_windows():
    from scipy.signal import firwin

    rows, taps = night(("S", 60)).reshape(3, -1), firwin(33, 22, window=("kaiser", 5), fs=128)
    smooth = np.array([np.convolve(row, taps, "valid") for row in rows])
    both = (occupancy(smooth, 0) + occupancy(smooth, 1))[:, 8:].sum(axis=1) / 2
    np.testing.assert_allclose(slow_share(rows), both)


def test_slow_share_ignores_mains_polarity_and_unit():
    rows = night(("S", 60)).reshape(3, -1)
    for mains in (50, 60):
        hum = rows.std() * np.sin(2 * np.pi * mains * np.arange(rows.shape[1]) / 128)
        np.testing.assert_allclose(slow_share(-1e-13 * (rows + hum)), slow_share(rows), atol=0.02)
