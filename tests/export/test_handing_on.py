"""Each export is read again by biotui, and by the tool that it is for."""

import json
import warnings
from dataclasses import replace
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.export import matlab
from biotui.formats.timeline import SKIP, is_join, start_of, zone_of
from biotui.model.channel import Event, lay_runs
from biotui.model.units import split_unit

START = datetime(2024, 2, 29, 22, 30, 5)
NAMES = ["Fp1", "C3", "Cz", "C4", "O2", "left, eye", "Puls", "UPPT001"]
KINDS = [*["eeg"] * 5, "eog", "ecg", "stim"]
LABELS = ["go", "Stimulus/S  7", "bläck, [b]", "BAD_cough", "-1 back"]
SAVED = {
    "a.edf": "a.edf",
    "a.bdf": "a.bdf",
    "a.fif": "a.fif",
    "a.vhdr": "a.vhdr",
    "a.set": "a.set",
    "a.h5": "a.h5",
    "a.mat": "a.mat",
    "tree": "tree/sub-01/eeg/sub-01_task-rest_eeg.vhdr",
}


def recording(seed=0, gap=True):
    """Four seconds, then two after a gap; events on samples on both sides of it."""
    rng = np.random.default_rng(seed)
    sfreq, unit = int(rng.choice([100, 250, 256, 300])), str(rng.choice(["µV", "mV", "V"]))
    data = rng.normal(size=(len(NAMES), 6 * sfreq)) * {"µV": 20, "mV": 0.02, "V": 2e-5}[unit]
    data[-1] = 0
    data[-1, 5 * sfreq : 5 * sfreq + 9] = 12
    pause = int(rng.integers(1, 9 * sfreq)) / sfreq * gap
    runs = lay_runs([(0, 4 * sfreq), (4 + pause, 2 * sfreq)], sfreq) if gap else ()
    rec = biotui.from_arrays(data, sfreq, NAMES, unit).with_channels(
        lambda i, c: replace(
            c,
            kind=KINDS[i],
            unit=unit * (i < 7),
            breaks=runs,
            bad=i == 1,
            position=tuple(np.add(c.position, rng.normal(0, 0.003, 3))) if i < 5 else None,
        )
    )
    rows = np.sort(rng.choice(np.r_[1 : 3 * sfreq, 4 * sfreq : 5 * sfreq - 9], 5, replace=False))
    onsets = rows / sfreq + pause * (rows >= 4 * sfreq)
    events = [
        Event(onset, 50 / sfreq * ("BAD" in label), label, "Cz" if "BAD" in label else None)
        for onset, label in zip(onsets.tolist(), LABELS, strict=True)
    ]
    rec = rec.with_events([*events, Event(5 + pause, 0, "12", origin="trigger")])
    return replace(rec, details={"start": START.isoformat(" ")})


def save(rec, folder, name, **choices):
    choices |= {"bids": "sub-01_task-rest"} if name == "tree" else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        biotui.save(rec, folder / name, **choices)
    return folder / SAVED.get(name, name)


def volts(rec, name):
    return rec.read(name) * split_unit(rec.channel(name).unit)[0]


def told(rec):
    return [
        (round(e.onset * rec.channels[0].sfreq), round(e.duration, 5), e.label)
        for e in rec.events
        if not is_join(e.label) and e.label != SKIP
    ]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", SAVED)
def test_a_recording_with_events_and_a_gap_comes_back(tmp_path, name, seed):
    rec = recording(seed)
    back = biotui.open(save(rec, tmp_path, name))
    assert [c.name for c in back.channels] == NAMES
    assert back.channels[0].sfreq == pytest.approx(rec.channels[0].sfreq, rel=1e-7)
    for channel in NAMES[:-1]:
        np.testing.assert_allclose(volts(back, channel), volts(rec, channel), atol=3e-9)
    assert told(back) == told(rec)
    if name not in ("a.h5", "a.mat"):
        assert start_of(back) == START
    if name != "a.mat":
        assert [e.channel for e in back.events if e.label == "BAD_cough"] == ["Cz"]
    if name not in ("a.edf", "a.bdf"):
        assert [c.kind for c in back.channels] == KINDS
        for ours, theirs in zip(rec.channels[:5], back.channels, strict=False):
            assert theirs.position == pytest.approx(ours.position, abs=1e-6)
        assert back.channel("C3").bad or name == "a.mat"


