import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.model.errors import BiotuiError
from tests.formats.writers import counts, load, names, noted, packed, vhdr, vmrk, write

X = counts(2, 300)
VALUES = X * [[0.5], [2]]


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "a.vhdr", vhdr())
    write(tmp_path / "a.eeg", packed(X.T))
    write(tmp_path / "a.vmrk", vmrk("Stimulus,S  1,11,1,0", "Comment,a\\1b,21,50,2"))
    return tmp_path


@pytest.mark.parametrize("part", ["a.vhdr", "a.eeg", "a.vmrk"])
def test_any_of_the_three_files_opens_it_as_mne_does(folder, part):
    rec, raw = load(folder / part), mne.io.read_raw_brainvision(folder / "a.vhdr", verbose="error")
    assert_allclose(rec.read(names(rec)) * [[1e-6], [1e-3]], raw.get_data())
    assert noted(rec) == list(zip(raw.annotations.onset, raw.annotations.description, strict=True))
    assert (rec.events[1].duration, rec.events[1].channel) == (0.5, "Fp2")
    assert [(c.unit, c.sfreq) for c in rec.channels] == [("µV", 100), ("mV", 100)]


def test_renamed_companions_are_found_by_the_stem(folder):
    rec = load(write(folder / "a.vhdr", vhdr("old name")))
    assert_allclose(rec.read(names(rec)), VALUES)
    assert len(rec.events) == 2 and "a.eeg was read instead" in rec.warnings[0]


def test_missing_companions(folder):
    (folder / "a.vmrk").unlink()
    assert "a.vmrk is missing" in load(folder / "a.vhdr").warnings[0]
    (folder / "a.eeg").unlink()
    with pytest.raises(BiotuiError, match=r"a\.eeg is missing"):
        load(folder / "a.vhdr")


def test_the_ansi_code_page(folder):
    header = vhdr(channels=("Tête€,,0.5,µV", "Fp2,,2"), common="Codepage=ANSI")
    rec = load(write(folder / "a.vhdr", header.replace("\n", "\r\n").encode("cp1252")))
    assert [(c.name, c.unit) for c in rec.channels] == [("Tête€", "µV"), ("Fp2", "µV")]


@pytest.mark.parametrize("order", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize("form", ["BINARY", "ASCII"])
def test_both_orders_in_both_forms(folder, order, form):
    rows = X.T if order == "MULTIPLEXED" else X
    text = "title\n" + "".join("x " + " ".join(f"{v},0" for v in row) + "\n" for row in rows)
    write(folder / "a.eeg", packed(rows) if form == "BINARY" else text)
    skipping = "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1"
    header = vhdr(common=f"DataOrientation={order}\nDataFormat={form}", rest=skipping)
    assert_allclose(load(write(folder / "a.vhdr", header)).read(["Fp1", "Fp2"]), VALUES)


def test_a_new_segment_lies_at_its_own_time(folder):
    segments = (
        "New Segment,,1,1,0,20240101100000000000",
        "New Segment,,101,1,0,20240101100005000000",
    )
    write(folder / "a.vmrk", vmrk(*segments, "Stimulus,S1,111,1,0"))
    rec = load(folder / "a.vhdr")
    assert_allclose(rec.read("Fp1"), np.insert(VALUES[0], 100, [np.nan] * 400))
    assert noted(rec)[1:] == [(5.0, "New Segment"), (5.1, "Stimulus/S1")]


def test_coordinates_keep_left_on_the_left(folder):
    header = vhdr(channels=("1", "2")) + "[Coordinates]\nCh1=1,-90,0\nCh2=1,90,90\n"
    left, front = (c.position for c in load(write(folder / "a.vhdr", header)).channels)
    assert_allclose([left, front], [(-0.095, 0, 0), (0, 0.095, 0)], atol=1e-9)
