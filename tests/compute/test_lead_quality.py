import numpy as np
import pytest

from compute.heart.lead_quality import judge_leads, measure_leads, unusable_ecg
from tests.compute.synthetic_ecg import ecg, rhythm

BEATS = rhythm(72, 61)
RNG = np.random.default_rng(0)
TIME = np.arange(60 * 250) / 250


def judged(leads, sfreq=250, millivolt=1.0):
    leads = np.atleast_2d(leads)
    windows = leads[:, : leads.shape[1] // sfreq * sfreq].reshape(len(leads), -1, sfreq)
    return judge_leads(measure_leads(windows, sfreq), 1.0, millivolt)


HEARTS = {
    "slow": lambda: ecg(rhythm(30), noise=0.01),
    "fast": lambda: ecg(rhythm(200), noise=0.01),
    "irregular": lambda: ecg(np.cumsum(np.random.default_rng(0).uniform(0.35, 1.3, 70))),
    "bigeminy": lambda: ecg(BEATS, wide=range(0, 999, 2)),
    "broad run": lambda: ecg(np.cumsum([0.8] * 30 + [0.32] * 40 + [0.8] * 30), wide=range(30, 70)),
    "pause": lambda: ecg(np.delete(BEATS, [30, 31, 32])),
    "paced": lambda: ecg(BEATS, paced=True),
    "hum": lambda: ecg(BEATS)[: len(TIME)] + np.sin(2 * np.pi * 50.04 * TIME),
    "coarse": lambda: np.round(ecg(BEATS, noise=0.005) * 25) / 25,
}


@pytest.mark.parametrize("name", HEARTS)
def test_no_rhythm_is_an_artefact(name):
    assert not judged(HEARTS[name]()).disturbed.any()


@pytest.mark.parametrize(
    ("sfreq", "millivolt"), [(100, 1.0), (250, 1e-3), (1000, 1e3), (360, None)]
)
def test_each_fault_is_found_in_its_place_at_any_rate_and_unit(sfreq, millivolt):
    rng, x = np.random.default_rng(0), ecg(rhythm(72, 121), sfreq, noise=0.005)
    time = np.arange(len(x)) / sfreq
    x += ((time > 20) & (time < 30)) * rng.normal(0, 0.15, len(x))
    x += ((time > 50) & (time < 60)) * 1.5 * np.sin(0.4 * np.pi * time)
    x = np.where((time > 80) & (time < 90), rng.normal(0, 0.005, len(x)), x)
    found = judged(x * (millivolt or 200), sfreq, millivolt or np.nan)
    for mask, start in ((found.noise, 20), (found.wander, 50), (found.beatless, 80)):
        seconds = np.flatnonzero(mask[0])
        assert len(seconds) >= 8
        assert start - 3 <= seconds.min() <= seconds.max() < start + 13
    assert unusable_ecg(found, found.lost) is None


@pytest.mark.parametrize(
    "x",
    [
        0 * TIME,
        RNG.normal(size=len(TIME)),
        RNG.normal(size=len(TIME)).cumsum() / 100,
        np.sin(2 * np.pi * 50.03 * TIME) + RNG.normal(0, 0.01, len(TIME)),
    ],
    ids=["flat", "noise", "drift", "hum"],
)
def test_a_lead_without_a_heart_is_lost(x):
    found = judged(x)
    assert unusable_ecg(found, found.lost) == "no readable heartbeat"


@pytest.mark.parametrize(("leads", "seconds", "usable"), [(12, 10, 0), (2, 10, 1), (12, 120, 1)])
def test_only_a_resting_ecg_needs_every_lead(leads, seconds, usable):
    x = np.linspace(0.5, 1.5, leads)[:, None] * ecg(rhythm(72, seconds + 1))
    whole = judged(x)
    assert unusable_ecg(whole, whole.lost) is None
    x[-1] = 0
    found = judged(x)
    assert (unusable_ecg(found, found.lost) is None) == usable


def test_faults_that_last_throughout_are_not_the_quiet_level():
    x = ecg(rhythm(70))
    wander = 1.2 * np.sin(2 * np.pi * 0.2 * np.arange(len(x)) / 250)
    assert judged([x + wander]).wander.mean() > 0.8
    noisy = judged([x + np.random.default_rng(0).normal(0, 0.6, len(x))])
    assert unusable_ecg(noisy, noisy.lost)