@pytest.mark.parametrize("seed", range(2))
def test_signals_as_csv_and_events_as_tsv_come_back_together(tmp_path, seed):
    rec = recording(seed)
    save(rec, tmp_path, "marks.tsv")
    back = biotui.open([save(rec, tmp_path, "a.csv"), tmp_path / "marks_events.tsv"])
    np.testing.assert_allclose(volts(back, "Cz"), volts(rec, "Cz"), atol=1e-12)
    assert told(back) == told(rec)


@pytest.mark.parametrize("name", ["a.edf", "a.fif", "a.vhdr", "a.set", "tree"])
def test_a_join_stays_a_break(tmp_path, name):
    rec = recording(gap=False)
    runs = lay_runs([(0, 300), (0, rec.channels[0].n_samples - 300)], rec.channels[0].sfreq)
    rec = rec.with_channels(lambda _, c: replace(c, breaks=runs))
    assert biotui.open(save(rec, tmp_path, name)).channels[0].runs == runs


@pytest.mark.parametrize("name", ["a.fif", "a.vhdr", "a.set", "tree"])
def test_the_other_tool_reads_the_same(tmp_path, name):
    rec = biotui.preprocess(recording(gap=False), "lowpass:20")
    path = save(rec, tmp_path, name)
    if name == "tree":
        bids = pytest.importorskip("mne_bids")
        raw = bids.read_raw_bids(bids.get_bids_path_from_fname(path), verbose="error")
    else:
        raw = mne.io.read_raw(path, verbose="error")
    assert raw.ch_names == NAMES and raw.info["sfreq"] == pytest.approx(rec.channels[0].sfreq)
    np.testing.assert_allclose(raw.get_data("Cz")[0], volts(rec, "Cz"), atol=1e-11)
    assert raw.annotations.onset == pytest.approx([e.onset for e in rec.events], abs=1e-5)
    for text, event in zip(raw.annotations.description, rec.events, strict=True):
        assert text.endswith(event.label) and text.lower().startswith("bad") == ("BAD" in text)
    places = np.array([ch["loc"][:3] for ch in raw.info["chs"][:5]])
    assert places == pytest.approx(np.array([c.position for c in rec.channels[:5]]), abs=1e-6)
    if name != "a.vhdr":
        assert raw.get_channel_types() == KINDS
    if name in ("a.fif", "tree"):
        assert raw.info["bads"] == ["C3"] and raw.info["meas_date"] == START.replace(tzinfo=UTC)


def test_to_mne_and_back():
    rec = recording(1)
    raw = biotui.to_mne(rec)
    expected = np.nan_to_num(volts(rec, "O2"))
    assert not raw.preload and SKIP in raw.annotations.description
    np.testing.assert_allclose(raw.copy().pick(["O2", "Cz"]).get_data()[0], expected, rtol=1e-12)
    assert mne.find_events(raw, verbose="error")[:, 2].tolist() == [12]
    back = biotui.from_mne(raw)
    np.testing.assert_allclose(back.read("O2"), volts(rec, "O2"), rtol=1e-12)
    assert told(back) == told(rec)
    part = biotui.to_mne(rec, preload=True, channels=["Cz"], start=1, stop=3)
    assert part.filter(1, 30, verbose="error").n_times == 2 * rec.channels[0].sfreq
    with pytest.raises(biotui.BiotuiError, match="Raw or Epochs"):
        biotui.from_mne(np.zeros((2, 9)))


def test_mne_is_told_of_the_filters():
    rec = recording().with_channels(lambda _, c: replace(c, prefilter="HP:0.1Hz LP:35Hz"))
    for steps, band in [([], (0.1, 35)), (["band:1-40", "lowpass:5:channels=Cz"], (1, 35))]:
        info = biotui.to_mne(biotui.preprocess(rec, steps)).info
        assert (info["highpass"], info["lowpass"]) == band


