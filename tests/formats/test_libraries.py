"""The formats that are read through MNE, wfdb and pyxdf."""

import shutil
import struct

import mne
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose
from scipy.io import savemat

from biotui.model.errors import BiotuiError
from tests.formats import writers
from tests.formats.writers import counts, load, names, noted, write

X = counts(4, 600) / 1024


@pytest.fixture(autouse=True)
def silent(capfd):
    yield
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def raw():
    info = mne.create_info(["MEG 1", "MEG 2", "Cz", "STI 014"], 100, ["mag", "grad", "eeg", "stim"])
    info["bads"], info["chs"][0]["loc"][:3] = ["Cz"], (-0.1, 0, 0.02)
    values = np.vstack([X[:3], np.arange(600) == 250])
    return mne.io.RawArray(values, info, first_samp=700, verbose="error")


def test_fif_keeps_kinds_marks_and_events(tmp_path, raw):
    raw.set_annotations(mne.Annotations([1.0], [0.5], ["blink"])).save(
        tmp_path / "a.fif", verbose="error"
    )
    rec = load((tmp_path / "a.fif").rename(tmp_path / "a.wrong"))
    assert [(c.kind, c.unit, c.bad) for c in rec.channels] == [
        ("mag", "T", False), ("grad", "T/m", False), ("eeg", "V", True), ("stim", "", False),
    ]  # fmt: skip
    assert_allclose(rec.read(["Cz", "MEG 1"], 1, 2), X[[2, 0], 100:200])
    assert_allclose(rec.channels[0].position, (-0.1, 0, 0.02), atol=1e-6)
    assert noted(rec) == [(1.0, "blink"), (2.5, "1")] and rec.warnings == ()
    assert not any(c.bad for c in load(tmp_path / "a.wrong", bad="none").channels)


