"""Artefacts planted in synthetic EEG get their hint; real frequent blinks go whole."""

import sys

import numpy as np
import pytest
from scipy import signal

import biotui
from biotui.steps.ica import removal_of
from biotui.steps.registry import parse_step
from tests.steps.builders import eeg, everything, with_artifacts

SFREQ, N = 128, 7680
PLACES = np.array([c.position for c in eeg(np.zeros((19, 1))).channels]) / 0.095


def blob(*centre, fall=3.0):
    return np.exp(-fall * np.linalg.norm(PLACES - centre, axis=1))


def planted(kind, seed=0):
    """A map and a time course."""
    rng, t = np.random.default_rng(seed + 100), np.arange(N) / SFREQ
    if kind == "eye_movement":
        gaze = np.repeat(rng.choice([-1.0, 0, 0, 0, 1], 60), SFREQ)
        return 90 * (blob(-0.7, 0.7, 0.1) - blob(0.7, 0.7, 0.1)), gaze
    if kind == "muscle":
        fast = signal.sosfilt(
            signal.butter(2, 20, "high", fs=SFREQ, output="sos"), rng.normal(size=N)
        )
        return 60 * blob(-1, 0, 0.2), fast * (np.sin(t) > 0.3)
    if kind == "mains":
        return 20 * rng.uniform(0.2, 1, 19), np.sin(2 * np.pi * 50 * t)
    pops = signal.lfilter([1], [1, -0.97], (rng.random(N) < 0.002) * rng.normal(size=N))
    return 300 * np.eye(19)[9], pops


def hinted(result):
    return {row["component"]: row["hint"] for row in result.tables["components"] if row["hint"]}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["eye_movement", "muscle", "mains", "channel"])
def test_each_kind_gets_its_hint_and_nothing_else_does(kind, seed):
    brain, (pattern, course) = with_artifacts(seed)[1], planted(kind, seed)
    rec = eeg(brain + np.outer(pattern, course))
    result = biotui.run("ica", rec, n_components=7, iclabel=False)
    (k,) = result.summary[kind]
    assert list(hinted(result)) == [k]
    assert abs(np.corrcoef(result.arrays["sources"][k], course)[0, 1]) > 0.95
    word = "eyes" if kind == "eye_movement" else kind
    by_kind, by_number, usual = (
        everything(rec, f"ica:{choice}:n_components=7") for choice in (word, k, "")
    )
    np.testing.assert_array_equal(by_kind, by_number)
    np.testing.assert_array_equal(usual, by_kind if word == "eyes" else everything(rec))


@pytest.mark.parametrize("reference", [0.0, 1.0])
def test_the_blink_of_a_headband_is_found(reference):
    """Referenced to the forehead, it shows behind the ears."""
    rng, t = np.random.default_rng(0), np.arange(N) / SFREQ
    blinks = sum(np.exp(-(((t - at) / 0.1) ** 2)) for at in np.cumsum(rng.uniform(2, 6, 14)))
    field = np.array([0.1, 0.9, 0.95, 0.12]) - reference
    rows = 150 * np.outer(field, blinks) + rng.normal(size=(4, 4)) @ rng.laplace(size=(4, N))
    rec = biotui.from_arrays(rows, SFREQ, ["TP9", "AF7", "AF8", "TP10"], "uV")
    assert biotui.run("ica", rec, iclabel=False).summary["blink"] == [0]


def test_a_constant_reference_stays_constant():
    rows = with_artifacts()[0]
    rows[9] = 0.0458
    assert (everything(eeg(rows), "ica:0,1")[9] == 0.0458).all()


def test_a_local_source_inside_the_skull_is_no_artefact():
    rec = eeg(with_artifacts()[1] + np.outer(*planted("channel")))
    rec = rec.with_channels(lambda _, c: type(c)(**vars(c) | {"kind": "ieeg"}))
    assert not hinted(biotui.run("ica", rec, n_components=7))


def test_an_undershoot_is_known_by_following_the_blinks():
    brain, t = with_artifacts()[1], np.arange(N) / SFREQ
    onsets = np.cumsum(np.random.default_rng(0).uniform(1.5, 3, 25))
    rise = sum(np.exp(-(((t - at) / 0.08) ** 2)) for at in onsets)
    dip = -sum(np.exp(-(((t - at - 0.4) / 0.2) ** 2)) for at in onsets)
    x = brain + np.outer(300 * blob(0, 0.95, 0.3), rise) + np.outer(60 * blob(0, 0, 1, fall=1), dip)
    rows = biotui.run("ica", eeg(x), n_components=8, iclabel=False).tables["components"]
    reasons = [row["reason"] for row in rows if row["hint"] == "blink"]
    assert len(reasons) == 2 and "follows the blinks" in reasons[1]


@pytest.mark.parametrize(
    "path", ["edf_overlap/test_edf_overlapping_annotations.edf", "mmi_S003R01/S003R01.edf"]
)
def test_frequent_real_blinks_go_with_their_undershoot(cases, path):
    rec = biotui.open(cases / "verdict" / path)
    sfreq = round(rec.channels[0].sfreq)
    sos = signal.butter(2, (0.5, 10), "bandpass", fs=sfreq, output="sos")
    was, now = (
        signal.sosfiltfilt(sos, r.read("Fpz")) for r in (rec, biotui.preprocess(rec, "ica"))
    )
    peaks = signal.find_peaks(was[:-sfreq], 100, distance=sfreq / 2)[0]
    before, after = (x[peaks[:, None] + np.arange(sfreq)].mean(axis=0) for x in (was, now))
    assert len(peaks) > 15 and np.abs(after).max() < 0.1 * before.max()
    assert after.min() > 0.3 * before.min()


def test_the_text_of_a_choice():
    assert parse_step("ica:Muscle,3,eyes,0:seed=2").text == "ica:0,3,eyes,muscle:seed=2"
    assert removal_of("ica:4:seed=2:channels=A%3DB,C", [3, 1]) == "ica:1,3:seed=2:channels=A%3DB,C"
    for text, remedy in (("ica:eye", "eyes"), ("ica:-1", "from 0 up")):
        with pytest.raises(biotui.BiotuiError, match=remedy):
            parse_step(text)


def test_iclabel_knows_real_blinks_and_alpha(data, capfd):
    pytest.importorskip("mne_icalabel")
    rec = biotui.open(data / "ica" / "eeglab_data.set")
    result = biotui.run("ica", rec, n_components=30)
    rows, (blink,) = result.tables["components"], result.summary["blink"]
    assert rows[blink]["iclabel"] == "eye" and rows[blink]["probability"] > 0.9
    assert sum(row["iclabel"] == "brain" for row in rows[:8]) >= 6
    np.testing.assert_allclose(result.arrays["iclabel"].sum(axis=1), 1, rtol=1e-4)
    cleaned = biotui.preprocess(rec, "ica:iclabel:n_components=30")
    assert np.ptp(cleaned.read("FPz")) < 0.5 * np.ptp(rec.read("FPz"))
    assert capfd.readouterr() == ("", "")


def test_without_the_extra_only_asking_for_iclabel_is_an_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    rec = eeg(with_artifacts()[0])
    result = biotui.run("ica", rec, n_components=8)
    assert "iclabel" not in result.arrays and not result.warnings
    with pytest.raises(biotui.BiotuiError, match=r"onnxruntime.*biotui\[iclabel\]"):
        biotui.run("ica", rec, iclabel=True)
    with pytest.raises(biotui.BiotuiError, match=r"biotui\[iclabel\]"):
        biotui.preprocess(rec, "ica:iclabel")
