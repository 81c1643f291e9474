"""Delay, neighbours, dimension, exponent and surrogates."""

import numpy as np
import pytest

from compute.dynamics import delay as lags
from compute.dynamics.dimension import RADII
from compute.dynamics.embedding import Embedding, recurrences
from compute.dynamics.lyapunov import rosenstein_curve
from compute.dynamics.neighbours import nearest_neighbours
from compute.dynamics.reconstruction import Reconstruction
from compute.dynamics.surrogates import compare, iaaft, matched_ends
from compute.series import standardised
from compute.undefined import Undefined
from tests.compute import naive
from tests.compute.systems import awkward, henon, logistic, lorenz, noise, resonance, sine

SIGNALS = awkward(500)


def d2(x):
    chain = Reconstruction(x)
    return chain.correlation_sums(*chain.spacing()).plateau().d2


def exponent(x):
    chain = Reconstruction(x)
    found = chain.separation(chain.embedding())
    return found.slope(found.transient(found.bend()), found.bend())


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize(("m", "delay", "theiler"), [(1, 1, 0), (2, 3, 40), (5, 2, 9), (3, 1, 400)])
def test_nearest_neighbours_match_their_twin(name, m, delay, theiler):
    z = standardised(SIGNALS[name], 0)
    apart = naive.neighbour_distances(z, m, delay, theiler)
    times, others, found = nearest_neighbours(z, m, delay, theiler)
    assert times.tolist() == np.flatnonzero(np.isfinite(apart.min(axis=1))).tolist()
    assert found == pytest.approx(apart.min(axis=1)[times])
    assert found == pytest.approx(apart[times, others])


def test_rosenstein_curve_matches_its_twin():
    z = standardised(resonance(500), 0)
    others = naive.neighbour_distances(z[:-9], 3, 4, 12).argmin(axis=1)
    points, times = naive.vectors(z, 3, 4), np.arange(len(others))
    apart = [np.linalg.norm(points[times + j] - points[others + j], axis=1) for j in range(10)]
    assert rosenstein_curve(z, Embedding(3, 4, 12), 10) == pytest.approx(np.log(apart).mean(axis=1))


def test_correlation_sums_are_shares_of_the_pairs_outside_the_window():
    chain = Reconstruction(resonance(300))
    sums = chain.correlation_sums(4, 10).sums
    for m in (1, 4, 10):
        *within, possible = naive.pair_counts(chain.z, [*RADII, np.inf], m, 4, 10)
        assert np.nan_to_num(sums[:, m - 1]) == pytest.approx(np.array(within) / possible)


def test_autocorrelation_and_histograms_match_their_twins():
    z = standardised(resonance(777), 0)
    direct = np.correlate(z, z, "full")[776:] / (z @ z)
    assert lags.autocorrelation(z, 300) == pytest.approx(direct[:301], abs=1e-12)
    cells = lags._cells(z)
    (counts,) = lags._histograms(cells, np.array([5]))
    assert (counts == np.histogram2d(cells[:-5], cells[5:], np.arange(len(counts) + 1))[0]).all()


def test_mutual_information_is_in_bits():
    z = standardised(resonance(50_000), 0)
    gaussian = -np.log2(1 - lags.autocorrelation(z, 15)[3:] ** 2) / 2
    assert lags.mutual_information(z, 15)[3:] == pytest.approx(gaussian, rel=0.12, abs=0.01)


@pytest.mark.parametrize("period", [10 * np.pi, 50, 100 / 1.3])
def test_the_delay_of_a_sine_is_a_quarter_period(period):
    found = Reconstruction(sine(5000, period)).lags
    assert found.first_minimum == pytest.approx(period / 4, abs=1)
    assert found.first_zero == pytest.approx(period / 4, abs=1)


