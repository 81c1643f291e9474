import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import edfio
import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from biotui.formats import complete_events, files, opening, read_triggers
from biotui.formats.readers.edf import reader
from tests.formats.writers import counts, edf, load, names, noted, notes, signal, write

X = counts(5, 10)


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("chunk, seek", [(2**22, 16384), (200, 16384), (200, 0), (30, 0)])
def test_any_span_of_any_channels_matches_edfio(tmp_path, monkeypatch, bdf, chunk, seek):
    for module in (files, reader):
        monkeypatch.setattr(module, "CHUNK", chunk)
    monkeypatch.setattr(files, "_SEEK", seek)
    signals = [
        signal(f"c{i}", counts(9, n, seed=i), physical=(-7, 90)) for i, n in enumerate([7, 3, 7])
    ]
    path = write(tmp_path / "a.edf", edf(signals, bdf=bdf))
    expected = [s.data for s in (edfio.read_bdf if bdf else edfio.read_edf)(path).signals]
    rec, rng = load(path), np.random.default_rng(0)
    assert_allclose(rec.read("c1"), expected[1])
    for first, last in np.sort(rng.integers(0, 64, (30, 2))):
        wanted = [expected[2][first:last], expected[0][first:last]]
        assert_allclose(rec.samples([2, 0], first, last), wanted)


@pytest.mark.parametrize("claimed", [-1, 99, 2, "junk"])
def test_records_are_counted_from_the_size(tmp_path, claimed):
    rec = load(write(tmp_path / "a.edf", edf([signal("Cz", X)], claimed)))
    assert_allclose(rec.read("Cz"), X.ravel() / 10, atol=1e-9)
    assert "5 whole records" in rec.warnings[0]


def test_a_last_record_that_is_cut_short_is_left_out(tmp_path):
    rec = load(write(tmp_path / "a.edf", edf([signal("Cz", X)])[:-3]))
    assert rec.channels[0].n_samples == 40
    assert any("cut short" in warning for warning in rec.warnings)


@pytest.mark.parametrize(
    "stored, shown",
    [(b"uV", "uV"), (b"\xb5V", "µV"), ("µV".encode(), "µV"), ("μV".encode(), "μV"),
     (b"\x83\xcaV", "µV"), ("ÂµV".encode(), "µV"), (b"", ""), (b"furlong", "furlong")],
)  # fmt: skip
def test_units_keep_their_spelling_and_micro_is_repaired(tmp_path, stored, shown):
    assert load(write(tmp_path / "a.edf", edf([signal("Cz", X, stored)]))).channels[0].unit == shown


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_accents_and_decimal_commas(tmp_path, encoding):
    text = notes(*[b"+0\x14\x14\0+0,5\x14" + "Réveil".encode(encoding) + b"\x14"] + [b""] * 4)
    lead = signal("Tête".encode(encoding), X, physical=("-3276,8", "3276,7"))
    rec = load(write(tmp_path / "a.edf", edf([lead, text], seconds="0,5", variant="EDF+C")))
    assert (names(rec), rec.channels[0].sfreq, noted(rec)) == (["Tête"], 20, [(0.5, "Réveil")])
    assert_allclose(rec.read("Tête"), X.ravel() / 10, atol=1e-9)


def test_the_unit_option_fills_in_only_what_is_unknown(tmp_path):
    path = write(tmp_path / "a.edf", edf([signal("Cz", X, ""), signal("Temp", X, "degC")]))
    assert [c.unit for c in load(path, unit="mV").channels] == ["mV", "degC"]


def test_duplicate_and_dummy_labels_and_several_annotation_signals(tmp_path):
    first = notes(b"+0\x14\x14\0+0.1\x152\x14one\x14two\x14", *[b""] * 4)
    second = notes(b"", b"+1.5\x14three@@Cz\x14", *[b""] * 3)
    signals = [signal(label, X + i) for i, label in enumerate(["Cz", "Cz", "", "Cz (2)"])]
    rec = load(write(tmp_path / "a.edf", edf([*signals, first, second], variant="EDF+C")))
    assert names(rec) == ["Cz", "Cz (3)", "#3", "Cz (2)"]
    assert_allclose(rec.read("Cz (3)") - rec.read("Cz"), 0.1)
    assert noted(rec) == [(0.1, "one"), (0.1, "two"), (1.5, "three")]
    assert (rec.events[0].duration, rec.events[2].channel) == (2, "Cz")


def test_each_channel_keeps_its_rate(tmp_path):
    rec = load(write(tmp_path / "a.edf", edf([signal("a", X), signal("b", X[:, :3])], seconds=2)))
    assert [(c.sfreq, c.n_samples) for c in rec.channels] == [(5, 50), (1.5, 15)]


