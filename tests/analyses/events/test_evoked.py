import json
import shlex
from dataclasses import replace

import mne
import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.model.channel import Event, lay_runs
from tests.analyses.events.planted import NAMES, experiment, with_events

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:(biotui|compute)")


def mne_epochs(data, sfreq, events, **settings):
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(NAMES, sfreq, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*events, strict=True)))
    found, ids = mne.events_from_annotations(raw, verbose="error")
    return mne.Epochs(raw, found, ids, preload=True, verbose="error", **settings)


@pytest.mark.parametrize(
    ("sfreq", "tmin", "tmax", "baseline"),
    [
        (200.0, -0.2, 0.8, (None, 0)),
        (256.0, -0.1, 0.55, (-0.1, -0.02)),
        (600.615, -0.2, 0.5, (-0.2, 0)),
        (125.0, -0.1, 0.3, None),  # Both ends fall halfway between samples.
        (250.0, -2.9, 2.6, (None, None)),  # Trials overlap, and some pass the ends.
        (100.0, 0.1, 0.5, (0.1, 0.2)),
    ],
)
def test_averages_equal_mnes(sfreq, tmin, tmax, baseline):
    data, events = experiment(sfreq)
    data[2, round(events[7][0] * sfreq + 0.2 * sfreq)] += 300
    spans = [(at, 0.0, label) for at, label in events] + [(events[20][0] + 0.15, 0.1, "BAD_x")]
    settings = {"tmin": tmin, "tmax": tmax, "baseline": baseline}
    theirs = mne_epochs(data, sfreq, spans, reject={"eeg": 100e-6}, **settings)
    rec = with_events(data, sfreq, [Event(*span) for span in spans])
    ours = biotui.run("evoked", rec, event="a,b", reject=100, permutations=0, **settings)
    assert ours.summary["n_trials"] == [len(theirs["a"]), len(theirs["b"])]
    dropped = [i + 1 for i, reasons in enumerate(theirs.drop_log) if reasons]
    assert len(dropped) >= 2 and [row["trial"] for row in ours.tables["dropped"]] == dropped
    np.testing.assert_allclose(ours.arrays["lags"], theirs.times, atol=1e-12)
    for i, name in enumerate("ab"):
        trials = theirs[name].get_data() * 1e6
        np.testing.assert_allclose(ours.arrays["evoked"][i], trials.mean(axis=0), atol=1e-9)
        error = trials.std(axis=0, ddof=1) / np.sqrt(len(trials))
        np.testing.assert_allclose(ours.arrays["standard_error"][i], error, atol=1e-8)


def test_the_planted_difference_is_measured_and_tested():
    rec = with_events(*experiment()[:1], 200.0, experiment()[1])
    result = biotui.run("evoked", rec, measure_from=0.2, measure_to=0.4)
    assert (result.summary["conditions"], result.summary["n_trials"]) == (["a", "b"], [40, 20])
    assert next(iter(result.maps)) == "mean_b_minus_a"
    # The bump's area over the window.
    assert result.maps["mean_b_minus_a"].values[4, 0] == pytest.approx(3.9, abs=0.6)
    assert result.maps["latency_b"].values[4, 0] == pytest.approx(0.3, abs=0.04)
    best = result.tables["clusters"][0]
    assert best["p"] < 0.002 and best["channel"] == "Pz" and best["from"] < 0.3 < best["to"]
    data, events = experiment(effect=0)
    assert biotui.run("evoked", with_events(data, 200.0, events)).summary["cluster_p"] > 0.05


LABELS = ["Stimulus/S  1", "Stimulus/S  2", "Stimulus/S 11", "Response/R  1", "go, left", "a+b"]


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ("S1", {"S1": 5}),
        ("stimulus", {"stimulus": 15}),
        ("S1*", {"S1*": 10}),
        ("rare=S2+S11,R1", {"rare": 10, "R1": 5}),
        ({"rare": "S2", "hit": "R1"}, {"rare": 5, "hit": 5}),
        ("go, left,a+b", {"go, left": 5, "a+b": 5}),
    ],
)
def test_labels_and_patterns(event, expected):
    events = [(1.0 + i, LABELS[i % 6]) for i in range(30)]
    result = biotui.run("evoked", with_events(experiment()[0], 200.0, events), event=event)
    assert dict(zip(*map(result.summary.get, ("conditions", "n_trials")), strict=True)) == expected


