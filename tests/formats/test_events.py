"""Several files as one recording, and files that attach to it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.model.errors import BiotuiError
from tests.formats.writers import edf, load, names, noted, notes, plain_edf, write


@pytest.fixture
def eeg(tmp_path):
    return plain_edf(tmp_path / "eeg.edf", ["Cz"], seconds=120)


def test_files_at_different_rates_share_a_time_axis(tmp_path, eeg):
    ecg = plain_edf(tmp_path / "ecg.edf", ["ECG"], sfreq=25, start="01.02.2410.00.02")
    alone = load(ecg).read("ECG")
    for options, lead in ({}, 50), ({"shifts": "0,1m"}, 1500), ({"shifts": [0]}, 0):
        rec = load(eeg, ecg, **options)
        assert_allclose(rec.read("ECG"), [*[np.nan] * lead, *alone])
        assert [(c.sfreq, c.patch) for c in rec.channels] == [(10, ""), (25, "")]
    assert load(eeg, ecg, shifts=[0, -3]).channel("Cz").runs[0].first == 30
    with pytest.raises(BiotuiError, match="3 values for 2 files"):
        load(eeg, ecg, shifts=[1, 2, 3])


def test_start_times_that_cannot_be_right_are_not_used(tmp_path, eeg):
    rec = load(eeg, plain_edf(tmp_path / "b.edf", ["Cz"], start="01.01.8500.00.00"))
    assert names(rec) == ["Cz (eeg)", "Cz (b)"] and rec.duration == 120
    assert "--shifts" in rec.warnings[0]


def test_options_only_fill_in_for_the_file_that_lacks_them(tmp_path, eeg):
    rec = load(eeg, write(tmp_path / "belt.txt", "Belt\n1\n5\n3\n"), sfreq=2, unit="mm")
    assert [(c.sfreq, c.unit) for c in rec.channels] == [(10, "uV"), (2, "mm")]


def test_an_edf_hypnogram_attaches_by_its_start_time(tmp_path, eeg):
    stages = notes(b"+0\x14\x14\0+0\x1530\x14Sleep stage W\x14\0+30\x1560\x14Sleep stage 1\x14")
    content = edf([stages], seconds=0, variant="EDF+C", start="01.02.2410.00.05")
    path = write(tmp_path / "SC4001EC-Hypnogram.edf", content)
    night = plain_edf(tmp_path / "SC4001E0-PSG.edf", ["Cz"], seconds=120)
    for rec in load(path, eeg), load(eeg, events=path), load(night), load(night, path):
        assert noted(rec) == [(5, "Sleep stage W"), (35, "Sleep stage 1")] and names(rec) == ["Cz"]
    assert load(path).channels == () and len(load(path).events) == 2


@pytest.mark.parametrize(
    "text",
    [
        "[Hypnogram]\n" + "5\n" * 12 + "3\n" * 6 + "4\n" * 6,
        "W\nW\nN1\nREM\n",
        "stage\n0\n0\n1\n4\n",
    ],
    ids=["dreams", "words", "numbers"],
)
def test_one_stage_per_epoch(tmp_path, eeg, text):
    rec = load(eeg, write(tmp_path / "hypnogram.txt", text))
    stages = [(e.onset, e.duration, e.label.removeprefix("Sleep stage ")) for e in rec.events]
    assert stages == [(0, 60, "W"), (60, 30, "1"), (90, 30, "R")]


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\n1.5\tn/a\tR\n",
        "Time;Label\n1,5;R\n",
        "sample,type\n15,R\n",
        ",R\n0,15\n",
    ],
)
def test_tables_of_events(tmp_path, eeg, text):
    assert noted(load(eeg, events=write(tmp_path / "a.csv", text))) == [(1.5, "R")]


def test_a_file_without_events_is_refused(tmp_path, eeg):
    with pytest.raises(BiotuiError, match="no events were found"):
        load(eeg, events=write(tmp_path / "a.txt", "some notes\non the subject\n"))


def test_bids_sidecars(tmp_path):
    path = plain_edf(tmp_path / "sub-1_task-a_eeg.edf", ["E1", "E2", "X"])
    write(
        tmp_path / "sub-1_task-a_events.tsv", "onset\tduration\ttrial_type\tvalue\n1\t2\tn/a\t7\n"
    )
    table = "name\ttype\tunits\tstatus\nE1\tEEG\tV\tbad\nE2\tEEG\tV\tgood\nX\tVEOG\tV\tn/a\n"
    write(tmp_path / "sub-1_task-a_channels.tsv", table)
    write(tmp_path / "sub-1_space-CapTrak_electrodes.tsv", "name\tx\ty\tz\nE1\t-90\t0\t0\n")
    write(tmp_path / "sub-2_space-CapTrak_electrodes.tsv", "name\tx\ty\tz\nE1\t90\t0\t0\n")
    rec = load(path)
    assert [(c.kind, c.unit, c.bad, c.position) for c in rec.channels] == [
        ("eeg", "uV", True, (-0.09, 0, 0)), ("eeg", "uV", False, None), ("eog", "uV", False, None),
    ]  # fmt: skip
    assert noted(rec) == [(1, "7")]
    assert [c.bad for c in load(path, bad="E2").channels] == [False, True, False]
