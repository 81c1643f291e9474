from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from biotui.model.recording import from_arrays
from biotui.steps import apply_steps, sources, tiles
from biotui.steps.registry import parse_step
from tests.steps.builders import broken, eeg, everything, joined, noise

SFREQ = 256.0


def butter(order, edges, kind):
    return signal.butter(order, edges, kind, fs=SFREQ, output="sos")


SECTIONS = {
    "band:1-40": butter(4, (1, 40), "bandpass"),
    "band:alpha:order=7": butter(7, (8, 13), "bandpass"),
    "highpass:0.3:order=1": butter(1, 0.3, "highpass"),
    "lowpass:40": butter(4, 40, "lowpass"),
    "bandstop:20-30": butter(4, (20, 30), "bandstop"),
    "notch:50": [np.concatenate(signal.iirnotch(f, f / 2, SFREQ)) for f in (50, 100)],
}


@pytest.mark.parametrize("text", SECTIONS)
def test_any_window_equals_scipy_on_the_whole_signal(text):
    x = 30 * noise(2, 40_000) + 500
    expected, rec = signal.sosfiltfilt(SECTIONS[text], x), apply_steps(eeg(x, SFREQ), [text])
    rng = np.random.default_rng(1)
    for a, b in [(0, 9), (39_990, 40_000), (0, 40_000), *np.sort(rng.integers(0, 40_000, (8, 2)))]:
        np.testing.assert_allclose(rec.samples([0, 1], int(a), int(b)), expected[:, a:b], atol=1e-8)


@pytest.mark.parametrize(("text", "edges"), [("band:1-40", (1, 40)), ("highpass:2", (2, None))])
def test_fir_equals_mne(text, edges):
    from mne.filter import filter_data

    x = noise(2, 12_000)
    expected = filter_data(x, SFREQ, *edges, verbose="error")
    rec = apply_steps(eeg(x, SFREQ), [text + ":method=fir"])
    np.testing.assert_allclose(everything(rec), expected, atol=1e-10)
    np.testing.assert_allclose(rec.samples([1], 5000, 5100), expected[1:, 5000:5100], atol=1e-10)


@pytest.mark.parametrize("text", ["notch:50", "notch:50:method=fir", "bandstop:45-105:method=fir"])
def test_mains_goes_and_alpha_keeps_its_phase(text):
    t = np.arange(8000) / SFREQ
    alpha, hum = (
        np.sin(2 * np.pi * 10 * t),
        np.sin(2 * np.pi * 50 * t) + np.cos(2 * np.pi * 100 * t),
    )
    after = everything(eeg([alpha + hum], SFREQ), text)[0]
    np.testing.assert_allclose(after[1000:-1000], alpha[1000:-1000], atol=0.02)


@pytest.mark.parametrize("text", ["band:1-40", "band:1-40:method=fir"])
def test_nothing_crosses_a_break_or_a_missing_sample(text):
    x = noise(1, 6000)
    x[0, 3000:] += 1e4
    x[0, 1000], x[0, 1002:1100] = np.nan, np.nan
    rec = broken(eeg(x, SFREQ), [(0, 3000), (0, 2000), (40, 1000)])
    after = everything(rec, text)[0]
    np.testing.assert_array_equal(np.isnan(after), np.isnan(everything(rec)[0]))
    for a, b, at in [(0, 1000, 0), (1100, 3000, 1100), (3000, 5000, 3000), (5000, 6000, 10240)]:
        alone = everything(eeg(x[:, a:b], SFREQ), text)[0]
        np.testing.assert_allclose(after[at : at + b - a], alone, atol=1e-9)


@pytest.mark.parametrize("method", ["iir", "fir"])
def test_an_offset_causes_no_ringing_and_flat_stays_flat(method):
    x, text = noise(1, 4000), f"band:1-40:method={method}"
    with_offset = everything(eeg(x + 3e5, SFREQ), text)
    np.testing.assert_allclose(with_offset, everything(eeg(x, SFREQ), text), atol=1e-8)
    flat = eeg(np.full((1, 4000), 0.1), SFREQ)
    assert not everything(flat, text).any()
    assert (everything(flat, f"lowpass:40:method={method}") == 0.1).all()


def test_slow_and_unnamed_channels_pass_with_their_limits():
    rec = joined(eeg(noise(2, 2560), SFREQ), from_arrays(noise(1, 10), 1.0, ["Temp"]))
    rec = rec.with_channels(lambda _, c: replace(c, limits=(-9, 9)))
    after = apply_steps(rec, ["lowpass:40:channels=Fp1,Temp"])
    assert [c.limits for c in after.channels] == [None, (-9, 9), (-9, 9)]
    assert "Temp left unfiltered" in after.warnings[0]
    for name in ("Fp2", "Temp"):
        np.testing.assert_array_equal(after.read(name), rec.read(name))


def test_the_response_is_the_gain_that_a_sine_gets():
    rec = eeg([np.sin(2 * np.pi * 40 * np.arange(4000) / SFREQ)], SFREQ)
    step = parse_step("band:1-40")
    (series,) = step.figures(rec)[0].series
    gain = np.abs(everything(step.apply(rec))[0, 1500:2500]).max()
    assert 10 ** (np.interp(40, series.x, series.y) / 20) == pytest.approx(gain, rel=0.01)
    assert parse_step("detrend").figures(rec) == ()


def test_small_blocks_a_small_cache_and_threads_change_nothing(monkeypatch):
    steps = ["lowpass:60", "reference:average", "detrend", "resample:100", "notch:30"]
    rec = eeg(noise(6, 30_000), SFREQ)
    expected = everything(rec, *steps)
    monkeypatch.setattr(sources, "WORK_SAMPLES", 4000)
    monkeypatch.setattr(tiles, "CAPACITY", 20_000)
    after = apply_steps(rec, steps)
    np.testing.assert_allclose(everything(after), expected, atol=1e-10)
    asks = [(k % 6, 97 * k) for k in range(100)]
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda ask: after.samples([ask[0]], ask[1], ask[1] + 300)[0], asks)
    for (row, at), x in zip(asks, found, strict=True):
        np.testing.assert_allclose(x, expected[row, at : at + 300], atol=1e-10)
    assert sum(tile.size for tile in tiles._tiles.values()) <= 20_000
