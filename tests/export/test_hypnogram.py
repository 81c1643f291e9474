from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.export.hypnogram import export_hypnogram, export_staging
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.hypnogram import read_stages
from biotui.model.recording import from_arrays

WORDS = ["W", "N1", "W", "UNS", "N3", "N3", "REM"]
SPANS = [(0, 30, "W"), (30, 30, "1"), (60, 30, "W"), (90, 30, "?"), (120, 60, "4"), (180, 30, "R")]


@pytest.fixture
def rec():
    events = [
        Event(0, 90, "Sleep stage W"),
        Event(30, 30, "Sleep stage 1", origin="mark"),
        Event(120, 60, "Sleep stage 4"),
        Event(180, 40, "REM"),
    ]
    x = np.random.default_rng(0).normal(size=22_000)
    plain = from_arrays([x], 100, ["C3"], "µV").with_events(events)
    return replace(plain, details={"start": "2021-03-04T22:30:05"})


def test_edf_readers_take_it(rec, tmp_path):
    import mne

    edfio = pytest.importorskip("edfio")
    export_hypnogram(rec, path := tmp_path / "night.edf")
    expected = [(onset, duration, f"Sleep stage {name}") for onset, duration, name in SPANS]
    read = edfio.read_edf(path)
    assert [tuple(note) for note in read.annotations] == expected
    assert datetime.combine(read.startdate, read.starttime) == datetime(2021, 3, 4, 22, 30, 5)
    notes = mne.read_annotations(path)
    assert list(zip(notes.onset, notes.duration, notes.description, strict=True)) == expected


def test_yasa_takes_it(rec, tmp_path):
    yasa = pytest.importorskip("yasa")
    import pandas as pd

    export_hypnogram(rec, tmp_path / "night.txt")
    export_hypnogram(rec, tmp_path / "night.csv")
    result = biotui.run("sleep-stages", rec, scorer="attached")
    biotui.save(result, tmp_path / "result.csv")
    export_staging(result, tmp_path / "result.txt")
    found = [(tmp_path / f"{name}.txt").read_text().split() for name in ("night", "result")]
    found += [pd.read_csv(tmp_path / f"{name}.csv")["stage"] for name in ("night", "result")]
    for words in found:
        assert list(words) == WORDS
        assert yasa.Hypnogram(words).as_int().tolist() == [0, 1, 0, -2, 3, 3, 4]


@pytest.mark.parametrize("suffix", [".edf", ".txt", ".csv"])
def test_it_attaches_to_its_recording_again(rec, tmp_path, suffix):
    biotui.save(replace(rec, events=()), tmp_path / "signals.edf")
    export_hypnogram(rec, path := tmp_path / f"night{suffix}")
    stages = read_stages(biotui.open(tmp_path / "signals.edf", events=path).events, 0, 220)
    found = [(s.onset, s.end - s.onset, s.name.replace("3", "4")) for s in stages if s.name != "?"]
    assert found == [span for span in SPANS if span[2] != "?"]


def test_the_command_writes_it(samples, tmp_path):
    words = ["export", str(samples / "sleep_eeg.edf"), "--hypnogram", "-o"]
    assert main([*words, str(tmp_path / "h.txt")]) == 0
    assert (tmp_path / "h.txt").read_text().split() == ["W"] * 10 + ["N1"] * 3 + ["N2"] * 7
    assert main([*words, str(tmp_path / "h.edf"), "--anonymise"]) == 0
    assert b"Startdate X " in (tmp_path / "h.edf").read_bytes()
    assert main([*words, str(tmp_path / "h.csv"), "--start", "30"]) == 2


def test_nothing_to_write(rec, tmp_path):
    with pytest.raises(BiotuiError, match="no sleep stages"):
        export_hypnogram(replace(rec, events=()), tmp_path / "night.edf")
    with pytest.raises(BiotuiError, match="only sleep stages"):
        export_staging(biotui.run("spectrum", rec), tmp_path / "night.edf")
    assert not list(tmp_path.glob("night*"))


def test_python_anonymises_it_and_ignores_no_choice(rec, tmp_path):
    biotui.save(rec, path := tmp_path / "night.edf", hypnogram=True, anonymise=True)
    assert b"Startdate X " in path.read_bytes() and b"22.30.05" not in path.read_bytes()
    with pytest.raises(BiotuiError, match="written whole; drop start"):
        biotui.save(rec, tmp_path / "part.txt", hypnogram=True, start=30)