def test_skipped_buffers_are_gaps(tmp_path, raw):
    raw.set_annotations(mne.Annotations([2.0], [1.0], ["BAD_ACQ_SKIP"]))
    raw.save(tmp_path / "a_raw.fif", buffer_size_sec=1, verbose="error")
    expected = np.where(np.arange(600) // 100 == 2, np.nan, X[2])
    assert_allclose(load(tmp_path / "a_raw.fif").read("Cz"), expected)


def test_epochs_lie_on_true_time(tmp_path, raw):
    events = np.array([[800, 0, 1], [1100, 0, 1]])
    epochs = mne.Epochs(raw, events, {"go": 1}, -0.1, 0.39, None, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    rec = load(tmp_path / "a-epo.fif")
    assert_allclose(rec.read("Cz"), [*X[2, 90:140], *[np.nan] * 250, *X[2, 390:440]])
    assert noted(rec) == [(0.1, "go"), (3.1, "go")]


@pytest.mark.parametrize("name", ["a.fif", "a.sqd", "a.gdf", "a.cnt", "a.hea", "a.xdf", "a.ds/x"])
def test_a_library_fails_in_one_line(tmp_path, name):
    with pytest.raises(BiotuiError, match=r"^a\.\w+: .*; "):
        load(write(tmp_path / name, np.random.default_rng(0).bytes(5000)))


def test_4d_without_a_head_shape_or_a_config(tmp_path, data):
    for name in ("c,rfDC", "config"):
        shutil.copy(data / "bti" / "4Dsim" / name, tmp_path)
    rec = load(tmp_path)
    assert rec.channel("A1").kind == "mag" and rec.channel("A1").position
    (tmp_path / "config").unlink()
    with pytest.raises(BiotuiError, match="`config` file is missing"):
        load(tmp_path / "c,rfDC")


def test_a_4d_file_is_told_by_its_name_and_its_end(tmp_path):
    with pytest.raises(BiotuiError, match="`config` file is missing"):
        load(write(tmp_path / "c,rfhp0.1Hz", bytes(500) + (400).to_bytes(8, "big")))


@pytest.mark.parametrize("fmt", ["16", "212"])
def test_wfdb_with_annotations(tmp_path, fmt):
    stored = counts(501, 2)
    calibration = {"adc_gain": [200, 10], "baseline": [0, 5], "write_dir": tmp_path}
    wfdb.wrsamp(
        "a", 250, ["mV", "mmHg"], ["II", "BP"], d_signal=stored, fmt=[fmt] * 2, **calibration
    )
    wfdb.wrann("a", "atr", np.array([25, 50]), ["+", "N"], aux_note=["(AF", ""], write_dir=tmp_path)
    rec = load(tmp_path / "a.dat")
    assert_allclose(
        rec.read(["BP", "II"], 0.5), [(stored[125:, 1] - 5) / 10, stored[125:, 0] / 200]
    )
    assert (
        noted(rec)
        == noted(load(tmp_path / "a.hea", tmp_path / "a.atr"))
        == [(0.1, "(AF"), (0.2, "N")]
    )
    write(tmp_path / "a.dat", (tmp_path / "a.dat").read_bytes()[:601])
    cut = load(tmp_path / "a.hea")
    assert_allclose(cut.read("II"), stored[: 150 if fmt == "16" else 200, 0] / 200)
    assert "only" in cut.warnings[0]
    (tmp_path / "a.dat").unlink()
    with pytest.raises(BiotuiError, match=r"a\.dat is missing"):
        load(tmp_path / "a.hea")


def recorder(*chunks):
    headers = [
        writers.xdf_stream(1, "Amp", ["C3", "C4"], 100),
        writers.xdf_stream(2, "Marks", ["m"], 0, "string"),
        writers.xdf_stream(3, "Belt", ["Resp"], 10),
    ]
    clocks = [writers.xdf_chunk(4, bytes([i, 0, 0, 0]) + bytes(16)) for i in (1, 2, 3)]
    return b"".join([writers.XDF_START, *headers, *clocks, *chunks])


def second(i):
    return writers.xdf_samples(1, 50 + i + np.arange(100) / 100, X[:2, 100 * i :][:, :100].T)


def test_xdf_streams_share_one_time_axis(tmp_path):
    belt = writers.xdf_samples(3, 50.5 + np.arange(10) / 10, X[2, :10, None])
    path = write(
        tmp_path / "a.xdf",
        recorder(second(0), second(1), belt, writers.xdf_samples(2, [51.25], ["go"])),
    )
    rec = load(path)
    assert_allclose(rec.read(["C3", "C4"]), X[:2, :200])
    assert_allclose(rec.read("Resp"), [*[np.nan] * 5, *X[2, :10]])
    assert noted(rec) == [(1.25, "go")] and rec.channels[0].unit == "µV"
    assert names(load(path, variable="Belt")) == ["Resp"]


def test_xdf_from_a_crashed_recorder(tmp_path):
    damaged = b"\x08" + b"\xff" * 40 + writers.XDF_BOUNDARY
    rec = load(write(tmp_path / "a.xdf", recorder(second(0), damaged, second(2), second(3)[:-9])))
    assert_allclose(rec.read("C3"), [*X[0, :100], *[np.nan] * 100, *X[0, 200:300]])
    assert any("left out" in warning for warning in rec.warnings)
    assert "the stream 'Belt' is empty" in rec.warnings


def gdf(signals):
    """Version 1: (label, unit, records x samples) for each signal, with one count per unit."""
    labels, units, records = zip(*signals, strict=True)
    n = len(signals)
    header = b"GDF 1.25" + b"X X".ljust(160) + b"2024010110000000"
    header += struct.pack("<4q20xq3I", 256 * (n + 1), 0, 0, 0, len(records[0]), 1, 1, n)
    header += b"".join(label.encode().ljust(16) for label in labels) + b" " * 80 * n
    header += b"".join(unit.encode().ljust(8) for unit in units)
    ends = [-32768] * n + [32767] * n
    header += writers.packed(ends, "float64") + writers.packed(ends, "int64") + b" " * 80 * n
    header += writers.packed([r.shape[1] for r in records] + [3] * n, "int32") + bytes(32 * n)
    return header + writers.packed(np.hstack(records)) + b"\1" + bytes(7)


@pytest.mark.parametrize("name", ["a.gdf", "a.dat"])
def test_gdf_keeps_its_labels_rates_and_units(tmp_path, name):
    signals = [
        ("EEG Cz", "uV", counts(5, 20)),
        ("Resp", "mV", counts(5, 4)),
        ("T", "", counts(5, 4)),
    ]
    rec = load(write(tmp_path / name, gdf(signals)))
    assert [(c.name, c.unit, c.sfreq) for c in rec.channels] == [
        ("EEG Cz", "uV", 20), ("Resp", "mV", 4), ("T", "", 4),
    ]  # fmt: skip
    for label, _, records in signals:
        assert_allclose(rec.read(label), records.ravel(), atol=1e-6)


def test_wfdb_keeps_several_rates_and_leaves_a_namesake_alone(tmp_path):
    write(
        tmp_path / "a.hea", "a 2 100 50\na.dat 16x4 200 16 0 0 0 0 II\na.dat 16 1 16 0 0 0 0 BP\n"
    )
    write(tmp_path / "a.dat", bytes(500))
    assert [c.sfreq for c in load(tmp_path / "a.hea", sfreq=400).channels] == [400, 100]
    savemat(tmp_path / "a.mat", {"data": counts(3, 99), "sfreq": 7.0})
    assert load(tmp_path / "a.mat").channels[0].sfreq == 7


def test_a_file_of_averages_is_refused_by_what_it_is(tmp_path):
    mne.EvokedArray(np.zeros((1, 9)), mne.create_info(1, 100, "eeg")).save(tmp_path / "a-ave.fif")
    with pytest.raises(BiotuiError, match="holds averages"):
        load(tmp_path / "a-ave.fif")


def test_a_fif_that_is_cut_short_keeps_its_whole_buffers(tmp_path):
    x = counts(2, 1000) * 1e-6
    info = mne.create_info(["C3", "C4"], 100, "eeg")
    mne.io.RawArray(x, info, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    rec = load(write(tmp_path / "b_raw.fif", (tmp_path / "a_raw.fif").read_bytes()[:-1200]))
    assert_allclose(rec.read(names(rec)), x[:, :800], rtol=1e-6)
    assert "cut short" in rec.warnings[-1]


def test_a_kit_file_that_is_cut_short_gets_no_zeros(tmp_path, data):
    whole = data / "kit" / "test.sqd"
    cut = load(write(tmp_path / "a.sqd", whole.read_bytes()[:-20_000])).read("MEG 001")
    assert 1900 < len(cut) < 2000
    assert_allclose(cut, load(whole).read("MEG 001")[: len(cut)])
