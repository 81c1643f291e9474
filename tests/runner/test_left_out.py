"""Nothing in a bad span reaches a result. All recordings here are synthetic."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import biotui
from biotui.analyses.registry import analyses
from biotui.cli.main import main
from biotui.model.channel import Event
from biotui.runner.run import detail_page
from biotui.store.marks import MarkStore
from tests.awkward import NAMES, SFREQ, ordinary, signals

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SPANS = [Event(7.3, 0.9, "BAD_move"), Event(17.1, 0.5, "Bad Interval/Userdefined")]
SPANS += [Event(12.0, 0.6, "bad pop", "Fp1")]


def spoiled(data, spans, size=1e4):
    data, rng = data.copy(), np.random.default_rng(1)
    for span in spans:
        rows = slice(None) if span.channel is None else NAMES.index(span.channel)
        first, last = np.ceil(np.array([span.onset, span.onset + span.duration]) * SFREQ)
        part = data[rows, int(first) : int(last)]
        part += size * rng.normal(size=part.shape)
    return ordinary(data).with_events(spans)


def outcome(name, rec):
    try:
        return biotui.run(name, rec).to_dict()
    except biotui.BiotuiError as error:
        return str(error)


@pytest.mark.parametrize("name", analyses())
def test_no_analysis_sees_what_is_in_a_bad_span(name):
    data = signals(seconds=24)
    found = outcome(name, spoiled(data, SPANS))
    assert found == outcome(name, spoiled(data, SPANS, 0))
    if isinstance(found, str):  # It needs something else, such as events or an ECG.
        assert isinstance(outcome(name, ordinary(data)), str), found
        return
    assert found["left_out"]["spans"] >= 2 and found["left_out"]["seconds"] >= 1.399
    assert any(warning.startswith("left out") for warning in found["warnings"])
    if found["maps"] and name != "lyapunov":  # Noise has no exponent.
        assert any(np.isfinite(np.array(m, float)).any() for m in found["maps"].values())


@pytest.mark.parametrize("pre", [[], ["highpass:0.5", "notch:50"], ["detrend", "reference:Cz"]])
@pytest.mark.parametrize("first", [True, False])
def test_a_spectrum_is_that_of_the_clean_half(pre, first):
    data, cut = signals(seconds=60), 3877
    span = Event(0, cut / SFREQ, "BAD_") if first else Event(cut / SFREQ, 60, "BAD_")
    half = data[:, cut:] if first else data[:, :cut]
    result = biotui.run("spectrum", spoiled(data, [span]), pre=pre)
    expected = biotui.run("spectrum", ordinary(half), pre=pre).arrays["psd"]
    np.testing.assert_allclose(result.arrays["psd"], expected, rtol=1e-7, atol=1e-12)
    assert result.left_out["share"] == pytest.approx(0.5, abs=0.01)
    if not pre:
        np.testing.assert_allclose(expected, signal.welch(half, SFREQ, nperseg=2 * SFREQ)[1])


@pytest.mark.parametrize(
    "pre",
    [
        "band:0.5-30",
        "highpass:1:method=fir",
        "resample:50 lowpass:10",
        "reference:average highpass:1",
        "reference:bipolar:Fp1-C3,O1-O2 highpass:1",
        "highpass:1 reference:Fp1",
        "interpolate:C3",
        "detrend",
        "highpass:1 ica:0 notch:50",
    ],
)
def test_no_step_carries_it_out_of_the_span(pre):
    data = signals(seconds=24)
    wild, tame = (
        biotui.run("power", spoiled(data, SPANS, size), window=1, pre=pre.split())
        for size in (1e6, 0)
    )
    np.testing.assert_array_equal(wild.maps["power"].values, tame.maps["power"].values)
    assert np.isfinite(wild.maps["power"].values).mean() > 0.75


def test_marks_made_after_the_steps_count_too():
    data = signals(seconds=24)
    late = biotui.preprocess(replace(spoiled(data, SPANS), events=()), "highpass:0.5")
    expected = biotui.run("spectrum", spoiled(data, SPANS), pre="highpass:0.5").arrays["psd"]
    found = biotui.run("spectrum", late.with_events(SPANS)).arrays["psd"]
    np.testing.assert_array_equal(found, expected)


def test_a_span_on_one_channel_costs_only_that_channel():
    result = biotui.run("stats", spoiled(signals(seconds=24), SPANS[2:]), window=2)
    assert np.argwhere(np.isnan(result.maps["std"].values)).tolist() == [[0, 6]]
    assert result.left_out == pytest.approx({"spans": 1, "seconds": 0.6, "share": 0.6 / 24 / 6})
    assert "on Fp1 alone" in result.warnings[0] and result.warnings[1].endswith("Fp1: bad span")


@pytest.mark.parametrize("step", ["reference:average", "interpolate:Cz"])
def test_a_channel_that_drops_out_leaves_no_step_in_the_others(step):
    t = np.arange(24 * SFREQ) / SFREQ
    offsets = 1e4 * np.random.default_rng(0).normal(size=(6, 2)) @ np.array([t**0, t / 100])
    data = offsets + 500 * np.sin(2 * np.pi * 50 * t)
    spans = [Event(5.2, 3, "BAD_", "Fp1"), Event(7, 4.1, "BAD_", "O2")]
    found, expected = (
        biotui.run("stats", rec, "Cz", 1, step).maps
        for rec in (spoiled(data, spans), ordinary(data))
    )
    for name in ("mean", "std"):
        np.testing.assert_allclose(found[name].values, expected[name].values, atol=1e-4)


def test_a_rebuilt_channel_has_no_bad_spans_left():
    rec = spoiled(signals(seconds=24), SPANS[2:])
    result = biotui.run("stats", rec, window=2, pre="interpolate:Fp1")
    assert np.isfinite(result.maps["std"].values).all() and not result.warnings


def test_default_windows_fit_between_a_few_short_spans():
    data = signals(seconds=120)
    rec = spoiled(data, [Event(at, 0.5, "BAD_") for at in (13.0, 48.0, 77.0, 101.0)])
    result = biotui.run("power", rec)
    assert result.window == 5 and any("windows are 5 s" in w for w in result.warnings)
    np.testing.assert_allclose(np.nanmean(result.maps["power"].values, 1), data.var(1), rtol=0.05)
    asked = biotui.run("power", rec, window=60)
    assert np.isnan(asked.maps["power"].values).all() and "shorter --window" in asked.warnings[-1]
    entropy = biotui.run("spectral-entropy", rec, "Cz")
    assert detail_page(replace(rec, events=()), entropy, 0, 0).figures


def test_nothing_left_is_an_error_and_keep_uses_everything():
    data = signals()
    rec = ordinary(data).with_events([Event(-1, 99, "BAD_")])
    with pytest.raises(biotui.BiotuiError, match="--bad-spans keep"):
        biotui.run("power", rec)
    kept = biotui.run("power", rec, bad_spans="keep")
    np.testing.assert_allclose(kept.maps["power"].values[:, 0], data.var(axis=1))
    assert not kept.warnings and not kept.left_out["spans"]


def test_ica_is_fitted_on_the_clean_half_and_its_step_repeats_the_fit():
    data = signals(seconds=60)
    rec, half = spoiled(data, [Event(0, 30, "BAD_")]), ordinary(data[:, 30 * SFREQ :])
    result = biotui.run("ica", rec)
    np.testing.assert_allclose(result.arrays["mixing"], biotui.run("ica", half).arrays["mixing"])
    cleaned = biotui.preprocess(rec, "ica:1").read(NAMES)
    assert np.isfinite(cleaned).all()
    expected = biotui.preprocess(half, "ica:1").read(NAMES)
    np.testing.assert_allclose(cleaned[:, 30 * SFREQ :], expected, atol=1e-6)
    unmarked = biotui.preprocess(replace(rec, events=()), "ica:1").read(NAMES)
    np.testing.assert_allclose(biotui.preprocess(rec, "ica:1:bad_spans=keep").read(NAMES), unmarked)


@pytest.mark.parametrize("choice", ["skip", "keep"])
def test_the_command_uses_the_marks_and_repeats_the_choice(samples, capsys, choice):
    path = str(samples / "sleep_eeg.edf")
    MarkStore([path]).add(Event(10, 20, "BAD_"))
    result = biotui.run("spectrum", path, bad_spans=choice)
    assert result.left_out["seconds"] == 20 * (choice == "skip")
    assert main([*shlex.split(result.command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict()


def test_an_export_says_that_its_filter_ran_across_the_spans(tmp_path):
    with pytest.warns(UserWarning, match="ring beyond its mark"):
        biotui.save(biotui.preprocess(spoiled(signals(), SPANS), "highpass:1"), tmp_path / "a.edf")


def test_a_comparison_says_what_was_left_out_and_that_windows_differ(tmp_path):
    files = [str(tmp_path / f"{name}.edf") for name in ("a_1", "a_2", "b_1", "b_2")]
    for n, file in enumerate(files):
        biotui.save(spoiled((n + 1) * signals(seconds=24), SPANS[: 2 * (n == 0)]), file)
    (recipe := tmp_path / "recipe.toml").write_text('[[run]]\nanalysis = "power"')
    (groups := tmp_path / "groups.csv").write_text("file,group\na_1,a\na_2,a\nb_1,b\nb_2,b")
    assert main(["batch", str(recipe), *files, "-o", str(tmp_path / "study.h5")]) == 0
    warnings = " ".join(biotui.compare(tmp_path / "study.h5", groups=str(groups)).warnings)
    assert "left out of 1 recording, at most 6% of one; windows run from 2 to 24 s" in warnings