def test_an_unknown_unit_is_not_called_volts(tmp_path):
    rec = biotui.from_arrays(np.ones((1, 99)), 100, ["Cz"])
    for name in ("a.fif", "a.vhdr", "a.set"):
        assert biotui.open(save(rec, tmp_path, name)).channels[0].unit == ""
    with pytest.warns(UserWarning, match="--unit"):
        biotui.to_mne(rec)


@pytest.mark.parametrize("source", ["fif/test_ctf_comp_raw.fif", "kit/test.sqd"])
def test_meg_keeps_its_coils_after_steps(data, tmp_path, source):
    rec = biotui.preprocess(data / source, "detrend")
    before = mne.io.read_raw(data / source, verbose="error").pick("meg")
    biotui.save(rec, tmp_path, bids="sub-a_ses-1_task-x")
    after = mne.io.read_raw(next(tmp_path.glob("sub-a/ses-1/meg/*_meg.fif")), verbose="error")
    assert after.compensation_grade == before.compensation_grade
    assert after.info["dev_head_t"]["trans"] == pytest.approx(before.info["dev_head_t"]["trans"])
    for old, new in zip(before.info["chs"], after.pick(before.ch_names).info["chs"], strict=True):
        assert new["coil_type"] == old["coil_type"]
        assert new["loc"] == pytest.approx(old["loc"], abs=1e-6)
    np.testing.assert_allclose(after.get_data(0)[0], rec.read(before.ch_names[0]), rtol=1e-6)


@pytest.mark.parametrize("name", ["a.edf", "a.fif", "a.vhdr", "a.set", "a.h5", "a.mat", "tree"])
def test_anonymising_drops_the_date_and_keeps_the_gap(tmp_path, name):
    rec = recording()
    back = biotui.open(save(rec, tmp_path, name, anonymise=True))
    assert start_of(back) is None and "22:30" not in str(back.details)
    assert told(back) == told(rec)


@pytest.mark.parametrize(
    ("details", "date", "stamp"),
    [
        ({"start": "1925-01-01 22:30:00"}, "01-JAN-1925", "01.01.2522.30.01"),
        ({"start time": "22:30:00"}, "X", "01.01.8522.30.01"),
    ],
)
def test_edf_keeps_the_start_the_prefilters_and_the_triggers(tmp_path, details, date, stamp):
    rec = replace(recording(gap=False), details=details)
    rec = rec.with_channels(lambda i, c: replace(c, prefilter=f"HP:{i}Hz"))
    path = save(rec, tmp_path, "a.edf", start=1)
    header, edf = path.read_bytes()[:256].decode(), edfio.read_edf(path)
    assert header[88:].startswith(f"Startdate {date} ") and header[168:184] == stamp
    assert [s.prefiltering for s in edf.signals] == [c.prefilter for c in rec.channels]
    assert (edf.annotations[-1].onset, edf.annotations[-1].text) == (4, "12")


def test_a_dataset_grows_and_keeps_what_it_holds(tmp_path, samples, capsys):
    def export(name):
        return main(["export", str(samples / "study/s01.edf"), "--bids", name, "-o", str(tmp_path)])

    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-01\t31\n")
    assert [export(f"sub-0{n}_task-{task}") for n, task in ("1a", "1b", "2a", "2a")] == [0, 0, 0, 2]
    assert (tmp_path / "participants.tsv").read_text().endswith("sub-01\t31\nsub-02\tn/a\n")
    assert json.loads((tmp_path / "dataset_description.json").read_text())["BIDSVersion"]
    assert export("../sub-01") == 2 and "sub-01_task-rest" in capsys.readouterr().err
    assert not list(tmp_path.rglob(".*"))


def test_no_companion_is_replaced_unasked_and_never_the_source(tmp_path):
    (tmp_path / "a.eeg").write_text("another recorder's file")
    with pytest.raises(biotui.BiotuiError, match=r"a\.eeg: exists"):
        biotui.save(recording(), tmp_path / "a.vhdr")
    source = biotui.open(save(recording(), tmp_path, "b.vhdr"))
    with pytest.raises(biotui.BiotuiError, match="never written"):
        biotui.save(source, tmp_path / "b.vhdr", overwrite=True)


