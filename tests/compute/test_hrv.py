from dataclasses import replace

import numpy as np
import pytest

from compute.heart.hrv import (
    HF,
    LF,
    classify,
    moving_spread,
    nn_spectrum,
    power_in,
    require_steady_rhythm,
    time_domain,
)
from compute.undefined import Undefined


def intervals(rr, tolerance=0.2, typical=None, joined=None):
    beats = np.concatenate([[0], np.cumsum(rr)])
    typical = np.ones(len(beats)) if typical is None else typical
    return classify(beats, np.ones(len(rr), bool) if joined is None else joined, typical, tolerance)


def test_alternating_intervals():
    found = time_domain(intervals([0.8, 0.86] * 200))
    expected = {"sdnn_ms": 30, "rmssd_ms": 60, "pnn50": 100, "sd1_ms": 60 / np.sqrt(2), "sd2_ms": 0}
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.1)


def test_both_intervals_of_an_ectopic_beat_go_and_so_does_a_missed_one():
    rr = [0.8] * 10 + [0.55, 0.9] + [0.8] * 10 + [1.6] + [0.8] * 10
    typical = np.ones(len(rr) + 1)
    typical[5] = 0.2
    assert np.flatnonzero(~intervals(rr, typical=typical).normal).tolist() == [4, 5, 10, 11, 22]
    assert intervals(rr, 0, typical).normal.all()


@pytest.mark.parametrize("pattern", [[0.5, 1.3], [0.5, 0.48, 1.3]])
def test_ectopic_beats_that_are_the_majority_still_go(pattern):
    found = intervals([0.9] * 20 + pattern * 20 + [0.9] * 20)
    assert found.nn == pytest.approx(np.full(40, 0.9))


def test_strong_breathing_is_not_ectopic():
    assert intervals(1 + 0.12 * np.sin(2 * np.pi * np.arange(200) / 4.6)).normal.all()


def test_no_difference_is_taken_across_a_gap():
    rr = np.array([0.8] * 10 + [50] + [0.9] * 10)
    assert time_domain(intervals(rr, joined=rr < 2))["rmssd_ms"] == pytest.approx(0, abs=1e-9)


def test_band_powers_are_half_the_squared_amplitudes():
    rr, t = [], 0
    while t < 600:
        rr.append(0.7 + 0.04 * np.sin(2 * np.pi * 0.1 * t) + 0.02 * np.sin(2 * np.pi * 0.25 * t))
        t += rr[-1]
    spectrum = nn_spectrum(intervals(rr))
    assert [power_in(*spectrum, band) for band in (LF, HF)] == pytest.approx([800, 200], rel=0.08)


def test_moving_spread_equals_the_standard_deviation():
    values = np.random.default_rng(0).normal(size=100)
    found = moving_spread(np.arange(100.0), values, np.array([5.0, 40, 95]), 20)
    np.testing.assert_allclose(found, [values[5:25].std(ddof=1), values[40:60].std(ddof=1), np.nan])


@pytest.mark.parametrize("before", [0, 150])
def test_a_run_of_early_beats_goes_whole(before):
    found = intervals([0.8] * before + [0.45] * 60 + [0.8] * 200)
    assert found.nn == pytest.approx(np.full(len(found.nn), 0.8))
    assert len(found.nn) >= before + 197


@pytest.mark.parametrize(
    "rr",
    [
        [0.38] * 50 + [0.46, 0.55] + [0.62] * 300,
        [0.62] * 200 + [0.38] * 20 + [0.31, 0.45] + [0.38] * 40 + [0.46, 0.55] + [0.62] * 200,
        [0.62] * 200 + [0.38] * 20 + [0.76] + [0.38] * 40 + [0.44, 0.5, 0.56] + [0.62] * 200,
    ],
    ids=["under way, ends in two beats", "a misplaced beat", "a missed beat"],
)
def test_a_run_goes_whole_whatever_lies_in_it(rr):
    assert intervals(rr).nn.min() > 0.43


def test_a_few_uneven_beats_give_no_variability():
    rng = np.random.default_rng(0)
    require_steady_rhythm(intervals(0.8 + 0.03 * rng.normal(size=12)))
    with pytest.raises(Undefined, match="too few"):
        require_steady_rhythm(intervals([0.7, 0.8, 0.72, 0.68, 0.82, 0.7, 0.79, 0.69, 0.8, 0.71]))


def test_predicting_the_holes_shows_what_the_spline_adds_to_lf():
    noise = 0.01 * np.random.default_rng(0).normal(size=600)
    whole = intervals(0.8 + 0.04 * np.sin(2 * np.pi * np.arange(600) / 4.3) + noise)
    holed = replace(whole, normal=np.arange(600) % 40 < 36)
    truth = power_in(*nn_spectrum(whole), LF)
    assert power_in(*nn_spectrum(whole, predict=True), LF) == truth
    assert power_in(*nn_spectrum(holed), LF) > 2 * truth
    assert power_in(*nn_spectrum(holed, predict=True), LF) == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("beats", [8, 200])
def test_a_rate_that_rises_over_several_beats_stays(beats):
    ramp = np.linspace(1, 0.55, beats)
    assert intervals([*[1] * 50, *ramp, *[0.55] * 50, *ramp[::-1], *[1] * 50]).normal.mean() > 0.98


def test_an_irregular_rhythm_goes_and_deep_breathing_does_not():
    rng = np.random.default_rng(0)
    erratic = 0.7 * np.exp(0.2 * rng.normal(size=300))
    breathing = 1 + 0.12 * np.sin(2 * np.pi * np.arange(400) / 4.3) + 0.02 * rng.normal(size=400)
    found = intervals([*erratic, *breathing])
    assert not found.normal[:290].any()
    assert found.normal[330:].mean() > 0.95
    require_steady_rhythm(found)
    with pytest.raises(Undefined, match="irregular"):
        require_steady_rhythm(intervals(erratic))


def test_a_slow_wave_below_lf_stays_out_of_it():
    time = 0.8 * np.arange(2000)
    rr = 0.8 + 0.03 * np.sin(2 * np.pi * 0.03 * time) + 0.005 * np.sin(2 * np.pi * 0.1 * time)
    assert power_in(*nn_spectrum(intervals(rr)), LF) == pytest.approx(12.5, rel=0.05)
