import csv
import shutil
import tracemalloc
from dataclasses import replace

import edfio
import h5py
import mne
import numpy as np
import pymatreader
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import biotui
from biotui.export import excerpt, matlab, matrices
from biotui.export.edf import fields, survey
from biotui.export.signals import WRITERS, export_signals
from biotui.model.atomic import FileExists
from biotui.model.channel import Channel, Event, lay_runs
from biotui.model.errors import BiotuiError, Cancelled
from biotui.model.progress import Progress
from biotui.model.recording import ArraySource, Recording, from_arrays
from biotui.steps import apply_steps

NAMES = ["Fp1", "Cz", "O1"]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(excerpt, "BLOCK_SAMPLES", 3000)
    monkeypatch.setattr(survey, "BLOCK_SAMPLES", 3000)
    monkeypatch.setattr(matrices, "_TEXT_BLOCK", 3000)


UNITS_KEPT = (".edf", ".bdf", ".h5", ".mat", ".csv")


def noise(n=2560, sfreq=256, unit="µV", size=30.0):
    return from_arrays(size * np.random.default_rng(0).normal(size=(3, n)), sfreq, NAMES, unit)


def of_channels(*channels):
    rng = np.random.default_rng(1)
    return Recording(channels, ArraySource([rng.normal(size=c.n_samples) for c in channels]))


def assert_close(back, rec, name, tolerance):
    ours = rec.read(name)
    assert back.channel(name).sfreq == pytest.approx(rec.channel(name).sfreq, rel=1e-9)
    size = np.nanmax(ours) - np.nanmin(ours)
    np.testing.assert_allclose(back.read(name), ours, rtol=0, atol=tolerance * size)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize(
    ("n", "sfreq", "unit", "size", "to_si"),
    [
        (2560, 256, "µV", 30, 1e-6),
        (1001, 250, "V", 3e-5, 1),
        (1001, 256, "nV", 3e4, 1e-9),
        (4097, 173.61, "mV", 1e7, 1e-3),
        (3001, 600.614990234375, "T", 2e-13, 1),
        (7, 0.2, "uV", 1e-3, 1e-6),
    ],
)
def test_mne_reads_it_back_within_one_step(tmp_path, suffix, n, sfreq, unit, size, to_si):
    rec, path = noise(n, sfreq, unit, size), tmp_path / f"out{suffix}"
    export_signals(rec.with_events([Event(1.25, 0.5, "Müde", "Cz"), Event(2, 0, "go")]), path)
    raw = mne.io.read_raw(path, verbose="error")
    ours, bits = rec.read(NAMES), 16 if suffix == ".edf" else 24
    error = np.abs(raw.get_data()[:, :n] / to_si - ours).max(axis=1)
    assert (error <= np.ptp(ours, axis=1) / 2**bits).all()
    assert raw.ch_names == NAMES and n <= raw.n_times < n + 4
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=1e-6)
    first, second = list(raw.annotations)[:2]
    assert (first["onset"], first["duration"], first["description"]) == (1.25, 0.5, "Müde")
    assert (first["ch_names"], second["description"]) == (("Cz",), "go")


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.floats(-100, 100), st.floats(0.01, 100), st.integers(-20, 12))
def test_header_limits_fit_and_enclose_the_range(low, width, power):
    low, high = low * 10.0**power, (low + width) * 10.0**power
    bottom, top = fields.physical_range(low, high)
    assert len(bottom) <= 8 and len(top) <= 8 and float(bottom) <= low < high <= float(top)
    assert float(top) - float(bottom) <= 1.5 * (high - low + 0.02 * max(-low, high))


@pytest.mark.parametrize("suffix", UNITS_KEPT)
@pytest.mark.parametrize(("unit", "size"), [("uV", 30), ("T", 1e-13)])
def test_biotui_opens_it_again_without_options(tmp_path, suffix, unit, size):
    rec = noise(unit=unit, size=size)
    assert export_signals(rec, tmp_path / f"out{suffix}") == []
    back = biotui.open(tmp_path / f"out{suffix}")
    assert [(c.name, c.unit) for c in back.channels] == [(name, unit) for name in NAMES]
    for name in NAMES:
        assert_close(back, rec, name, {".edf": 2**-16, ".bdf": 2**-24}.get(suffix, 1e-9))


@pytest.mark.parametrize("suffix", UNITS_KEPT)
def test_gaps_stay_gaps(tmp_path, suffix):
    runs = lay_runs([(0, 2000), (30, 1500)], 100)
    rec = of_channels(*(Channel(name, "eeg", "uV", 100.0, 3500, breaks=runs) for name in NAMES))
    export_signals(rec, tmp_path / f"out{suffix}")
    assert_close(biotui.open(tmp_path / f"out{suffix}"), rec, "Cz", 2**-16)


@pytest.mark.parametrize("suffix", UNITS_KEPT)
def test_mixed_rates_are_kept_or_resampled_aloud(tmp_path, suffix):
    rates = {"Cz": 200.0, "Resp": 12.5, "O1": 200.0}
    rec = of_channels(*(Channel(n, "eeg", "uV", r, int(r * 20)) for n, r in rates.items()))
    warnings = export_signals(rec, tmp_path / f"out{suffix}")
    back = biotui.open(tmp_path / f"out{suffix}")
    assert [c.name for c in back.channels] == list(rates)
    assert_close(back, rec, "O1", 2**-16)
    if suffix in (".mat", ".csv"):
        assert "resampled to 200 Hz" in warnings[0]
    else:
        assert_close(back, rec, "Resp", 2**-16)