@pytest.mark.parametrize("seed", range(5))
def test_discontinuous_records_lie_on_true_time(tmp_path, seed):
    rng = np.random.default_rng(seed)
    onsets = np.cumsum([0, *(1 + rng.integers(1, 9, 59) * (rng.random(59) < 0.2))])
    stamps = notes(*(b"+%.2f\x14\x14" % (onset + 0.25) for onset in onsets))
    values = counts(60, 4)
    rec = load(write(tmp_path / "a.edf", edf([signal("Cz", values), stamps], variant="EDF+D")))
    expected = np.full((onsets[-1] + 1, 4), np.nan)
    expected[onsets] = values / 10
    assert_allclose(rec.read("Cz"), expected.ravel(), atol=1e-9)
    assert rec.channels[0].n_samples == 240
    assert len(rec.channels[0].runs) == 1 + np.sum(np.diff(onsets) > 1)
    assert rec.details["start"] == "2024-02-01 10:00:00.250000"


def test_an_empty_range_spoils_one_channel_and_a_negative_gain_is_legal(tmp_path):
    signals = [signal("a", X, physical=(5, 5)), signal("b", X, physical=(3276.8, -3276.7))]
    rec = load(write(tmp_path / "a.edf", edf(signals)))
    assert_allclose(rec.read(["a", "b"]), [X.ravel(), -X.ravel() / 10], atol=1e-9)
    assert [(c.unit, c.limits) for c in rec.channels] == [("", None), ("uV", (-3276.7, 3276.8))]
    assert len(rec.warnings) == 1 and "a is uncalibrated" in rec.warnings[0]


def biosemi(path):
    status = np.zeros(50, int)
    status[[7, 8, 30]], status[31] = 5, 200
    status[20:] |= 0x110000  # The amplifier's state changes, which is no trigger.
    return write(
        path,
        edf([signal("Status", status.reshape(5, 10) - 2**23, physical=(-32768, 32767))], bdf=True),
    )


def test_biosemi_triggers_are_the_low_16_bits(tmp_path):
    rec = load(biosemi(tmp_path / "a.bdf"))
    assert noted(rec) == [(0.7, "5"), (3.0, "5"), (3.1, "200")]
    assert rec.events == read_triggers(rec) and rec.events[0].origin == "trigger"


def test_the_events_of_a_large_file_are_deferred(tmp_path, monkeypatch):
    text = notes(*[b"+0\x14\x14"] * 4, b"+4\x14\x14\0+4.5\x14end\x14")
    paths = write(tmp_path / "a.edf", edf([signal("Cz", X), text])), biosemi(tmp_path / "a.bdf")
    whole = load(*paths)
    assert complete_events(whole) is whole and len(whole.events) == 4
    for module in (reader, opening):
        monkeypatch.setattr(module, "QUICK_PASS", 10)
    rec = load(*paths)
    assert rec.deferred and not rec.events
    assert complete_events(rec).events == whole.events and not complete_events(rec).deferred


def test_a_huge_file_opens_and_reads_in_little_memory(tmp_path):
    signals = [signal(f"c{i}", np.zeros((1, 1000))) for i in range(64)]
    path = write(tmp_path / "a.edf", edf([*signals, notes(b"+0\x14\x14")], -1, variant="EDF+D"))
    with path.open("r+b") as file:
        file.truncate(10**10)
    tracemalloc.start()
    rec = load(path)
    rec.read(["c0", "c63"], 70_000, 70_300)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rec.duration > 78_000 and rec.deferred and peak < 20e6


def test_threads_read_at_once_and_leave_no_descriptor(tmp_path):
    path = write(tmp_path / "a.edf", edf([signal("Cz", X)]))
    before, rec = psutil.Process().num_fds(), load(path)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda i: rec.read("Cz", i % 5, i % 5 + 1), range(200)))
    assert_array_equal(np.concatenate(parts), np.tile(rec.read("Cz"), 40))
    assert psutil.Process().num_fds() <= before


def test_opening_loads_no_library_but_numpy(tmp_path):
    path = write(tmp_path / "a.edf", edf([signal("Cz", X)]))
    code = (
        "import sys; from biotui.formats import open_recording as o; o(sys.argv[1:], {}).read('Cz')"
        "; print(*{'scipy', 'mne', 'h5py', 'numba', 'pandas', 'edfio'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == ""


@pytest.mark.parametrize("physical, gain", [((-262144, 262143), 1), ((0, 255), 65793)])
def test_status_is_read_as_codes_whichever_way_its_range_is_given(tmp_path, physical, gain):
    stored = gain * np.array([[0, 0, 9, 0, 0]]) - (0 if physical[0] else 2**23)
    status = signal("Status", stored, physical=physical, digital=(-(2**23), 2**23 - 1))
    assert noted(load(write(tmp_path / "a.bdf", edf([status], bdf=True)))) == [(0.4, "9")]


def test_a_trigger_is_listed_once_and_an_analogue_marker_has_none(tmp_path):
    pulses = signal("Trigger", 70 * (np.arange(300) == 20).reshape(1, -1))
    level = signal("Event marker", 9000 + np.repeat(counts(1, 60), 5, axis=1))
    content = edf([pulses, level, notes(b"+0\x14\x14\0+2\x147\x14")], seconds=30)
    assert noted(load(write(tmp_path / "a.edf", content))) == [(2, "7")]
