import numpy as np
import pytest
from scipy import signal, stats

import biotui
from biotui.model.recording import from_arrays
from compute.coupling.correlation import CrossCorrelation, Moments
from tests.steps.builders import broken, eeg, joined, noise


def test_blocks_of_any_size_equal_the_whole():
    rng = np.random.default_rng(0)
    for _ in range(25):
        n, reach = int(rng.integers(50, 4000)), int(rng.integers(0, 49))
        x = noise(3, n, n)
        moments, correlation = Moments(3), CrossCorrelation(3, reach)
        for block in np.split(x, np.unique(rng.integers(1, n, 6)), axis=1):
            moments.add(block + 1e6)
            correlation.add(block[0], block, follows=True)
        full = np.array([np.correlate(row, x[0], "full") for row in x])
        norms = np.linalg.norm(x, axis=1)[:, None] * np.linalg.norm(x[0])
        np.testing.assert_allclose(
            correlation.values, (full / norms)[:, n - 1 - reach : n + reach], atol=1e-12
        )
        np.testing.assert_allclose(
            [moments.mean - 1e6, moments.std], [x.mean(1), x.std(1)], atol=1e-8
        )


def test_inside_a_signal():
    x = np.sin(2 * np.pi * np.arange(6000) / 62) + 0.1 * noise(1, 6000)[0] ** 2 + 5
    x[100:150] = np.nan
    result, known = biotui.run("signal-stats", eeg([x])), x[np.isfinite(x)]
    found = [result.summary[key] for key in ("mean", "std", "skewness", "excess_kurtosis")]
    assert found == pytest.approx(
        [known.mean(), known.std(), stats.skew(known), stats.kurtosis(known)]
    )
    np.testing.assert_array_equal(result.arrays["histogram"], np.histogram(known, 40)[0])
    assert result.arrays["autocorrelation"][0] == pytest.approx(1)
    assert result.summary["delay"] == 16  # A quarter of the period, rounded up.
    assert set(map(tuple, result.arrays["state_space"])) <= set(zip(x, x[16:], strict=False))


@pytest.mark.parametrize(("shift", "sign"), [(9, 1), (-20, -1)])
def test_a_planted_delay_between_two_signals(shift, sign):
    x, other = noise(2, 5000)
    y = sign * np.roll(x, shift) + 0.5 * other + 100
    summary = biotui.run("cross-correlation", eeg([x, y])).summary
    assert summary["delay"] == shift / 128
    assert summary["maximum"] == pytest.approx(sign / np.sqrt(1.25), abs=0.02)
    assert summary["zero_lag"] == pytest.approx(np.corrcoef(x, y)[0, 1])


def test_one_channel_in_two_windows():
    x = noise(1, 1280)[0]
    rec = eeg([np.concatenate([x, np.roll(x, 16)])])
    result = biotui.run("cross-correlation", rec, second_start=10)
    assert result.summary["delay"] == 0.125 and result.summary["maximum"] > 0.97


def test_two_rates_meet_on_true_time():
    x = signal.sosfiltfilt(signal.butter(6, 0.1, output="sos"), noise(1, 8000))
    rec = joined(eeg(x, 256), from_arrays(np.roll(x, 8)[:, ::4], 64, ["Cz"]))
    assert biotui.run("cross-correlation", rec).summary["delay"] == 8 / 256


def test_no_pair_spans_a_break():
    x = np.zeros((2, 400))
    x[0, [198, 199]], x[1, [200, 201]] = (1, -1), (1, -1)
    result = biotui.run("cross-correlation", broken(eeg(x), [(0, 200), (0, 200)]))
    assert abs(result.summary["maximum"]) < 1e-9


def test_a_travelling_wave_among_signals():
    wave = noise(1, 4000)[0]
    x = np.array([(k + 1) * np.roll(wave, 2 * k) + k for k in range(8)])
    x[7] = 3.0
    result = biotui.run("correlation-maps", eeg(x), seed_channel="F7")
    np.testing.assert_array_equal(result.arrays["delay"], [*(np.arange(-4, 10, 2) / 128), np.nan])
    np.testing.assert_allclose([result.arrays["mean"], result.arrays["std"]], [x.mean(1), x.std(1)])
    assert "T7" in result.warnings[0]
    link = result.pages[-1].figures[0].links[0]
    assert biotui.run(link.analysis, eeg(x), **link.params).arrays["delay"][2] == 4 / 128
