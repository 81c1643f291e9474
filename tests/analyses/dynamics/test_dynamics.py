import json

import numpy as np
import pytest

import biotui
from biotui.analyses.dynamics.attractor import Params
from biotui.analyses.dynamics.watch import watched
from biotui.model.errors import BiotuiError, Cancelled
from biotui.model.params import describe
from biotui.model.progress import Progress
from biotui.model.recording import from_arrays
from biotui.runner.plan import make_request
from biotui.runner.run import run_analysis
from compute.complexity.matches import count_pairs
from tests.compute.systems import henon, logistic, lorenz, noise, resonance


def run(name, x, sfreq=1.0, **params):
    return biotui.run(name, from_arrays([x], sfreq), **params)


def test_known_answers_with_all_defaults_and_rates_per_second():
    flow = lorenz(10_000)[:, 0]
    assert run("dimension", flow, 100).maps["d2"].values == pytest.approx(2.05, abs=0.1)
    assert run("lyapunov", flow, 100).maps["lyapunov"].values == pytest.approx(0.906, rel=0.1)
    assert run("dimension", henon(5000)).maps["d2"].values == pytest.approx(1.22, abs=0.1)
    assert run("lyapunov", henon(5000)).maps["lyapunov"].values == pytest.approx(0.419, rel=0.1)
    maps = run("diva", logistic(20_000), 10).maps
    assert maps["d_inf"].values == pytest.approx(0.405, rel=0.02)
    assert maps["lyapunov"].values == pytest.approx(10 * np.log(2), rel=0.1)


def test_noise_has_a_labelled_slope_and_no_dimension():
    result = run("dimension", noise(3000), slope_m=2)
    assert np.isnan(result.maps["d2"].values).all() and "no plateau" in result.warnings[0]
    assert result.maps["slope"].values == pytest.approx(1.83, abs=0.1)
    assert list(result.maps) == ["slope", "d2"]
    assert result.maps["slope"].label == "Slope at m=2, 0.5-1 SD, not D2"


def test_the_exponent_of_linear_noise_comes_with_a_warning():
    assert "no sign of chaos" in run("lyapunov", resonance(3000, damping=0.9), 250).warnings[0]


def test_a_window_beyond_the_limit_says_so():
    assert "first 50,000 samples" in run("delay", noise(60_000), window=60_000).warnings[0]


def test_the_workbench_agrees_with_the_maps_and_shows_every_step():
    x = lorenz(10_000)[:, 0]
    result = run("attractor", x, 100)
    assert result.summary["d2"] == run("dimension", x, 100).maps["d2"].values.item()
    assert result.summary["lyapunov"] == run("lyapunov", x, 100).maps["lyapunov"].values.item()
    assert result.summary["dimension"] == 3
    assert [len(page.figures) for page in result.pages] == [6, 2, 1, 3, 2, 1, 1]
    assert all(len(f.title) < 36 for page in result.pages for f in page.figures)
    (link,) = result.pages[0].links
    assert make_request(link.analysis, dict(link.params)).analysis == "surrogate"
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("choice", [p for p in describe(Params) if p.nudge], ids=lambda p: p.name)
def test_each_automatic_choice_is_reported_and_can_be_moved(choice):
    x = henon(2000)
    automatic = run("attractor", x).summary
    value = automatic[choice.name]
    assert run("attractor", x, **{choice.name: value}).summary == automatic
    moved = value + choice.nudge if choice.nudge > 0 else value * -choice.nudge
    found = run("attractor", x, **{choice.name: moved}).summary
    assert found[choice.name] == pytest.approx(moved, rel=0.01)
    assert (found["d2"], found["lyapunov"]) != (automatic["d2"], automatic["lyapunov"])


@pytest.mark.parametrize("x", [noise(2000), resonance(100), resonance(256), noise(256).cumsum()])
def test_the_workbench_is_honest_about_noise_and_short_trials(x):
    result = run("attractor", x, 256)
    assert result.summary["d2"] is None and "no plateau" in result.warnings[0]
    assert len(result.pages) == 7


@pytest.mark.parametrize("name", ["attractor", "surrogate"])
@pytest.mark.parametrize(
    ("x", "reason"), [(np.ones(500), "flat"), (noise(20), "short"), (np.sign(noise(500)), "tied")]
)
def test_one_channel_without_a_value_gives_one_line(name, x, reason):
    with pytest.raises(BiotuiError, match=reason):
        run(name, x)


def test_a_delay_beyond_the_signal_is_refused():
    with pytest.raises(BiotuiError, match="too short"):
        run("attractor", noise(500), delay=400, dimension=1)


def test_surrogates_tell_chaos_from_linear_noise():
    chaos = run("surrogate", henon(1000), n_surrogates=19)
    assert chaos.summary["differs"] and chaos.summary["p"] == 0.05
    entropy = chaos.tables["tests"][0]
    assert entropy["measure"] == "sample-entropy" and entropy["z"] < -10


@pytest.mark.parametrize("distort", [lambda x: x, lambda x: x**3, lambda x: np.round(x / 2)])
def test_linear_noise_passes_however_it_is_distorted(distort):
    result = run("surrogate", distort(resonance(1000)), n_surrogates=19)
    assert all(abs(row["z"]) < 3.5 for row in result.tables["tests"])


def test_the_seed_fixes_the_surrogates():
    def values(seed):
        result = run("surrogate", noise(300), measures="higuchi", n_surrogates=19, seed=seed)
        return result.arrays["higuchi"].tolist()

    assert values(1) == values(1) != values(2)


@pytest.mark.parametrize("name", ["attractor", "surrogate"])
def test_cancelling(name):
    progress = Progress(lambda fraction, text: progress.cancel())
    with pytest.raises(Cancelled):
        run_analysis(from_arrays([noise(1000)], 1), make_request(name, {}), progress)


def test_compiling_shows_as_progress_and_kernels_heed_a_cancel():
    import numba

    texts = []
    progress = Progress(lambda fraction, text: texts.append(text))
    with watched(progress):
        numba.njit(lambda: 1)()
        progress.cancel()
        with pytest.raises(Cancelled):
            count_pairs(noise(100), np.ones(1), 2)
    assert "compiling" in texts[0]


def test_d_inf_over_the_sd_does_not_follow_the_amplitude():
    x = np.random.default_rng(0).normal(size=5000)
    maps = biotui.run("diva", from_arrays([x, 1e-6 * x], 1.0)).maps
    assert maps["d_inf_sd"].values[:, 0] == pytest.approx(2 / np.sqrt(np.pi), abs=0.03)
