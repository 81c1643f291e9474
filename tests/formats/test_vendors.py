"""Vendors' own formats: small files with known contents, and real ones against other readers."""

import shutil
import sys
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.formats.readers import wfdb as wfdb_reader
from biotui.model.errors import BiotuiError
from tests.formats import vendor_writers as vendors
from tests.formats.writers import counts, load, names, noted, packed, vhdr, vmrk, write

X = counts(3, 1200)


@pytest.fixture(autouse=True)
def silent(capfd):
    yield
    assert capfd.readouterr() == ("", "")


def gap(n):
    return [np.nan] * n


def test_a_v_amp_stores_one_channel_more(tmp_path):
    write(tmp_path / "a.ahdr", vhdr().replace("a.vmrk", "a.amrk"))
    write(tmp_path / "a.amrk", vmrk("Stimulus,S  4,51,1,0"))
    rec = load(write(tmp_path / "a.eeg", packed(X.T)))
    assert_allclose(rec.read(names(rec)), X[:2] * [[0.5], [2]])
    assert noted(rec) == [(0.5, "Stimulus/S  4")] and not rec.warnings


@pytest.mark.parametrize(
    "dtype, size", [("int16", 0.002), ("int16", 1), ("int32", 0.01), ("int32", 900)]
)
@pytest.mark.parametrize(
    "n, claimed, block, kind", [(2, 0, 1, 2), (3, 0, 1, 1), (3, 1200, 1, 3), (2, 0, 40, 2)]
)
def test_neuroscan_of_either_width(tmp_path, dtype, size, n, claimed, block, kind):
    x = (X[:n] * size).astype(int)
    events = [(7, 0, 250), (0, 2, 300), (0, 0xC0, 500), (0, 0xD0, 750), (0, 0xE0, 999)]
    rec = load(write(tmp_path / "a.cnt", vendors.neuroscan(x, dtype, events, claimed, block, kind)))
    assert_allclose(rec.read(names(rec), 0.1), (x[:, 25:] - 3) / 2, rtol=1e-6)
    assert noted(rec) == [(1, "7"), (1.2, "KeyPad Response 2"), (2, "BAD_0"), (4, "boundary")]
    assert rec.events[2].duration == 1 and [run.first for run in rec.channels[0].runs] == [0, 1000]
    assert rec.channel("C4").bad and rec.details["start"] == "2019-12-25 08:30:00"


def test_neuroscan_that_is_cut_short(tmp_path):
    rec = load(write(tmp_path / "a.cnt", vendors.neuroscan(X, "int32", claimed=1200)[:8325]))
    assert_allclose(rec.read("C3"), (X[0, :600] - 3) / 2, rtol=1e-6)
    assert "only 600" in rec.warnings[1]


@pytest.mark.parametrize("version", [b"2.20", b"2.51"])
def test_gdf_with_mixed_types_and_a_rate_for_its_events(tmp_path, version):
    signals = [
        ("Cz", X[0].reshape(6, -1), "int24", 279),
        ("Pz", X[1, :600].reshape(6, -1), "float32", 16),
    ]
    events = [(2501, 769, 2, 500), (4001, 0x7FFE, 0, 0)]
    rec = load(write(tmp_path / "a.gdf", vendors.gdf2(signals, events, 1000, version, extra=1)))
    assert_allclose(rec.read("Cz", 0.5), X[0, 100:] / 2)
    assert_allclose(rec.read("Pz"), X[1, :600] / 2)
    assert [(e.onset, e.duration, e.channel) for e in rec.events] == [
        (2.5, 0.5, "Pz"),
        (4, 0, None),
    ]
    cz = rec.channels[0]
    assert (cz.unit, cz.impedance, cz.prefilter) == ("µV", 4.7, "HP:0.5Hz LP:70Hz N:50Hz")
    assert len(cz.runs) == 2 and rec.details["start"] == "2020-01-01 12:00:00"
    plain = load(write(tmp_path / "b.gdf", vendors.gdf2(signals, version=version)))
    assert plain.duration == 6 and not plain.events and not plain.warnings