def test_the_default_passes_over_notes_and_responses():
    labels = ["New Segment", "BAD_x", "Sleep stage W", "Response/R  1"] * 8 + ["tone"] * 4
    events = [(1.0 + 2 * i, label) for i, label in enumerate(labels)]
    result = biotui.run("evoked", with_events(experiment()[0], 200.0, events))
    assert result.summary["conditions"] == ["tone"]


def test_no_trial_crosses_a_break_and_the_log_leads_to_the_trace():
    data, _ = experiment()
    data[1, 1220] = np.nan
    events = [(0.1, "x"), (2, "x"), (2, "x"), (4, "x"), (6, "x"), (9.9, "x"), (12, "x"), (22, "x")]
    runs = lay_runs([(0, 2000), (0, 200), (20, data.shape[1] - 2200)], 200.0)
    rec = with_events(data, 200.0, events).with_channels(lambda _, c: replace(c, breaks=runs))
    result = biotui.run("evoked", rec)
    log = [(row["onset"], row["reason"], row["channels"]) for row in result.tables["dropped"]]
    assert log == [
        (0.1, "edge", []),
        (2, "repeated", []),
        (6, "missing", ["C3"]),
        (9.9, "gap", []),
        (12, "gap", []),
    ]
    link = result.pages[-1].figures[0].links[2]
    assert (link.channels, link.start, link.stop) == (("C3",), 5.8, 6.8)


def test_the_limit_is_in_microvolts_whatever_the_unit():
    data, events = experiment()
    data[0, round(events[5][0] * 200)] += 200
    for unit, factor in (("V", 1e-6), ("mV", 1e-3), ("", 1.0)):
        rec = with_events(data * factor, 200.0, events, unit=unit)
        assert biotui.run("evoked", rec, reject=100, permutations=0).summary["n_dropped"] == 1
    assert biotui.run("evoked", rec.with_bad(["Fz"]), NAMES, reject=100).summary["n_dropped"] == 0


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"reject": 1}, "all 60 trials were rejected: 60 over the amplitude limit"),
        ({"event": "c"}, "no event 'c'; choose from a, b"),
        ({"tmin": 0.5, "tmax": 0.1}, "is after tmax"),
        ({"tmax": 500}, "beyond the recording's ends"),
        ({"baseline": "-1,0"}, "reaches beyond the trial"),
        ({"baseline": "soon"}, "is not two times"),
        ({"stop": 1}, "no events in this span"),
        ({"event": "r-peaks"}, "no ECG"),
        ({"event": "marks"}, "no marks"),
    ],
)
@pytest.mark.parametrize("analysis", ["evoked", "event-power"])
def test_a_clear_reason(analysis, settings, reason):
    data, events = experiment()
    if analysis == "event-power" and settings.get("baseline") == "-1,0":
        return  # Its baseline may lie outside the lags that are shown.
    with pytest.raises(biotui.BiotuiError, match=reason):
        biotui.run(analysis, with_events(data, 200.0, events), **settings)


def test_no_events_and_one_trial():
    data, events = experiment()
    with pytest.raises(biotui.BiotuiError, match="there are no events"):
        biotui.run("evoked", with_events(data, 200.0, []))
    result = biotui.run("evoked", with_events(data, 200.0, events[:1]))
    assert "only one trial" in result.warnings[0]
    assert np.isnan(result.arrays["standard_error"]).all()


def test_a_doubled_trigger_counts_as_in_mne_but_not_silently():
    data, events = experiment()
    rec = with_events(data, 200.0, [*events, (events[7][0] + 0.02, "a")])
    result = biotui.run("evoked", rec, permutations=0)
    assert result.summary["n_trials"] == [41, 20]
    assert result.warnings[0].startswith("1 trial of a may only repeat a doubled trigger")


def test_an_epoched_file_uses_its_own_trials(tmp_path):
    data, events = experiment()
    notes = [(at, 0.0, label) for at, label in events]
    theirs = mne_epochs(data, 200.0, notes, tmin=-0.1, tmax=0.45)
    theirs.save(tmp_path / "x-epo.fif", fmt="double", verbose="error")
    theirs.set_annotations(None).export(tmp_path / "x.set", verbose="error")
    for name, factor in (("x-epo.fif", 1.0), ("x.set", 1e6)):
        ours = biotui.run("evoked", tmp_path / name, permutations=0)
        assert ours.summary["n_trials"] == [40, 20]
        np.testing.assert_allclose(ours.arrays["lags"], theirs.times, atol=1e-9)
        expected = theirs["b"].average().data
        np.testing.assert_allclose(ours.arrays["evoked"][1] / factor, expected, atol=1e-11)
        # At this rate the trials begin at different phases of the new grid.
        slower = biotui.run("evoked", tmp_path / name, pre="resample:128", permutations=0)
        assert slower.summary["n_trials"] == [40, 20]
        np.testing.assert_allclose(slower.arrays["lags"][[0, -1]], [-0.1, 0.45], atol=2 / 128)