def test_edf_says_what_it_could_not_hold(tmp_path):
    rows = np.random.default_rng(0).normal(size=(4, 1000))
    rows[0, 100:150], rows[1], rows[2], rows[3] = np.nan, np.nan, 7.0, np.arange(1000) % 200 * 300
    names = ["a very long label, one", "a very long label, two", "é", "Trigger"]
    warnings = export_signals(from_arrays(rows, 100, names), tmp_path / "out.edf")
    edf = edfio.read_edf(tmp_path / "out.edf")
    assert edf.labels == ("a very long labe", "a very long la~2", "e", "Trigger")
    filled = [(a.onset, a.duration, a.text.split("@@")) for a in edf.annotations]
    assert filled[1] == (1, 0.5, ["BAD_ACQ_SKIP", edf.labels[0]]) and filled[0][:2] == (0, 10)
    np.testing.assert_allclose(edf.signals[2].data, 7, atol=1e-6)
    np.testing.assert_array_equal(edf.signals[3].data, rows[3])
    assert "16 ASCII" in warnings[0] and "2 spans" in warnings[1]


def test_biosemi_triggers_survive_sixteen_bits(tmp_path):
    status = np.full(100, 0x1C0000)
    status[20:30], status[60:70] = 0x1C0005, 0x1D9C40
    warnings = export_signals(from_arrays([status], 100, ["Status"]), tmp_path / "out.edf")
    events = biotui.open(tmp_path / "out.edf").events
    assert [(e.onset, e.label) for e in events] == [(0.2, "5"), (0.6, "40000")]
    assert "low 16 bits" in warnings[0]


def test_a_part_starts_at_zero_with_its_events_and_clock(tmp_path):
    events = [Event(i / 50, 0, f"event {i}") for i in range(500)]
    rec = replace(noise(), details={"start": "2020-02-03 23:59:59"}).with_events(events)
    rec = apply_steps(rec, ["band:1-40"])
    export_signals(rec, tmp_path / "out.bdf", channels=["o1"], start=2.5, stop=6.5)
    back = biotui.open(tmp_path / "out.bdf")
    np.testing.assert_allclose(back.read("O1"), rec.read("O1")[640:1664], atol=1e-2)
    assert [e.label for e in back.events] == [e.label for e in events[125:326]]
    assert back.events[1].onset == pytest.approx(0.02)
    assert back.details["start"].startswith("2020-02-04 00:00:01.5")
    with pytest.raises(BiotuiError, match="nothing lies between"):
        export_signals(rec, tmp_path / "late.edf", start=11)


def test_other_readers_find_the_documented_layouts(tmp_path, monkeypatch):
    rec = from_arrays([[1.5, np.nan, 3], [4, 5, 6]], 2, ["=cmd|x", "O1"], "µV")
    for name in ("out.h5", "out.csv", "v5.mat", "v73.mat"):
        monkeypatch.setattr(matlab, "MAX_V5_BYTES", 0 if name == "v73.mat" else 99)
        export_signals(rec, tmp_path / name)
    values = rec.read(["=cmd|x", "O1"])
    with h5py.File(tmp_path / "out.h5") as file:
        np.testing.assert_array_equal(file["data"], values)
        assert list(file["data"].attrs["units"]) == ["µV", "µV"]
    for name in ("v5.mat", "v73.mat"):
        found = pymatreader.read_mat(tmp_path / name)
        np.testing.assert_array_equal(found["data"], values)
        assert (found["sfreq"], found["labels"]) == (2, ["=cmd|x", "O1"])
        np.testing.assert_array_equal(biotui.open(tmp_path / name).read("O1"), [4, 5, 6])
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    assert rows[0] == ["time", "'=cmd|x [µV]", "O1 [µV]"] and rows[2] == ["0.5", "", "5"]


def test_the_source_and_its_companions_are_never_written(tmp_path, samples):
    source = tmp_path / "night.edf"
    shutil.copy(samples / "study" / "s01.edf", source)
    rec, before = biotui.open(source), source.read_bytes()
    (tmp_path / "link.edf").symlink_to(source)
    for name in ("night-Hypnogram.edf", "faces.mat", "other.edf"):
        (tmp_path / name).touch()
    for name in ("night.edf", "link.edf", "night-Hypnogram.edf", "faces.mat"):
        with pytest.raises(BiotuiError, match="never written"):
            export_signals(rec, tmp_path / name, overwrite=True)
    with pytest.raises(FileExists):
        export_signals(rec, tmp_path / "other.edf")
    assert source.read_bytes() == before


@pytest.mark.parametrize("suffix", WRITERS)
def test_cancelling_leaves_nothing(tmp_path, suffix):
    progress = Progress(lambda fraction, _: fraction > 0.6 and progress.cancel())
    with pytest.raises(Cancelled):
        export_signals(noise(20_000), tmp_path / f"out{suffix}", progress=progress)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".edf", ".h5", ".mat"])
def test_memory_does_not_hold_the_recording(tmp_path, suffix):
    rec = noise(256 * 1000)
    export_signals(noise(), tmp_path / f"warm{suffix}")
    tracemalloc.start()
    export_signals(rec, tmp_path / f"out{suffix}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rec.source.rows.nbytes / 4


def test_a_channel_of_zeros_stays_zero(tmp_path):
    export_signals(from_arrays([np.zeros(256)], 256, ["Cz"], "µV"), tmp_path / "a.edf")
    assert np.abs(biotui.open(tmp_path / "a.edf").read("Cz")).max() < 1e-15