def test_false_neighbours_find_the_dimension():
    for x, m in ((logistic(3000), 1), (henon(3000), 2), (lorenz(10_000)[:, 0], 3)):
        assert Reconstruction(x).embedding().m == m
    whole, brief = (Reconstruction(noise(3000)).false_neighbours(1, 4, w) for w in (True, False))
    assert not whole.unfolded and len(whole.shares) == 10 and whole.m == brief.m


@pytest.mark.parametrize(
    ("n", "dt"), [(10_000, 0.01), (50_000, 0.01), (10_000, 0.02), (5000, 0.05)]
)
def test_lorenz(n, dt):
    x = lorenz(n, dt)[:, 0]
    assert d2(x) == pytest.approx(2.05, abs=0.1)
    assert exponent(x) / dt == pytest.approx(0.906, rel=0.1)


@pytest.mark.parametrize(("n", "seed"), [(2000, 0), (5000, 1), (20_000, 2)])
def test_henon(n, seed):
    assert d2(henon(n, seed)) == pytest.approx(1.22, abs=0.1)
    assert exponent(henon(n, seed)) == pytest.approx(0.419, rel=0.1)


def test_the_logistic_map_and_a_sine():
    assert exponent(logistic(3000)) == pytest.approx(np.log(2), rel=0.02)
    assert d2(sine(3000)) == pytest.approx(1, abs=0.05)
    assert exponent(sine(3000)) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("period", [5, 10, 25, 25.6])
def test_a_sine_that_is_locked_to_the_clock_is_still_a_circle(period):
    x = np.round(3000 * sine(3000, period))
    assert d2(x) == pytest.approx(1, abs=0.05)
    assert exponent(x) == pytest.approx(0, abs=1e-3)


def test_a_rough_cycle_is_left_as_it_is():
    with pytest.raises(Undefined, match="heavily tied"):
        d2(np.tile([0.38, 0.83, 0.5, 0.87], 500))


def test_a_shoulder_of_the_information_stands_for_its_minimum():
    delays = {Reconstruction(lorenz(10_000, seed=seed)[:, 0]).lags.delay for seed in range(8)}
    assert delays <= {16, 17, 18, 19}


def test_noise_on_a_drift_is_not_a_line():
    with pytest.raises(Undefined, match="no plateau"):
        d2(noise(4000) + np.linspace(0, 100, 4000))


@pytest.mark.parametrize("n", [256, 2000, 8000])
def test_noise_has_no_plateau(n):
    for x in (noise(n), noise(n).cumsum(), resonance(n), resonance(n, damping=0.995)):
        with pytest.raises(Undefined, match="no plateau"):
            d2(x)


def test_the_unit_changes_nothing_in_a_quantised_signal():
    x = np.round(henon(3000) * 2000)
    assert (d2(x * 1e-15), exponent(x * 1e-15)) == (d2(x), exponent(x))


def test_a_periodic_signal_recurs_after_its_period():
    _, near, _ = recurrences(standardised(sine(400, 30), 0), Embedding(2, 1, 0))
    assert near.diagonal(30).all() and not near.diagonal(15).any()


def test_a_surrogate_keeps_values_and_spectrum_but_not_the_order():
    x = resonance(1024) ** 3
    surrogate = iaaft(x, np.random.default_rng(0))
    assert sorted(surrogate) == sorted(x) and abs(np.corrcoef(x, surrogate)[0, 1]) < 0.5
    ours, theirs = (np.abs(np.fft.rfft(y)) for y in (surrogate, x))
    assert np.linalg.norm(ours - theirs) < 0.1 * np.linalg.norm(theirs)


def test_matched_ends_hold_whole_periods():
    kept = matched_ends(sine(1037, 50))
    assert (kept.stop - kept.start) % 50 == 0 and kept.stop - kept.start >= 830


def test_the_corrected_test_keeps_its_level():
    draws = np.random.default_rng(0).exponential(size=(2000, 20, 5))
    assert 0.035 < np.mean([compare(d).p_corrected.min() <= 0.05 for d in draws]) < 0.065
    assert compare(np.ones((20, 2))).p.tolist() == [1, 1]