def test_wfdb_differences_from_any_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(wfdb_reader, "_STRIDE", 64)
    steps = X[:, :500] // 20
    write(tmp_path / "a.dat", packed(steps.T, "int8"))
    header = "a 2 100 500\na.dat 8x2 10(5)/mV 12 0 40 0 0 II\na.dat 8 2/µV 12 0 -7 0 0 Cz\n"
    rec = load(write(tmp_path / "a.hea", header))
    for start in (0, 0.64, 3.33):
        first = round(100 * start)
        assert_allclose(rec.read("II", start), (35 + steps[:2].T.cumsum())[2 * first :] / 10)
        assert_allclose(rec.read("Cz", start), (steps[2].cumsum() - 7)[first:] / 2)
    assert rec.channel("Cz").unit == "µV"


def test_wfdb_segments_with_their_own_signals_and_units(tmp_path):
    write(tmp_path / "m_0.hea", "m_0 2 10 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mmHg 16 0 0 0 0 BP\n")
    for name, signals in (("a", ["4/mV II"]), ("b", ["1/mmHg BP", "2/uV II"]), ("c", ["1/mV II"])):
        lines = "".join(f"{name}.dat 16 {s.replace(' ', ' 16 0 0 0 0 ')}\n" for s in signals)
        write(tmp_path / f"{name}.hea", f"{name} {len(signals)} 10 20\n{lines}")
        write(tmp_path / f"{name}.dat", packed(X[: len(signals), :20].T))
    rec = load(write(tmp_path / "m.hea", "m/5 2 10 70\nm_0 0\na 20\nb 20\n~ 10\nc 20\n"))
    assert_allclose(rec.read("II", 1), [*X[0, 10:20] / 4, *X[1, :20] / 2000, *gap(10), *X[0, :20]])
    assert_allclose(rec.read("BP"), [*gap(20), *X[0, :20]])
    assert [run[:2] for run in rec.channel("II").runs] == [(0, 40), (50, 70)]


def test_neuralynx_with_a_gap_and_events(tmp_path):
    pytest.importorskip("neo")
    zero = 1_646_388_000_000_000
    for name, x in (("CSC10", X[0]), ("CSC2", X[1])):
        records = [(zero, x[:512]), (zero + 512_000, x[512:700]), (zero + 2_000_001, x[700:])]
        write(tmp_path / f"{name}.ncs", vendors.ncs(name, records))
    events = [
        (zero - 9000, 0, b"Starting"),
        (zero + 2_100_001, 6, b"TTL Input"),
        (zero + 2_200_000, 0, b"TTL Input"),
    ]
    write(tmp_path / "Events.nev", vendors.nev(*events))
    for rec in load(tmp_path), load(tmp_path / "CSC2.ncs", tmp_path / "CSC10.ncs"):
        assert names(rec) == ["CSC2", "CSC10"] and noted(rec) == [(2.1, "6")]
        assert_allclose(rec.read("CSC2", 0.3), -0.5 * np.r_[X[1, 300:700], gap(1300), X[1, 700:]])
        assert rec.channels[0].kind == "ieeg" and rec.details["start"] == "2022-03-04 10:00:00"


def test_micromed_with_a_cut(tmp_path):
    pytest.importorskip("neo")
    content = vendors.micromed(X, [(256, 0), (1280, 640)], [(64, 9), (768, 3)], [(704, b"spike")])
    rec = load(write(tmp_path / "a.TRC", content))
    assert_allclose(rec.read("Cz", 1), np.r_[X[1, 128:640], gap(384), X[1, 640:]] / 8)
    assert noted(rec) == [(0.5, "9"), (8.5, "spike"), (9, "3")]
    assert [c.kind for c in rec.channels] == ["eeg", "eeg", "ecg"]
    whole = load(write(tmp_path / "b.trc", vendors.micromed(X)))
    assert whole.details["start"] == "2021-03-02 09:30:00"
    write(tmp_path / "b.trc", content[:9000])
    with pytest.raises(BiotuiError, match="shrank"):
        whole.read("Cz")