def test_a_gap_of_whole_buffers_is_listed_once(tmp_path):
    runs = lay_runs([(0, 1000), (40, 1000)], 100)
    rec = biotui.from_arrays(np.ones((1, 2000)), 100, ["Cz"], "µV")
    biotui.save(rec.with_channels(lambda _, c: replace(c, breaks=runs)), tmp_path / "a_raw.fif")
    assert biotui.open(tmp_path / "a_raw.fif").events == (Event(10, 30, SKIP),)


@pytest.mark.parametrize("label", ["Trigger", "Status"])
def test_codes_too_long_for_edf_are_listed_once_and_whole(tmp_path, label):
    data = np.zeros((2, 500))
    data[1, 100:110], data[1, 200:210], data[1, 300:310] = 70000, 3, 40000
    np.savez(tmp_path / "a.npz", data=data, sfreq=100, labels=["Cz", label])
    with pytest.warns(UserWarning, match="low 16 bits"):
        biotui.save(biotui.open(tmp_path / "a.npz"), tmp_path / "a.edf")
    events = biotui.open(tmp_path / "a.edf").events
    assert [(e.onset, e.label) for e in events] == [(1, "70000"), (2, "3"), (3, "40000")]


def test_hdf5_holds_thousands_of_channels(tmp_path):
    names = [f"E{i}" for i in range(4200)]
    biotui.save(biotui.from_arrays(np.zeros((4200, 20)), 100, names, "µV"), tmp_path / "a.h5")
    assert [c.name for c in biotui.open(tmp_path / "a.h5").channels] == names


@pytest.mark.parametrize("name, library", [("a.vhdr", "pybv"), ("a.set", "eeglabio")])
def test_codes_that_mne_exported_as_microvolts(tmp_path, name, library):
    pytest.importorskip(library)
    data = np.zeros((2, 500))
    data[1, 100:110], data[1, 300:310] = 1, 255
    info = mne.create_info(["Cz", "STI 014"], 100, ["eeg", "stim"])
    with warnings.catch_warnings(action="ignore"):
        mne.io.RawArray(data, info, verbose="error").export(tmp_path / name, verbose="error")
    events = biotui.open(tmp_path / name).events
    assert [(e.onset, e.label) for e in events if e.onset] == [(1, "1"), (3, "255")]


def test_a_replaced_bids_recording_does_not_keep_the_old_events(tmp_path):
    rec = biotui.from_arrays(np.random.default_rng(0).normal(size=(2, 500)), 100.0)
    biotui.save(rec.with_events([Event(1, 2, "BAD_")]), tmp_path, bids="sub-a_task-x")
    biotui.save(rec, tmp_path, True, bids="sub-a_task-x")
    back = biotui.open(tmp_path / "sub-a/eeg/sub-a_task-x_eeg.vhdr")
    assert "BAD_" not in {event.label for event in back.events}
    assert not [text for text in back.warnings if "events" in text]


@pytest.mark.parametrize("name", ["a.h5", "mixed.h5", "a.mat", "large.mat"])
def test_matrices_keep_the_start_bad_channels_and_an_events_channel(tmp_path, monkeypatch, name):
    rec = recording(gap=False)
    rec = replace(rec, details={**rec.details, "time zone": "UTC+5.5"})
    if name == "large.mat":
        monkeypatch.setattr(matlab, "MAX_V5_BYTES", 0)
    if name == "mixed.h5":
        rec = rec.with_channels(lambda i, c: replace(c, sfreq=c.sfreq / 2) if i == 6 else c)
    back = biotui.open(save(rec, tmp_path, name, start=1))
    assert (start_of(back), zone_of(back)) == (START.replace(second=6), 5.5 * 3600)
    assert [c.name for c in back.channels if c.bad] == ["C3"]
    assert [(e.label, e.channel) for e in back.events if e.channel] == [("BAD_cough", "Cz")]
