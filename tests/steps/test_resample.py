import numpy as np
import pytest
from scipy import signal

from biotui.model.recording import from_arrays
from biotui.steps import apply_steps
from tests.steps.builders import broken, eeg, everything, joined, noise


@pytest.mark.parametrize(("old", "up", "down", "atol"), [(256, 1, 2, 1e-12), (200, 16, 25, 2e-3)])
def test_equals_scipy(old, up, down, atol):
    x = noise(2, 5001)
    expected = signal.resample_poly(x, up, down, axis=1, padtype="antireflect")
    np.testing.assert_allclose(everything(eeg(x, old), "resample:128"), expected, atol=atol * 4)


@pytest.mark.parametrize("old", [173.61, 678.17, 100, 1000 / 3, 5000])
def test_a_sine_stays_on_true_time_across_a_gap(old):
    n = round(10 * old)
    grid = np.concatenate([np.arange(n), round(30_000 * old) + np.arange(n)])
    rec = broken(eeg([1e4 + np.sin(2 * np.pi * 11 * grid / old)], old), [(0, n), (30_000, n)])
    after = apply_steps(rec, ["resample:128"])
    channel = after.channels[0]
    assert (
        channel.n_samples
        == sum(r.last - r.first for r in channel.runs)
        == pytest.approx(2560, abs=2)
    )
    assert np.isnan(after.read("Fp1", 10.1, 11)).all()
    for start in (1, 30_001):
        expected = 1e4 + np.sin(2 * np.pi * 11 * (start + np.arange(1024) / 128))
        np.testing.assert_allclose(after.read("Fp1", start, start + 8), expected, atol=3e-3)


def test_what_the_new_rate_cannot_hold_is_removed():
    fast = np.sin(2 * np.pi * 90 * np.arange(5000) / 500)
    assert np.abs(everything(eeg([fast], 500), "resample:128")[0, 20:-20]).max() < 3e-3


@pytest.mark.parametrize("new", [128, 173.61, 600])
def test_missing_samples_neither_spread_nor_vanish_in_any_window(new):
    x = noise(1, 2560)
    x[0, [501, 1000]], x[0, 1500:1756] = np.nan, np.nan
    after = apply_steps(eeg(x, 256), [f"resample:{new}"])
    whole = after.read("Fp1")
    holes, times = np.flatnonzero(np.isnan(x[0])) / 256, np.flatnonzero(np.isnan(whole)) / new
    apart = np.abs(holes[:, None] - times)
    assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) <= 1 / min(new, 256)
    parts = [after.samples([0], at, at + 37)[0] for at in range(0, len(whole), 37)]
    np.testing.assert_allclose(np.concatenate(parts)[: len(whole)], whole, atol=1e-12)


@pytest.mark.parametrize("new", [100, 2500])
def test_every_trigger_survives(new):
    codes = np.zeros((1, 5000))
    codes[0, [7, 1234, 4999]] = 3, 5, 9
    after = everything(from_arrays(codes, 1000, ["Status"]), f"resample:{new}")[0]
    assert after[np.flatnonzero(np.diff(after, prepend=0) > 0)].tolist() == [3, 5, 9]


def test_mixed_rates_meet_and_the_same_rate_is_untouched():
    rec = joined(eeg(noise(1, 1280)), from_arrays(np.full((1, 10), 36.6), 1.0, ["Temp"]))
    both = everything(rec, "resample:128")
    np.testing.assert_array_equal(both, [rec.read("Fp1"), np.full(1280, 36.6)])
    alone = eeg(noise(1, 10))
    assert apply_steps(alone, ["resample:128"]).source.source is alone.source
