from dataclasses import replace

import numpy as np
import pytest

import biotui
from biotui.analyses.heart import detection
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.recording import ArraySource, from_arrays
from tests.compute.synthetic_ecg import ecg, f1_score, rhythm
from tests.compute.synthetic_rhythms import night, triad

TRUTH = rhythm(72, 150)
ECG = ecg(TRUTH)


def heart(x=ECG, sfreq=250, **params):
    return biotui.run("heart", from_arrays([x], sfreq), **params)


@pytest.mark.parametrize(("sign", "polarity"), [(1, "up"), (-1, "down")])
def test_beats_polarity_and_variability(sign, polarity):
    result = heart(sign * ECG)
    summary, rr = result.summary, 1000 * np.diff(TRUTH)
    np.testing.assert_allclose(summary["beats"], TRUTH, atol=0.003)
    assert summary["polarity"] == polarity
    assert summary["mean_hr"] == pytest.approx(60_000 / rr.mean(), rel=1e-3)
    assert summary["sdnn_ms"] == pytest.approx(rr.std(ddof=1), rel=0.02)
    assert summary["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr) ** 2)), rel=0.02)
    assert summary["lf_hf"] < 0.05
    assert [(e.onset, e.channel) for e in result.events] == [(t, "#1") for t in summary["beats"]]


def test_the_ecg_is_picked_by_kind():
    rec = from_arrays([night(("W", 100), sfreq=250), ECG[:25000]], 250, ["Cz", "EKG"])
    assert biotui.run("heart", rec).to_dict()["channels"] == ["EKG"]
    with pytest.raises(BiotuiError, match="Cz: not an ECG"):
        biotui.run("heart", rec, channels="Cz")


def test_chunks_give_the_same_beats(monkeypatch):
    whole = heart().summary
    monkeypatch.setattr(detection, "_CHUNK", 6000)
    chunked = heart().summary
    np.testing.assert_allclose(chunked["beats"], whole["beats"], atol=1e-6)
    assert chunked["rmssd_ms"] == pytest.approx(whole["rmssd_ms"])


@pytest.mark.parametrize("filling", [np.nan, 0.0, np.random.default_rng(0).normal(size=7500)])
def test_a_lost_stretch_gives_no_interval(filling):
    x = ECG.copy()
    x[15000:22500] = filling
    x[100] = np.nan
    result = heart(x)
    assert f1_score(result.summary["beats"], TRUTH[(TRUTH < 60) | (TRUTH > 90)]) > 0.98
    assert result.summary["mean_hr"] == pytest.approx(72, abs=1.5)
    assert result.summary["sdnn_ms"] == pytest.approx(heart().summary["sdnn_ms"], rel=0.2)
    assert any("left out" in warning for warning in result.warnings)


def test_ectopic_beats_are_found_but_do_not_count_as_variability():
    truth = TRUTH.copy()
    truth[10::20] -= 0.3
    x = ecg(truth, wide=range(10, 999, 20))
    summary = heart(x).summary
    np.testing.assert_allclose(summary["beats"], truth, atol=0.01)
    assert summary["n_excluded"] == 2 * len(truth[10::20])
    assert summary["rmssd_ms"] == pytest.approx(heart().summary["rmssd_ms"], rel=0.1)
    assert heart(x, ectopic=0).summary["rmssd_ms"] > 100


def test_a_lead_that_turns_over_keeps_its_tips():
    x = ECG.copy()
    x[round(250 * (TRUTH[120] + 0.5)) :] *= -1
    np.testing.assert_allclose(heart(x).summary["beats"], TRUTH, atol=0.003)


@pytest.mark.parametrize("bpm", [30, 75, 200])
def test_an_ecg_without_any_noise(bpm):
    truth = rhythm(bpm)
    bare = ecg(truth, noise=0) - 0.2 * np.sin(0.6 * np.pi * np.arange(len(ecg(truth))) / 250)
    np.testing.assert_allclose(heart(bare.round(3)).summary["beats"], truth, atol=0.002)


def test_corrections():
    def beats(**params):
        return heart(**params).summary["beats"]

    assert beats(remove_beats=[TRUTH[5]]) == pytest.approx(np.delete(TRUTH, 5), abs=0.003)
    assert beats(add_beats=[TRUTH[5] + 0.06]) == beats()
    put_back = beats(remove_beats=[TRUTH[5]], add_beats=[TRUTH[5] - 0.07])
    assert put_back == pytest.approx(TRUTH, abs=0.004)
    extra = beats(add_beats=[TRUTH[5] + 0.4])[6]
    assert TRUTH[5] < extra < TRUTH[6] - 0.2
    assert beats(add_beats=[TRUTH[5] + 0.4], remove_beats=[extra]) == beats()


@pytest.mark.parametrize(("x", "why"), [(np.ones(9999), "flat"), (ECG[:400], "too short")])
def test_flat_or_short_gets_a_reason(x, why):
    with pytest.raises(BiotuiError, match=why):
        heart(x)


def test_a_short_ecg_has_no_spectrum():
    result = heart(stop=30)
    assert result.summary["lf_hf"] is None
    assert "LF/HF is undefined" in result.warnings[-1]


@pytest.mark.parametrize("seconds", [0.01, 0.3, 20])
def test_no_interval_reaches_over_a_bad_span(seconds):
    start = TRUTH[50] + 0.3
    rec = from_arrays([ECG], 250, ["ECG"]).with_events([Event(start, seconds, "BAD_noise")])
    result = biotui.run("heart", rec)
    for row in result.tables["intervals"]:
        assert row["time"] < start or row["time"] - row["rr_ms"] / 1000 > start + seconds
    assert not any("no clear beats" in warning for warning in result.warnings)
    assert result.summary["rmssd_ms"] == pytest.approx(heart().summary["rmssd_ms"], rel=0.05)


def test_a_paced_rhythm_gives_its_rate_but_no_variability():
    x = ecg(TRUTH, 500, paced=True)
    result = heart(x, 500)
    assert result.summary["mean_hr"] == pytest.approx(72, abs=1)
    assert (result.summary["sdnn_ms"], result.summary["paced_share"]) == (None, 1)
    assert any("look paced" in warning for warning in result.warnings)
    assert heart(x, 500, rhythm="any").summary["sdnn_ms"] == pytest.approx(17.7, abs=2)


def test_real_runs_pacing_irregularity_and_noise(cases):
    def run(record, **params):
        result = biotui.run("heart", cases / "mitdb" / f"{record}.hea", **params)
        return result.summary, " ".join(result.warnings)

    summary, said = run("209")
    assert summary["sdnn_ms"] == pytest.approx(37.7, rel=0.05)
    assert "in runs" in said
    for record, word in (("217", "paced"), ("203", "irregular")):
        summary, said = run(record)
        assert summary["sdnn_ms"] is None
        assert word in said
    for pre in ((), "band:0.5-35"):
        summary, said = run("118e06", pre=pre)
        assert summary["n_beats"] == pytest.approx(2278, abs=60)
        assert "noise" in said
        assert "irregular" not in said
        assert "odd beats" not in said


def reference_beats(data, record):
    if record != "100":
        return np.loadtxt(data / "ecg" / f"{record}_all.csv", delimiter=",", skiprows=1)[:, 1] / 360
    import wfdb

    notes = wfdb.rdann(str(data / "ecg" / record), "atr")
    return notes.sample[np.isin(notes.symbol, list("NAV"))] / 360


@pytest.mark.parametrize(("record", "least"), [("100", 0.995), ("106", 0.995), ("108", 0.95)])
def test_mit_bih(data, record, least):
    rec, truth = biotui.open(data / "ecg" / f"{record}.hea"), reference_beats(data, record)
    for pre in ((), "resample:128", "resample:1000"):
        assert f1_score(biotui.run("heart", rec, pre=pre).summary["beats"], truth) >= least


@pytest.mark.parametrize("speed", [0.5, 2])
def test_record_100_played_at_another_speed(data, speed):
    x = biotui.open(data / "ecg" / "100.hea").read("MLII")
    beats = heart(x, 360 * speed).summary["beats"]
    assert f1_score(beats, reference_beats(data, "100") / speed) >= 0.995


def test_variability_of_record_100(data):
    summary = biotui.run("heart", data / "ecg" / "100.hea").summary
    assert (summary["sdnn_ms"], summary["rmssd_ms"]) == pytest.approx((35.961, 27.481), rel=0.1)


def test_variability_of_record_106_is_that_of_its_normal_beats(data):
    summary = biotui.run("heart", data / "ecg" / "106.hea").summary
    assert (summary["sdnn_ms"], summary["rmssd_ms"]) == pytest.approx((106.1, 54.8), rel=0.1)


@pytest.fixture(scope="module")
def exercise():
    """The rate swings over 40-70 s and is still over 100-130 s."""
    beats = [0.5]
    while (t := beats[-1]) < 159:
        sway = 0.1 if 40 < t < 70 else 0 if 100 < t < 130 else 0.03
        beats.append(t + 0.7 * (1 + sway * np.sin(t)))
    rows = [triad(True, 250, 40), ecg(np.array(beats)), np.linspace(300, 2000, 160)]
    rec = from_arrays(rows, 250, ["Cz", "ECG", "VO2"])
    channels = (*rec.channels[:2], replace(rec.channels[2], sfreq=1.0))
    return replace(rec, channels=channels, source=ArraySource(rows))


def test_effort_suggests_intervals_and_links_to_their_spectra(exercise):
    result = biotui.run("effort", exercise)
    assert result.summary["most_variable"] == pytest.approx([40, 70], abs=3)
    assert result.summary["least_variable"] == pytest.approx([100, 130], abs=3)
    page = result.pages[0]
    assert [figure.title for figure in page.figures] == ["Heart rate", "VO2", "Cz"]
    link = page.links[2]
    opened = biotui.run(link.analysis, exercise, link.channels, start=link.start, stop=link.stop)
    assert [link.start, link.stop] == result.summary["least_variable"]
    assert opened.summary["peak_fdm"] == pytest.approx([10, 6], abs=0.3)


@pytest.mark.parametrize(("at", "start"), [(75, 75), (9999, 130)])
def test_the_chosen_interval_moves(exercise, at, start):
    assert biotui.run("effort", exercise, at=at).pages[0].links[0].start == pytest.approx(
        start, abs=1
    )


def test_effort_takes_the_corrections_made_in_heart(exercise):
    beat = biotui.run("heart", exercise).summary["beats"][50]
    corrected = biotui.run("heart", exercise, remove_beats=[beat])
    link = corrected.pages[0].links[1]
    opened = biotui.run(link.analysis, exercise, **link.params)
    assert [event.onset for event in opened.events] == corrected.summary["beats"]
    assert beat not in opened.arrays["times"]


def test_effort_takes_a_recorded_heart_rate():
    rate = 80 + 10 * np.sin(np.arange(200)) * (np.abs(np.arange(200) - 65) < 15)
    result = biotui.run("effort", from_arrays([rate], 1, ["HR"]))
    assert result.summary["most_variable"] == pytest.approx([50, 80], abs=2)
