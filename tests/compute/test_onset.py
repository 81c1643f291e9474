import numpy as np
import pytest

from compute.sleep.onset import Signs, find_course, theta_signs
from compute.undefined import Undefined


def course(*parts, **settings):
    """Parts of (share, seconds), with theta as that share suggests, or given after them."""
    rows = []
    for share, seconds, *theta in parts:
        power = 400 * share**1.5
        rows += [[share, *(theta or (power, 1.5 * power, 2))]] * (seconds // 20)
    values = np.array(rows).T
    values[0] += 0.004 * np.random.default_rng(0).normal(size=len(rows))
    return find_course(20.0 * np.arange(len(rows)), Signs(*values), 20, 20, **settings)


@pytest.mark.parametrize(
    ("parts", "onsets"),
    [
        ([(0.02, 400), (0.12, 400)], [400]),
        ([(0.06, 400), (0.15, 400)], [400]),
        ([(0.09, 400), (0.4, 400)], [400]),
        ([(0.02, 900)], []),
        ([(0.02, 400), (0.3, 100), (0.02, 400)], []),
        ([(0.04, 400, 2, 2, 2), (0.12, 400, 2, 8, 2)], []),
        ([(0.04, 400, 2, 4, 2), (0.12, 400, 9, 5, 2)], []),
        ([(0.04, 400, 2, 4, 2), (0.2, 400, 9, 18, 10)], []),
        ([(0.03, 400, 2, 1.5, 2), (0.09, 400, 11, 8, 2)], [400]),
        ([(0.03, 400, 2, 2, 2), (0.45, 400, 2, 2, 2)], [400]),
        ([(0.17, 400, 9, 30, 2), (0.09, 200, 9, 30, 2), (0.17, 400, 9, 30, 2)], []),
        ([(0.12, 400), (0.02, 400)], []),
        ([(0.14, 400), (0.23, 400)], []),
        ([(0.12, 300), (0.02, 200), (0.12, 300), (0.02, 200), (0.12, 300)], [500, 1000]),
        ([(0.02, 300), (0.12, 300), (0.02, 20), (0.12, 300)], [300]),
        ([(0.02, 300), (0.15, 20), (0.02, 40), (0.15, 300)], [360]),
        ([(0.02, 300), (np.nan, 200), (0.12, 300)], [500]),
    ],
    ids=[
        "plain",
        "smooth",
        "slow-awake",
        "awake",
        "burst",
        "muscles-relax",
        "muscles-tense",
        "blinks",
        "noisy",
        "delta-alone",
        "spindles",
        "waking",
        "deepening",
        "again",
        "arousal",
        "false-start",
        "hole",
    ],
)
def test_onsets(parts, onsets):
    assert course(*parts).onsets == pytest.approx(onsets, abs=5)


def test_says_when_it_starts_asleep():
    assert course((0.15, 600)).starts_asleep
    assert not course((0.02, 600)).starts_asleep


def test_a_mixed_window_places_the_onset_within_it():
    assert course((0.02, 400), (0.09, 20), (0.3, 400)).onsets == pytest.approx([415], abs=1.5)


def test_a_given_threshold_is_used():
    assert course((0.02, 400), (0.12, 400), threshold=0.2).onsets == []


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
        course((0.02, 60), (0.2, 60))
