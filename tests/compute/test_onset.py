import numpy as np
import pytest

from compute.sleep.occupancy import occupancy, share_of_runs
from compute.sleep.onset import find_course
from compute.sleep.signs import sleep_signs, theta_signs
from compute.undefined import Undefined
from tests.compute.synthetic_rhythms import night


def course(*parts, **settings):
    """Parts of (log odds, seconds)."""
    odds = np.concatenate([[level] * (seconds // 20) for level, seconds in parts], dtype=float)
    odds += 0.1 * np.random.default_rng(0).normal(size=len(odds))
    return find_course(20.0 * np.arange(len(odds)), odds, 20, 20, **settings)


COURSES = {
    "plain": ([(-3, 400), (3, 400)], [400]),
    "awake": ([(-3, 900)], []),
    "burst": ([(-3, 400), (5, 100), (-3, 400)], []),
    "drowsy": ([(-3, 400), (0.5, 400), (-3, 400)], []),
    "drowsy-first": ([(-3, 400), (0.5, 400), (3, 400)], [400]),
    "stage-1-first": ([(-6, 400), (-1, 100), (3, 400)], [400]),
    "quiet-waking-first": ([(-6, 400), (-2.5, 100), (3, 400)], [500]),
    "rem": ([(-3, 300), (3, 300), (-0.5, 600), (3, 300)], [300]),
    "waking": ([(3, 400), (-3, 400)], []),
    "deepening": ([(1.5, 400), (6, 400)], []),
    "stirring-at-first": ([(-3, 40), (3, 400)], []),
    "again": ([(3, 300), (-3, 200), (3, 300), (-3, 200), (3, 300)], [500, 1000]),
    "arousal": ([(-3, 300), (3, 300), (-3, 40), (3, 300)], [300]),
    "false-start": ([(-3, 300), (3, 20), (-3, 60), (3, 300)], [380]),
    "hole": ([(-3, 300), (np.nan, 200), (3, 300)], [500]),
}


@pytest.mark.parametrize("name", COURSES)
def test_onsets(name):
    parts, onsets = COURSES[name]
    assert course(*parts).onsets == pytest.approx(onsets, abs=5)


def test_states_keep_their_windows_around_a_hole():
    found = course((3, 200), (np.nan, 60), (-3, 200))
    assert found.starts_asleep
    np.testing.assert_array_equal(found.states, [1] * 10 + [np.nan] * 3 + [0] * 10)


def test_a_mixed_window_places_the_onset_within_it():
    assert course((-4, 400), (-2, 20), (4, 400)).onsets == pytest.approx([415], abs=1.5)


def test_the_share_of_runs_is_the_occupancy_of_both_symbols():
    rows = np.random.default_rng(0).normal(size=(5, 300)).cumsum(axis=1)
    both = occupancy(rows, 0) + occupancy(rows, 1)
    np.testing.assert_allclose(share_of_runs(rows, 2, 4), both[:, 1:4].sum(axis=1))


@pytest.mark.parametrize("state", "WS")
def test_the_odds_ignore_scale_drift_and_lines(state):
    x, t = night((state, 200)), np.arange(200 * 128) / 128
    odds = np.median(sleep_signs(x.reshape(10, -1)).log_odds)
    assert odds > 1 if state == "S" else odds < -1
    lines = [0.3 * x.std() * np.sin(2 * np.pi * hz * t) for hz in (22.03, 28.01, 49.97)]
    for changed in (-1e-12 * x, x + 1e4 + 5 * t, *(x + line for line in lines)):
        assert np.median(sleep_signs(changed.reshape(10, -1)).log_odds) == pytest.approx(
            odds, abs=1, rel=0.3
        )


def test_steady_noise_is_told_from_muscle_even_beside_a_line():
    rng, x = np.random.default_rng(0), night(("W", 200))
    hiss = x.std() * rng.normal(size=len(x))
    muscle = hiss * np.repeat(rng.lognormal(0, 0.5, 200), 128)
    line = x.std() * np.sin(2 * np.pi * 28.01 * np.arange(len(x)) / 128)
    found = [sleep_signs((x + y).reshape(10, -1)).bandwidth for y in (hiss, muscle, muscle + line)]
    assert found == ["noisy", "full", "full"]


def test_theta_signs_are_densities_that_blinks_do_not_move():
    x = np.random.default_rng(0).normal(size=(1, 128 * 400))
    theta, ratio, bursts = theta_signs(x, 128)
    assert theta * bursts == pytest.approx(1 / 64, rel=0.1)
    assert ratio == pytest.approx(1, rel=0.15)
    x[0, 64::640] += 100
    blinking = theta_signs(x, 128)
    assert blinking[0] == pytest.approx(theta, rel=0.2)
    assert blinking[2] > 10 * bursts


def test_too_short():
    with pytest.raises(Undefined, match="too short"):
        course((-3, 60), (3, 60))
