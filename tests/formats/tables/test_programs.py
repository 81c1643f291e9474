"""What other programs write, and the rows in it that are no samples."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.export.signals import export_signals
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays
from tests.formats.writers import load, names, noted, plain_edf, write

X = np.random.default_rng(0).normal(0, 20, (2, 200)).round(3)


def lines(form):
    return "".join(form.format(t=i / 250, a=a, b=b) + "\n" for i, (a, b) in enumerate(X.T))


ACQ = "a.acq\n4 msec/sample\n2 channels\nCz\nmV\nPz\nmV\n"
CHART = "Interval=\t0.004 s\nChannelTitle=\tCz\tPz\nRange=\t2.000 mV\t10 V\nUnitName=\t*\tmV\n"
EXPORTS = {
    "acqknowledge": ACQ + "sec\tCH1\tCH2\t\n\t200\t200\t\n" + lines("{t}\t{a}\t{b}\t"),
    "acqknowledge without time": ACQ + "CH1,CH2,\n200,200,\n" + lines("{a},{b},"),
    "acqknowledge without counts": ACQ + "CH1\tCH2\n" + lines("{a}\t{b}"),
    "labchart": CHART + lines("{t}\t{a}\t{b}"),
    "labchart without time": CHART + lines("{a}\t{b}"),
    "neuroscan": "[Rate]\t 250.000\n[Rows]\tPoints\n[Electrode Labels]\n[  Cz]\t[  Pz]\n"
    "[Continuous Data]\n" + lines("{a}\t{b}"),
    "cartool": "2 200 250\n" + lines("{a} {b}"),
    "besa": "TimePoints= 200 SamplingInterval[ms]= 4.000 Bins/uV= 1.000\nCz Pz\n"
    + lines("{a} {b}"),
}


@pytest.mark.parametrize("program", EXPORTS)
def test_exports_need_no_options(tmp_path, program):
    rec = load(write(tmp_path / "a.txt", EXPORTS[program]))
    assert_allclose(rec.read(names(rec)), X)
    assert (rec.channels[0].sfreq, rec.warnings) == (250, ())
    if program.startswith(("acq", "lab")):
        assert [(c.name, c.unit) for c in rec.channels] == [("Cz", "mV"), ("Pz", "mV")]


@pytest.mark.parametrize("point", ".,")
def test_the_first_openbci_files(tmp_path, point):
    head = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n%EEG data with optional columns\n"
    rows = (
        f"{i}" + f", {a}, {b}" * 4 + ", 16.00, 32.00, 80.00" * (i % 10 == 0) + "\n"
        for i, (a, b) in enumerate(X.T)
    )
    rec = load(write(tmp_path / "a.txt", head + "".join(rows).replace(".", point)))
    assert_allclose(rec.read(names(rec)), np.tile(X, (4, 1)))
    assert (rec.channels[0].sfreq, rec.warnings) == (250, ())


def test_openvibe(tmp_path):
    rows = lines("{t},0,{a},{b},,,").split("\n")
    rows[150] = rows[150][:-2] + "33025,0.6,0"
    head = "Time:250Hz,Epoch,Cz,Pz,Event Id,Event Date,Event Duration\n"
    rec = load(write(tmp_path / "a.csv", head + "\n".join(rows)))
    assert (names(rec), noted(rec)) == (["Cz", "Pz"], [(0.6, "33025")])


def test_a_comment_in_labchart_is_an_event(tmp_path):
    rows = lines("{t}\t{a}\t{b}").split("\n")
    rows[50] += "\t#* eyes shut"
    rec = load(write(tmp_path / "a.txt", CHART + "\n".join(rows)))
    assert_allclose(rec.read(names(rec)), X)
    assert noted(rec) == [(0.2, "#* eyes shut")]


def test_unix_time_in_a_column_without_a_name(tmp_path):
    rec = load(write(tmp_path / "a.csv", lines("{a}\t{b}\t160000000{t:.3f}")))
    assert_allclose(rec.read(names(rec)), X)
    assert rec.channels[0].sfreq == 250 and "Unix time" in rec.warnings[0]


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_an_archive_is_not_the_table_in_it(tmp_path, kind):
    (tmp_path / "in").mkdir()
    write(tmp_path / "in" / "a.csv", "time,Cz,Pz\n" + lines("{t},{a},{b}"))
    with pytest.raises(BiotuiError):
        load(shutil.make_archive(str(tmp_path / "a"), kind, tmp_path / "in"), sfreq=250)


def test_the_long_form_is_not_one_channel(tmp_path):
    text = "time,channel,value\n" + lines("{t},Cz,{a}") + lines("{t},Pz,{b}")
    with pytest.raises(BiotuiError, match="a column for each channel"):
        load(write(tmp_path / "a.csv", text))


@pytest.mark.parametrize("end", ["\n", ""])
@pytest.mark.parametrize("form", ["{:.3f}", "{}"])
@pytest.mark.parametrize("statistics", [[np.mean], [np.sum], [np.mean, np.std, np.min, np.max]])
def test_statistics_without_a_word_are_no_samples(tmp_path, statistics, form, end):
    below = "\n".join(",".join(map(form.format, f(X, axis=1))) for f in statistics)
    rec = load(write(tmp_path / "a.csv", "Cz,Pz\n" + lines("{a},{b}") + below + end), sfreq=250)
    assert_allclose(rec.read(names(rec)), X)
    assert f"left out {len(statistics)} row" in rec.warnings[0]


def test_a_sample_that_happens_to_be_the_mean_or_the_maximum_stays(tmp_path):
    rng = np.random.default_rng(1)
    for i in range(60):
        x = np.clip(rng.normal(0, rng.choice([0, 1, 30]), (100, 1 + i % 3)), -9, 9).round()
        text = "".join(",".join(f"{v + 10:.0f}" for v in row) + "\n" for row in x)
        text = ",".join("ABC"[: x.shape[1]]) + "\n" + text
        assert load(write(tmp_path / f"{i}.csv", text), sfreq=1).duration == 100


@pytest.mark.parametrize("sfreq", [0.25, 1, 4, 1 / 30])
def test_a_slow_export_opens_without_options(tmp_path, sfreq):
    export_signals(from_arrays(X, sfreq, ["Temp", "HR"]), tmp_path / "a.csv")
    rec = load(tmp_path / "a.csv")
    assert (rec.channels[0].sfreq, rec.warnings) == (pytest.approx(sfreq), ())
    assert (tmp_path / "a.csv").read_text().startswith("time,")


def test_breaths_that_a_spreadsheet_took_for_hours_and_minutes(tmp_path):
    times = np.cumsum(np.random.default_rng(0).integers(2, 5, 99))
    text = "t,VO2\n" + "".join(f"{t // 60}:{t % 60:02}:00,{300 + t}\n" for t in times)
    assert "unlikely rate for VO2" in load(write(tmp_path / "a.csv", text)).warnings[-1]


EVENTS = {
    "rdann": "      Time   Sample #  Type  Sub Chan  Num\tAux\n"
    "    0:01.500       15     N    0    0    0\t(N\n    0:05.000       50     V    0    0    0\n",
    "besa": "Tmu\tCode\tTriNo\tComnt\n1500000\t1\t3\tN\n5000000\t1\t4\tV\n",
    "pandas without names": "0,1,2\n1.5,0,N\n5,0,V\n",
}


@pytest.mark.parametrize("program", EVENTS)
def test_lists_of_events(tmp_path, program):
    eeg = plain_edf(tmp_path / "a.edf", ["Cz"], seconds=10)
    rec = load(eeg, events=write(tmp_path / "e.txt", EVENTS[program]))
    assert noted(rec) == [(1.5, "N"), (5, "V")]


def test_a_hypnogram_of_visbrain(tmp_path):
    text = "*Duration_sec\t300\n*Datafile\ta.edf\nWake\t60.0\nN1\t90.0\nN2\t300.0\n"
    night = plain_edf(tmp_path / "a.edf", ["Cz"], seconds=300)
    rec = load(night, events=write(tmp_path / "h.txt", text))
    assert noted(rec) == [(0, "Sleep stage W"), (60, "Sleep stage 1"), (90, "Sleep stage 2")]


def test_a_wfdb_annotator_of_any_name(tmp_path):
    eeg = plain_edf(tmp_path / "a.edf", ["Cz"], seconds=10)
    pytest.importorskip("wfdb").wrann("b", "atr", np.array([15]), ["["], write_dir=tmp_path)
    listed = (tmp_path / "b.atr").rename(tmp_path / "a.edf.seizures")
    assert noted(load(eeg, events=listed)) == [(1.5, "[")]


def test_electrodes_whose_positions_are_all_unknown(tmp_path):
    write(tmp_path / "sub-01_electrodes.tsv", "name\tx\ty\tz\tsize\nA1\tn/a\tn/a\tn/a\tn/a\n")
    assert not load(plain_edf(tmp_path / "sub-01_task-a_ieeg.edf", ["A1"])).warnings
