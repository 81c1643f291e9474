import numpy as np
import pytest
from scipy import signal

import biotui
from biotui.model.errors import Cancelled
from biotui.model.progress import Progress
from biotui.model.recording import from_arrays
from biotui.steps import apply_steps, decomposition
from tests.steps.builders import eeg, everything, joined, noise, with_artifacts


def planted(n=6000):
    t, rng = np.arange(n) / 128, np.random.default_rng(3)
    waves = np.sin(2 * np.pi * 0.5 * t), signal.square(2 * np.pi * 3.1 * t), rng.laplace(size=n)
    sources = np.array([*waves, signal.sawtooth(2 * np.pi * 7.3 * t)])
    return sources, rng.normal(size=(8, 4))


def best_fits(truth, found):
    return np.abs(np.corrcoef(truth, found)[: len(truth), len(truth) :]).max(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_planted_sources_and_maps_come_back(seed):
    sources, mixing = planted()
    rec = eeg(mixing @ sources + 0.01 * noise(8, 6000) + 1e3)
    result = biotui.run("ica", rec, n_components=4, seed=seed)
    assert best_fits(sources, result.arrays["sources"]).min() > 0.99
    assert best_fits(mixing.T, result.arrays["mixing"].T).min() > 0.99
    assert result.summary["converged"] and not result.warnings


def test_the_rank_sets_the_count_and_all_components_give_the_input():
    rec = apply_steps(
        eeg(np.random.default_rng(0).laplace(size=(6, 3000)) + 50), ["reference:average"]
    )
    result = biotui.run("ica", rec, n_components=6)
    arrays = result.arrays
    assert result.summary["rank"] == 5 and "rank 5" in result.warnings[0]
    rebuilt = arrays["mixing"] @ arrays["sources"] + arrays["mean"][:, None]
    np.testing.assert_allclose(rebuilt, everything(rec), atol=1e-9)
    np.testing.assert_array_equal(everything(rec, "ica"), everything(rec))


def test_units_and_kinds_weigh_alike():
    sources, mixing = planted()
    x = mixing @ sources
    meg = from_arrays(x[2:5] * 1e-13, 128, unit="T")
    result = biotui.run("ica", joined(eeg(x[:2] * 1e-6, unit="V"), meg))
    assert best_fits(sources, result.arrays["sources"]).min() > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_blinks_and_heartbeat_are_hinted_and_their_link_removes_them(seed):
    x, brain = with_artifacts(seed)
    result = biotui.run("ica", eeg(x), n_components=8, seed=seed, stop=50)
    assert len(result.summary["blink"]) == len(result.summary["heartbeat"]) == 1
    link = result.pages[0].links[0]
    decomposition._fits.clear()  # The text alone must do.
    after = everything(eeg(x.copy()), link.step)
    assert (after - brain).std(axis=1).max() < 0.15 * (x - brain).std(axis=1).max()
    np.testing.assert_array_equal(
        everything(eeg(x), f"ica:n_components=8:seed={seed}:stop=50"), after
    )
    assert len(result.pages) == 8 + 4


def test_removal_after_the_analysis_does_not_fit_again(monkeypatch):
    rec = eeg(with_artifacts()[0])
    result = biotui.run("ica", rec, channels=["O1", "Fp1", "Cz"])
    monkeypatch.setattr(decomposition, "fast_ica", None)
    after = apply_steps(rec, [result.pages[-4].figures[0].links[1].step])
    projection = np.outer(result.arrays["mixing"][:, 1], result.arrays["sources"][1])
    names = ["O1", "Fp1", "Cz"]
    np.testing.assert_allclose(after.read(names), rec.read(names) - projection, atol=1e-9)
    np.testing.assert_allclose(after.read("Cz"), rec.read("Cz") - projection[2], atol=1e-9)


def test_missing_samples_do_not_spread_through_a_removal():
    x, brain = with_artifacts()
    x[1, 2000:3000], x[9] = np.nan, np.nan
    after = everything(eeg(x), "ica:n_components=8")
    np.testing.assert_array_equal(np.isnan(after), np.isnan(x))
    assert (after - brain)[0, 2000:3000].std() < 0.2 * (x - brain)[0, 2000:3000].std()


def test_a_long_span_is_fitted_on_stated_excerpts(monkeypatch):
    monkeypatch.setattr(decomposition, "FIT_SAMPLES", 2000)
    sources, mixing = planted(40_000)
    result = biotui.run("ica", eeg(mixing @ sources))
    assert result.summary["fit_samples"] <= 2010 and "excerpts" in result.warnings[0]
    assert best_fits(sources, result.arrays["sources"]).min() > 0.98


def test_it_says_when_it_has_not_converged():
    result = biotui.run("ica", eeg(noise(8, 2000)), max_iterations=3)
    assert not result.summary["converged"] and "did not converge" in result.warnings[0]


def test_the_iteration_can_be_cancelled():
    progress = Progress(lambda _, text: text == "FastICA" and progress.cancel())
    with pytest.raises(Cancelled):
        decomposition.decompose(
            eeg(noise(8, 2000)), range(8), (None, None), decomposition.Settings(), progress
        )


@pytest.mark.parametrize("seed", range(4))
def test_real_blinks_go_and_alpha_stays(data, seed):
    rec = biotui.open(data / "ica" / "eeglab_data.set")
    result = biotui.run("ica", rec, seed=seed)
    (blink,) = result.summary["blink"]
    after = apply_steps(rec, [f"ica:{blink}:seed={seed}"])
    sos = signal.butter(4, (1, 10), "bandpass", fs=128, output="sos")
    was, now = (signal.sosfiltfilt(sos, r.read("FPz")) for r in (rec, after))
    peaks = signal.find_peaks(was, 80, distance=64)[0]
    assert len(peaks) == 14 and np.abs(now[peaks]).mean() < 0.2 * was[peaks].mean()
    spectra = [signal.welch(r.read(["O1", "Oz", "O2"]), 128, nperseg=128)[1] for r in (rec, after)]
    np.testing.assert_allclose(*(p[:, 8:14].sum(axis=1) for p in spectra), rtol=0.1)


def test_slow_sources_are_found_and_the_components_give_the_data_back():
    t, rng = np.arange(2000) / 250, np.random.default_rng(0)
    planted = np.array([np.sin(2 * t), np.sign(np.sin(3 * t)), t % 1])
    data = rng.normal(size=(8, 3)) @ planted + 0.01 * rng.normal(size=(8, 2000))
    found = biotui.run("ica", biotui.from_arrays(data, 250)).arrays
    assert np.abs(np.corrcoef(planted, found["sources"])[:3, 3:]).max(axis=1).min() > 0.95
    assert found["mixing"] @ found["sources"] + found["mean"][:, None] == pytest.approx(data)
