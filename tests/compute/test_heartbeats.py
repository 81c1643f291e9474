import numpy as np
import pytest

from compute.heart.heartbeats import believable, find_beats
from compute.undefined import Undefined
from tests.compute.synthetic_ecg import ecg, f1_score, rhythm
from tests.compute.synthetic_rhythms import night

SHAPES = {
    "plain": {},
    "tall T": {"t_wave": (0.04, 1.5)},
    "peaked T": {"t_wave": (0.03, 1.2)},
    "paced": {"paced": True},
    "noisy": {"noise": 0.15},
}


def score(x, sfreq, truth):
    beats = find_beats(x, sfreq)
    return f1_score(beats.peak[believable(beats)], truth)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bpm", [30, 60, 120, 180, 220])
def test_every_beat_at_every_rate(bpm, shape):
    truth = rhythm(bpm)
    assert score(ecg(truth, **SHAPES[shape]), 250, truth) == 1


@pytest.mark.parametrize("sfreq", [100, 128, 360, 1000, 2048])
def test_any_sampling_rate_unit_and_offset(sfreq):
    truth = rhythm(75)
    beats = find_beats(1e-12 * (ecg(truth, sfreq, noise=0.005) + 300), sfreq)
    np.testing.assert_allclose(beats.peak, truth, atol=0.002)


def test_t_waves_twice_as_tall_and_nearly_as_steep_as_r():
    truth = rhythm(70)
    assert score(ecg(truth, t_wave=(0.027, 2.0)), 250, truth) == 1


def waves(truth, sfreq, *parts):
    """Gaussians of (seconds from each beat, width, height), in a little noise."""
    time = np.arange(60 * sfreq) / sfreq
    x = 0.02 * np.random.default_rng(0).normal(size=len(time))
    for at, width, height in parts:
        x += height * np.exp(-0.5 * ((time[:, None] - truth - at) / width) ** 2).sum(axis=1)
    return x


PACED = (0, 0.035, -1), (0.32, 0.07, 0.5)
CONDUCTED = (0, 0.011, 1), (0.27, 0.05, 0.3)


@pytest.mark.parametrize("sfreq", [250, 1000])
@pytest.mark.parametrize("width", [0.002, 0.005])
@pytest.mark.parametrize(("leads", "beat"), [((0.25, 0.06), PACED), ((0.23,), CONDUCTED)])
def test_smeared_pacemaker_pulses(sfreq, width, leads, beat):
    truth, pulses = rhythm(70), [(-lead, width, 4) for lead in leads]
    assert score(waves(truth, sfreq, *pulses, *beat), sfreq, truth) == 1


def test_a_complex_as_narrow_as_a_pulse_stays():
    truth = rhythm(70)
    assert score(waves(truth, 1000, (0, 0.005, 1), (0.25, 0.03, 1.2)), 1000, truth) == 1


def test_very_broad_complexes_need_no_label():
    beats = find_beats(waves(rhythm(70), 360, (0, 0.042, 1), (0.3, 0.07, -0.4)), 360)
    assert believable(beats, labelled=False).all()


def test_small_beats_between_tall_ectopic_ones():
    small, tall = rhythm(40), rhythm(40)[:-1] + 0.55
    x = waves(small, 360, (0, 0.01, 0.5)) + waves(tall, 360, (0, 0.016, -3))
    assert score(x, 360, np.sort([*small, *tall])) == 1


def test_bigeminy_of_wide_beats():
    truth = rhythm(70)
    truth[1::2] -= 0.35
    assert score(ecg(truth, wide=range(1, 99, 2)), 250, truth) == 1


@pytest.mark.parametrize("seed", range(3))
def test_irregular_rhythm_with_a_pause(seed):
    intervals = np.random.default_rng(seed).uniform(0.33, 1.2, 80)
    intervals[40] = 4
    truth = np.cumsum(intervals)
    assert score(ecg(truth), 250, truth) == 1


@pytest.mark.parametrize("gain", [0.15, 6])
def test_a_sudden_change_of_gain(gain):
    truth = rhythm(80, 120)
    x = ecg(truth)
    x[15000:] *= gain
    assert score(x, 250, truth) > 0.99


T = np.arange(15000) / 250
NOISE = np.random.default_rng(0).normal(size=len(T))
OTHERS = {
    "white": NOISE,
    "walk": NOISE.cumsum(),
    "awake": night(("W", 60), sfreq=250),
    "asleep": night(("S", 60), sfreq=250),
    "alpha": np.sin(63 * T),
    "pulse": np.exp(2 * np.sin(7 * T)) + 0.001 * NOISE,
    "square": np.sign(np.sin(4 * T)),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_signals_are_not_an_ecg(name):
    with pytest.raises(Undefined, match="not an ECG"):
        believable(find_beats(OTHERS[name], 250))
