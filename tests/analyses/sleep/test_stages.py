import sys

import numpy as np
import pytest

import biotui
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.hypnogram import BY_MODEL, Stage, read_stages
from biotui.model.recording import from_arrays
from compute.sleep.statistics import agreement, confusion, night_statistics
from tests.compute.synthetic_rhythms import night

EEG = night(("W", 300), ("S", 330), sfreq=100)
SCORED = [Event(0, 300, "Sleep stage W"), Event(300, 150, "N2"), Event(450, 180, "Sleep stage 4")]


def recording(x=EEG, unit="µV", events=SCORED):
    return from_arrays([x], 100, ["C4"], unit).with_events(events)


def test_a_mark_corrects_the_file_and_both_correct_a_model():
    events = [
        Event(0, 120, "Sleep stage R" + BY_MODEL, origin="mark"),
        Event(30, 30, "Sleep stage 2", origin="mark"),
        Event(0, 90, "Sleep stage W"),
        Event(150, 30, "Sleep stage R"),
    ]
    expected = [(0, 30, "W"), (30, 60, "2"), (60, 90, "W"), (90, 120, "R"), (150, 180, "R")]
    assert read_stages(events, 0, 999) == [Stage(*row) for row in expected]


@pytest.mark.parametrize("seed", range(3))
def test_statistics_equal_yasas_and_kappa_scikit_learns(seed):
    yasa = pytest.importorskip("yasa")
    from sklearn.metrics import cohen_kappa_score

    rng = np.random.default_rng(seed)
    codes = np.repeat([0, *rng.choice([-2, 0, 1, 2, 3, 4], 60)], rng.integers(1, 12, 61))
    theirs = yasa.Hypnogram.from_integers(codes).sleep_statistics()
    expected = [theirs[key] for key in ("TIB", "TST", "SOL", "SOL_5min", "Lat_REM", "WASO", "SE")]
    expected[4] -= theirs["SOL"]
    assert list(night_statistics(codes).values())[:7] == pytest.approx(expected, abs=1e-3)
    one, other = np.abs(codes), np.roll(np.abs(codes), 2)
    assert agreement(confusion(one, other))[1] == pytest.approx(cohen_kappa_score(one, other))


def test_an_attached_hypnogram_needs_no_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "yasa", None)
    summary = biotui.run("sleep-stages", recording(), scorer="attached").summary
    found = [summary[f"{key}_min"] for key in ("sleep_latency", "total_sleep", "n2", "n3")]
    assert found == [5, 5.5, 2.5, 3]
    with pytest.raises(BiotuiError, match=r"biotui\[sleep\]"):
        biotui.run("sleep-stages", recording())
    with pytest.raises(BiotuiError, match="no page of it is scored"):
        biotui.run("sleep-stages", recording(events=()), scorer="attached")


@pytest.mark.parametrize(("start", "told"), [(60, False), (50, True)])
def test_pages_that_an_export_would_move_say_so(start, told):
    warnings = biotui.run("sleep-stages", recording(), scorer="attached", start=start).warnings
    assert any(text.startswith("these pages lie 10 s off") for text in warnings) == told


def test_the_stages_are_yasas_own_in_any_unit():
    yasa = pytest.importorskip("yasa")
    import mne

    raw = mne.io.RawArray([1e-6 * EEG], mne.create_info(["C4"], 100, "eeg"), verbose=False)
    theirs = yasa.SleepStaging(raw, "C4").predict()
    for rec in (recording(), recording(EEG / 1000, "mV")):
        result = biotui.run("sleep-stages", rec)
        np.testing.assert_array_equal(result.arrays["hypnogram"], theirs.as_int())
        np.testing.assert_allclose(result.arrays["confidence"], theirs.proba.max(axis=1), atol=0.02)
    same = theirs.as_int().to_numpy() == np.repeat([0, 2, 3], [10, 5, 6])
    assert result.summary["agreement"] == pytest.approx(same.mean())
    assert all(event.label.endswith(BY_MODEL) for event in result.events)
    assert "--scale" in " ".join(biotui.run("sleep-stages", recording(EEG, "mV")).warnings)


def test_a_bad_page_stays_unscored_in_its_place():
    pytest.importorskip("yasa")
    result = biotui.run("sleep-stages", recording(events=[Event(95, 60, "BAD_lead")]))
    assert np.flatnonzero(result.arrays["hypnogram"] < 0).tolist() == [3, 4]
    assert result.arrays["times"].tolist() == list(range(0, 630, 30))


def test_any_map_is_summarised_by_stage():
    result = biotui.run("band-power", recording(), window=20)
    rows = {row["stage"]: row for row in result.tables["by_stage"] if row["measure"] == "alpha"}
    alpha = result.maps["alpha"].values[0]
    # The window from 440 s lies in two stages.
    for stage, own in (("W", alpha[:15]), ("N2", alpha[15:22]), ("N3", alpha[23:])):
        found = [rows[stage][key] for key in ("windows", "mean", "median", "sd")]
        assert found == pytest.approx([len(own), own.mean(), np.median(own), own.std(ddof=1)])
    assert "by_stage" not in biotui.run("band-power", recording(events=())).tables


def test_sleep_that_the_model_sees_in_waking_comes_with_a_warning(cases):
    pytest.importorskip("yasa")
    result = biotui.run("sleep-stages", cases / "sleep" / "awake020.edf")
    assert "the model is unsure" in " ".join(result.warnings)