def test_spike2_with_two_rates_and_a_pause(tmp_path):
    pytest.importorskip("neo")
    content = vendors.spike2(
        (b"Cz", 1, 2, [(0, X[0, :300]), (600, X[0, 300:500]), (3000, X[0, 500:1000])]),
        (b"EMG", 1, 10, [(0, X[1, :100]), (3000, X[1, 100:200])]),
        (b"Keyboard", 5, 0, [(400, [(400, ord("a")), (2000, ord("b")), (3500, 7)])]),
    )
    rec = load(write(tmp_path / "a.smr", content))
    assert_allclose(
        rec.read("Cz", 0.5), np.r_[X[0, 250:500], gap(1000), X[0, 500:1000]] / 2 + 1, atol=1e-3
    )
    assert_allclose(rec.read("EMG"), np.r_[X[1, :100], gap(200), X[1, 100:200]] / 2 + 1, atol=1e-3)
    assert noted(rec) == [(0.4, "Keyboard/a"), (2, "Keyboard/b"), (3.5, "Keyboard/7")]


def test_bci2000_with_gains_offsets_and_states(tmp_path):
    code = np.zeros(1200, int)
    code[128:192], code[640:704] = 3, 300
    rec = load(write(tmp_path / "a.dat", vendors.bci2000(X[:2], code)))
    assert_allclose(rec.read(["C3", "Left EOG"]), [(X[0] - 10) / 4, (X[1] + 4) * 2])
    assert [(e.onset, e.duration, e.label) for e in rec.events] == [
        (1, 0.5, "StimulusCode/3"), (5, 0.5, "StimulusCode/300"),
    ]  # fmt: skip
    assert rec.details["start"] == "2021-05-06 07:08:09"


def test_nwb_series_trials_and_invalid_times(tmp_path):
    pynwb = pytest.importorskip("pynwb")
    file = pynwb.NWBFile("test", "a", datetime(2020, 5, 1, 9, tzinfo=UTC))
    group = file.create_electrode_group("g", "", "CA1", file.create_device("amplifier"))
    file.add_electrode_column("label", "")
    for label in ("H1", "H2", "H3"):
        file.add_electrode(group=group, location="CA1", label=label)
    region = file.create_electrode_table_region([2, 0], "")
    x = counts(3000, 2).astype("int16")
    file.add_acquisition(
        pynwb.ecephys.ElectricalSeries(
            name="raw", data=x, electrodes=region, starting_time=2.0, rate=500.0,
            conversion=1e-6, channel_conversion=[1.0, 3.0], offset=0.5,
        )
    )  # fmt: skip
    stamps = 3 + np.r_[0:100, 150:250] / 100
    file.add_acquisition(
        pynwb.TimeSeries(name="Resp", data=X[0, :200], unit="l", timestamps=stamps)
    )
    file.add_trial_column("condition", "")
    file.add_trial(3.0, 3.5, condition="face")
    file.add_invalid_time_interval(6.0, 7.0)
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as io:
        io.write(file)
    rec = load(tmp_path / "a.nwb")
    assert [(c.name, c.kind, c.unit) for c in rec.channels] == [
        ("H3", "ieeg", "V"),
        ("H1", "ieeg", "V"),
    ]
    assert_allclose(rec.read(names(rec), 1), x[500:].T * [[1e-6], [3e-6]] + 0.5)
    assert noted(rec) == [(1, "face"), (4, "BAD_invalid")] and rec.events[0].duration == 0.5
    assert rec.details["start"] == "2020-05-01 09:00:02"
    both = load(tmp_path / "a.nwb", variable="all")
    assert_allclose(both.read("Resp"), [*gap(100), *X[0, :100], *gap(50), *X[0, 100:200]])


@pytest.mark.parametrize("name, head, package", [
    ("a.smr", b"\6\0(C) CED 87", "neo"), ("a.acq", b"\0\0\x2a\0\0\0", "bioread"),
    ("a.cnt", b"RIFF\0\0\0\0CNT ", "antio"),
])  # fmt: skip
def test_a_missing_package_is_named_with_its_extra(tmp_path, monkeypatch, name, head, package):
    for module in [package, *(m for m in sys.modules if m.startswith(package + "."))]:
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(BiotuiError, match=rf"pip install {package}`, or install biotui\[vendors\]"):
        load(write(tmp_path / name, head + bytes(2000)))


