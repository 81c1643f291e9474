import numpy as np
import pytest

from compute.onset import find_course
from compute.undefined import Undefined


def course(*parts, **settings):
    shares = np.concatenate([np.full(seconds // 20, level, float) for level, seconds in parts])
    shares += 0.004 * np.random.default_rng(0).normal(size=len(shares))
    return find_course(20.0 * np.arange(len(shares)), shares, 20, 20, **settings)


@pytest.mark.parametrize(
    ("parts", "onsets"),
    [
        ([(0.02, 400), (0.12, 400)], [400]),
        ([(0.06, 400), (0.15, 400)], [400]),
        ([(0.09, 400), (0.4, 400)], [400]),
        ([(0.02, 900)], []),
        ([(0.02, 400), (0.3, 100), (0.02, 400)], []),
        ([(0.01, 400), (0.055, 400)], []),
        ([(0.12, 400), (0.02, 400)], []),
        ([(0.09, 400), (0.18, 400)], []),
        ([(0.12, 300), (0.02, 200), (0.12, 300), (0.02, 200), (0.12, 300)], [500, 1000]),
        ([(0.02, 300), (0.12, 300), (0.02, 20), (0.12, 300)], [300]),
        ([(0.02, 300), (np.nan, 200), (0.12, 300)], [500]),
    ],
    ids=[
        "plain",
        "smooth",
        "slow-awake",
        "awake",
        "burst",
        "shallow",
        "waking",
        "deepening",
        "again",
        "arousal",
        "hole",
    ],
)
def test_onsets(parts, onsets):
    assert course(*parts).onsets == pytest.approx(onsets, abs=5)


def test_says_when_it_starts_asleep():
    assert course((0.12, 600)).starts_asleep
    assert not course((0.02, 600)).starts_asleep


def test_a_mixed_window_places_the_onset_within_it():
    assert course((0.02, 400), (0.09, 20), (0.3, 400)).onsets == pytest.approx([415], abs=1.5)


def test_a_given_threshold_is_used():
    assert course((0.02, 400), (0.12, 400), threshold=0.2).onsets == []


def test_too_short():
    with pytest.raises(Undefined, match="too short"):
        course((0.02, 60), (0.2, 60))