def test_marks_r_peaks_and_blinks(samples):
    rec = biotui.open(samples / "sleep_eeg.edf")
    beats = biotui.run("evoked", rec, ["ECG"], event="r-peaks", stop=60)
    assert beats.arrays["lags"][beats.arrays["evoked"][0, 0].argmax()] == 0
    assert beats.summary["n_trials"][0] == pytest.approx(68, abs=3)
    marked = rec.with_events(Event(at, 0.0, f"m{at}", origin="mark") for at in (5, 9, 14))
    assert biotui.run("evoked", marked, ["Cz"], event="marks").summary["n_trials"] == [3]
    spoilt = rec.with_events([Event(0.0, 60.0, "BAD_blink", origin="mark")])
    blinks = biotui.run("evoked", spoilt, ["Fp1"], event="blinks", stop=120, baseline="-0.2,-0.15")
    assert blinks.summary["n_trials"] == [14]
    assert abs(blinks.maps["latency_blinks"].values[0, 0]) < 0.05
    assert blinks.maps["peak_blinks"].values[0, 0] > 80


def test_the_sample_by_its_command(samples, capsys):
    words = ["--baseline", "-0.1,0", "--tmin", "-100ms", "--reject", "100", "--delay", "0.02"]
    assert main(["run", "evoked", str(samples / "oddball.edf"), *words, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    peak = next(row for row in result["tables"]["peaks"] if row["channel"] == "Pz")
    assert peak["condition"] == "target − standard"
    assert (peak["peak"], peak["latency"]) == (
        pytest.approx(12, abs=4),
        pytest.approx(0.35, abs=0.04),
    )
    assert main([*shlex.split(result["command"])[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result


def test_the_eeglab_tutorial(data):
    result = biotui.run("evoked", data / "ica/eeglab_data.set")
    peak = next(row for row in result.tables["peaks"] if row["channel"] == "Pz")
    assert (result.summary["conditions"], result.summary["n_trials"]) == (["square"], [80])
    assert (round(peak["peak"], 1), round(peak["latency"], 2)) == (31.1, 0.43)


def test_six_runs_of_an_oddball(cases):
    rec = biotui.open(sorted(cases.glob("evoked/oddball_run*")), consecutive=True)
    settings = {"event": "1,2", "tmin": -0.1, "tmax": 0.8, "reject": 100}
    result = biotui.run("evoked", rec, pre="band:1-30:method=fir", **settings)
    peak = next(row for row in result.tables["peaks"] if row["channel"] == "TP10")
    assert result.summary["n_trials"] == [958, 184]
    assert (round(peak["peak"], 2), round(peak["latency"], 3)) == (-4.55, 0.348)
    assert result.summary["cluster_p"] < 0.01


def test_joined_uci_trials_keep_their_conditions(data):
    rec = biotui.open(sorted((data / "uci_rd").iterdir()), consecutive=True)
    summary = biotui.run("evoked", rec, event="S1 obj,S2*,trials").summary
    assert (summary["n_trials"], summary["tmin"]) == ([2, 2, 4], 0)


@pytest.mark.parametrize("word", ["rare", "2", "S2", "Stimulus/S  2", "rare+S2"])
def test_a_named_marker_answers_to_its_name_and_its_code(word):
    data, _ = experiment(200.0)
    rare = [Event(t, 0, "rare", value="2", aliases=("Stimulus/S  2",)) for t in (2, 4, 6)]
    rec = with_events(data, 200.0, [*rare, Event(3, 0, "usual", value="1")])
    assert biotui.run("evoked", rec, event=word, permutations=0).summary["n_trials"] == [3]


def test_an_average_of_hum_is_called_so():
    data, _ = experiment(200.0)
    events = [Event(t, 0, "tone") for t in (2, 4, 6)]
    assert not any(
        "Hz" in w for w in biotui.run("evoked", with_events(data, 200.0, events)).warnings
    )
    data[1] += 3 * data[1].std() * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / 200)
    rec = with_events(data, 200.0, events)
    told = f"most of the average of {rec.channels[1].name} is at 50 Hz; if hum, add notch:50"
    assert told in biotui.run("evoked", rec).warnings