def test_real_files_agree_with_other_readers(cases):
    mne, bioread = pytest.importorskip("mne"), pytest.importorskip("bioread")
    pytest.importorskip("neo")
    (path,) = (cases / "formats" / "neuroscan").glob("*.cnt")
    with mne.use_log_level("error"):
        raw = mne.io.read_raw_cnt(path, data_format="int32")
    rec = load(path)
    assert_allclose(rec.read(names(rec))[:, :90000], raw.get_data()[:, :90000] * 1e6, rtol=1e-6)
    assert_allclose([e.onset for e in rec.events[:12]], raw.annotations.onset[:12])
    rec = load(path := cases / "formats" / "biopac" / "r42_test.acq")
    assert_allclose(rec.read(names(rec)), [c.data for c in bioread.read(path).channels])
    rec = load(cases / "formats" / "neuralynx" / "LAHC1_3_gaps.ncs")
    whole, parts = (
        load(cases / "formats" / "neuralynx" / "LAHC1.ncs").read("LAHC1"),
        rec.read("LAHC1"),
    )
    assert len(rec.channels[0].runs) == 4 and np.isnan(parts).sum() == 130
    assert_allclose(parts, np.where(np.isnan(parts), np.nan, whole))
    assert load(cases / "formats" / "vamp" / "test_VAmp.ahdr").channels[0].n_samples == 4352


def test_biopac_at_two_rates(cases, tmp_path):
    """A real file, in which the last of four channels is given every other sample."""
    bioread = pytest.importorskip("bioread")
    raw = (path := cases / "formats" / "biopac" / "r42_test.acq").read_bytes()
    library = bioread.reader.Reader.read_headers(str(path))
    start, last = library.data_start_offset, library.channel_headers[3].offset
    head, frames = bytearray(raw[:start]), np.frombuffer(raw, "<i2", 4 * 7901, start)
    head[last + 88 : last + 92], head[last + 250] = (3951).to_bytes(4, "little"), 2
    kept = frames[np.arange(len(frames)) % 8 != 7].tobytes()
    rec = load(write(tmp_path / "a.acq", bytes(head) + kept + raw[start + frames.nbytes :]))
    whole = load(path)
    assert [c.sfreq for c in rec.channels] == [1000, 1000, 1000, 500]
    assert_allclose(rec.read(names(rec)[:3]), whole.read(names(rec)[:3]))
    assert_allclose(rec.read("CH4 Input"), whole.read("CH4 Input")[::2])
    assert rec.events == whole.events


def test_bci2000_agrees_with_its_own_reader(cases):
    library = pytest.importorskip("BCI2kReader.BCI2kReader")
    rec = load(path := cases / "formats" / "bci2000" / "eeg1_1.dat")
    assert_allclose(rec.read(names(rec)), library.BCI2kReader(str(path)).signals, atol=1e-3)


def test_ant_keeps_its_pauses_and_cannot_end_the_process(cases, tmp_path):
    antio = pytest.importorskip("antio")
    (path,) = (cases / "formats" / "ant").glob("*.cnt")
    rec, library = load(path), antio.read_cnt(path)
    assert [run.first for run in rec.channels[0].runs] == [0, 12536, 25664]
    assert_allclose(rec.read("Fp1", 25.664), library.get_samples_as_nparray(7656, 11087)[0])
    assert rec.channel("Fp1").impedance == 1.864 and rec.channel("BIP1").kind == "misc"
    rec.source.library._child.kill()
    with pytest.raises(BiotuiError, match="crashed"):
        rec.read("Fp1")
    assert np.isfinite(rec.read("Fp1", 0, 1)).all()
    with open(shutil.copy(path, tmp_path / "a.cnt"), "r+b") as file:
        file.truncate(100_000)
    with pytest.raises(BiotuiError, match="cannot be read as an ANT"):
        load(tmp_path / "a.cnt")
