"""Every event and every stream lands on the sample where it happened."""

from datetime import UTC, datetime

import mne
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose

from biotui.formats import timeline, triggers
from biotui.formats.readers.vendors import from_raw
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays
from tests.formats import writers
from tests.formats.writers import counts, edf, load, noted, notes, packed, signal, vhdr, vmrk, write

X = counts(2, 1000)


def port(*pulses, rest=0):
    codes = np.full(2000, float(rest))
    for first, last, code in pulses:
        codes[first:last] = code
    return codes


def decoded(**ports):
    rec = from_arrays(list(ports.values()), 1000, list(ports), kind="stim")
    return [(round(1000 * e.onset), e.label) for e in triggers.read_triggers(rec)]


@pytest.mark.parametrize("block", [2**17, 101])
@pytest.mark.parametrize("codes, expected", [
    (port((100, 101, 8), (101, 102, 12), (102, 150, 13), (150, 151, 5)), [(100, "13")]),
    (port((100, 150, 1), (150, 151, 3), (151, 200, 2)), [(100, "1"), (150, "2")]),
    (port((100, 101, 2), (101, 150, 5), (150, 151, 3)), [(100, "5")]),
    (port((100, 101, 4), (101, 102, 6), (500, 501, 1)), [(100, "4"), (101, "6"), (500, "1")]),
    (port((0, 20, 9), (700, 720, 2)), [(0, "9"), (700, "2")]),
    (port((0, 900, 9), (1500, 1520, 2)), [(1500, "2")]),
    (port((300, 320, 252), (900, 920, 247), rest=255), [(300, "3"), (900, "8")]),
    (port((300, 320, 0), rest=1), [(300, "1")]),
    (port((100, 120, 4), (300, 320, 4), (600, 2000, 4)), [(100, "4"), (300, "4"), (600, "4")]),
    (port((300, 320, -32763), (900, 920, 5)), [(300, "32773"), (900, "5")]),
    (port((300, 320, 12345678), (900, 920, 65536)), [(300, "12345678"), (900, "65536")]),
    (port((100, 400, 1), (200, 220, 65)), [(100, "1"), (200, "65")]),
    (port((100, 500, 3), (500, 900, 1), (900, 1400, 2), (1400, 2000, 3)),
     [(100, "3"), (500, "1"), (900, "2"), (1400, "3")]),
])  # fmt: skip
def test_pulses(monkeypatch, block, codes, expected):
    monkeypatch.setattr(triggers, "_BLOCK", block)
    assert decoded(Trigger=codes) == decoded(STI101=codes) == expected


def test_single_lines_count_once_with_or_without_their_sum():
    lines = {
        "STI001": port((100, 120, 5), (600, 620, 5)),
        "STI003": port((601, 620, 5), (900, 920, 5)),
    }
    total = port((100, 120, 1), (600, 620, 5), (900, 920, 4))
    expected = [(100, "1"), (600, "5"), (900, "4")]
    assert decoded(**lines) == decoded(**lines, STI101=total) == expected
    assert decoded(**lines, **{"STI 014": total}) == decoded(A=total, B=total) == expected


def test_two_ports_with_one_code_are_told_apart():
    found = decoded(TRIGGER=port((100, 120, 1), (500, 520, 2)), RESPONSE=port((300, 320, 1)))
    assert found == [(100, "1"), (300, "RESPONSE/1"), (500, "2")]
    flags = decoded(DIN1=port((100, 101, 1), (500, 501, 1)), resp=port((300, 301, 1)))
    assert flags == [(100, "DIN1"), (300, "resp"), (500, "DIN1")]


def test_any_codes_come_back_as_from_mne():
    rng = np.random.default_rng(0)
    for _ in range(30):
        starts = np.sort(rng.choice(np.arange(20, 1980, 20), 25, replace=False))
        codes = port(*((s, s + rng.integers(1, 15), rng.integers(1, 2**15)) for s in starts))
        raw = mne.io.RawArray([codes], mne.create_info(["STI101"], 1000, "stim"), verbose="error")
        found = mne.find_events(raw, shortest_event=1, verbose="error")
        assert decoded(STI101=codes) == [(row, str(code)) for row, _, code in found]


def test_a_trigger_that_the_file_lists_is_not_listed_again(tmp_path):
    write(
        tmp_path / "a.eeg", packed(port((100, 110, 7), (300, 310, 8), (500, 510, 2), (700, 710, 2)))
    )
    write(
        tmp_path / "a.vmrk",
        vmrk("Stimulus,S  7,101,1,0", "Comment,go,501,1,0", "Comment,go,701,1,0"),
    )
    rec = load(write(tmp_path / "a.vhdr", vhdr(channels=["Trigger,,1,"])))
    assert noted(rec) == [(1, "Stimulus/S  7"), (3, "8"), (5, "Comment/go"), (7, "Comment/go")]


@pytest.mark.parametrize(
    "label",
    ["boundary", "EDGE boundary", "BAD boundary", "Comment/boundary", "New Segment/", "-99"],
)
def test_every_spelling_of_a_join_is_a_break(tmp_path, label):
    text = notes(b"+0\x14\x14\0+4\x14%b\x14\0+6\x14phrase boundary\x14" % label.encode())
    rec = load(write(tmp_path / "a.edf", edf([signal("Cz", X[:1]), text], seconds=10)))
    assert rec.channels[0].runs == ((0, 400, 0), (400, 1000, 400))
    assert_allclose(rec.read("Cz"), X[0] / 10, atol=1e-9)


def test_mne_objects_keep_their_first_sample_and_joins():
    raw = mne.io.RawArray(X / 1e6, mne.create_info(["C3", "C4"], 100, "eeg"), 250, verbose="error")
    raw.set_meas_date(datetime(2021, 1, 1, tzinfo=UTC))
    rec = from_raw(mne.concatenate_raws([raw.copy(), raw.copy()], verbose="error"))
    assert timeline.start_of(rec) == datetime(2021, 1, 1, 0, 0, 2, 500000)
    assert [run.first for run in rec.channels[0].runs] == [0, 1000] and rec.counting.first == 250
    assert_allclose(rec.read("C4", 10), X[1] / 1e6)
    epochs = mne.Epochs(
        raw, np.array([[400, 0, 1], [900, 0, 2]]), None, -0.1, 0.4, None, verbose="error"
    )
    assert_allclose(from_raw(epochs).read("C3", 5), X[0, 640:691] / 1e6)


def paused(folder, stem="a", channels=("Fp1,,0.5,µV", "Fp2,,2,mV"), common=""):
    segments = (
        "New Segment,,1,1,0,20240101100000000000",
        "New Segment,,501,1,0,20240101100008000000",
    )
    write(folder / f"{stem}.vmrk", vmrk(*segments, "Stimulus,S  1,601,1,0"))
    write(folder / f"{stem}.eeg", packed(X.T))
    return write(folder / f"{stem}.vhdr", vhdr(stem, channels, common))


def test_stored_samples_and_seconds_cross_gaps_and_follow_the_rate(tmp_path):
    rec = load(paused(tmp_path))
    assert_allclose(timeline.time_of_samples(rec, [499, 500, 600]), [4.99, 8, 9])
    assert_allclose(timeline.time_of_samples(rec, [6000], rate=1000), [9])
    assert_allclose(timeline.time_of_stored(rec, [4.9999]), [7.9999])
    assert_allclose(timeline.span_of_stored(rec, [4, 4], [1, 2]), [[4, 4], [1, 5]])
    fast = load(tmp_path / "a.vhdr", sfreq=200)
    assert timeline.time_of_stored(fast, [6]) == timeline.time_of_samples(fast, [600]) == 8.5
    assert noted(fast)[-1] == (8.5, "Stimulus/S  1")


def test_wfdb_beats_stay_on_their_samples_at_another_rate(tmp_path):
    write(tmp_path / "a.dat", packed(X[0]))
    wfdb.wrann("a", "atr", np.array([300]), ["N"], write_dir=tmp_path)
    path = write(tmp_path / "a.hea", "a 1 100 1000\na.dat 16 200 12 0 0 0 0 II\n")
    assert (
        noted(load(path, sfreq=200))
        == noted(load(path, tmp_path / "a.atr", sfreq=200))
        == [(1.5, "N")]
    )


def test_nihon_kohden_leaves_out_the_separators(tmp_path):
    text = notes(b"+0.0\x14\x14+0.25\x14open\x14+0.75\x152\x14+5\x14", b"+1.0\x14\x14")
    rec = load(write(tmp_path / "a.edf", edf([signal("Cz", X), text], variant="EDF+D")))
    assert noted(rec) == [(0.25, "open"), (0.75, "+5")] and rec.events[1].duration == 2


def test_a_converter_has_written_those_onsets_as_texts(tmp_path):
    text = notes(
        b"+0\x14\x14\0+1\x14+1.250000\x14", b"+1\x14\x14\0+1\x14open\x14\0+1.5\x14shut\x14"
    )
    rec = load(write(tmp_path / "a.edf", edf([signal("Cz", X), text])))
    assert noted(rec) == [(1.25, "open"), (1.5, "shut")]


def test_events_outside_the_recording_get_a_word(tmp_path):
    rec = load(
        write(tmp_path / "a.edf", edf([signal("Cz", X[:1]), notes(b"+0\x14\x14\0+1500\x14a\x14")]))
    )
    assert "outside the recording" in rec.warnings[0]


def test_markers_go_with_the_data_that_are_read(tmp_path):
    paused(tmp_path)
    write(tmp_path / "b.eeg", packed(X.T))
    assert not load(write(tmp_path / "b.vhdr", vhdr("a"))).events
    write(tmp_path / "b.vmrk", vmrk("Stimulus,S  2,11,1,0"))
    assert noted(load(tmp_path / "b.vhdr")) == [(0.1, "Stimulus/S  2")]


def test_xdf_streams_with_drifting_clocks_and_jitter(tmp_path):
    chunks, rng = [writers.XDF_START], np.random.default_rng(0)
    for number, (name, rate, drift, late) in enumerate(
        (("A", 100, 1e-3, 0.3), ("B", 50, -2e-3, 0)), 1
    ):
        stamps = 20 + late + np.arange(60 * rate) / rate / (1 + drift)
        stamps = np.delete(stamps, np.s_[20 * rate : 23 * rate] if name == "B" else [])
        pulses = np.isin(np.arange(len(stamps)), np.abs(stamps - [[25], [78]]).argmin(axis=1))
        jittered = stamps + rng.normal(0, 0.001, len(stamps))
        chunks += [
            writers.xdf_stream(number, name, [name], rate),
            writers.xdf_samples(number, jittered, pulses[:, None]),
        ]
    chunks += [
        writers.xdf_stream(3, "M", ["m"], 500),
        writers.xdf_samples(3, [25, 40, 78], [[1234567], [2], [3]]),
    ]
    chunks += [writers.xdf_chunk(4, bytes([i, 0, 0, 0]) + bytes(16)) for i in (1, 2, 3)]
    rec = load(write(tmp_path / "a.xdf", b"".join(chunks)))
    assert [e.label for e in rec.events] == ["1234567", "2", "3"] and rec.channels[0].sfreq == 100
    for channel in rec.channels:
        times = np.flatnonzero(rec.read(channel.name) == 1) / channel.sfreq
        assert_allclose(times, [e.onset for e in rec.events[::2]], atol=1 / channel.sfreq)


def test_consecutive_runs(tmp_path):
    second = paused(tmp_path, "b", ("Fp2,,1,µV", "Cz,,1,µV"), "SamplingInterval=10004")
    rec = load(paused(tmp_path), second, consecutive=True)
    run = np.r_[X[:, :500].T, np.full((300, 2), np.nan), X[:, 500:].T].T
    assert_allclose(rec.read("Fp2"), [*run[1] * 2, *run[0] / 1000])
    assert_allclose(rec.read(["Fp1", "Cz"], 13), [np.full(1300, np.nan), run[1]])
    assert [onset for onset, label in noted(rec) if "S  1" in label] == [9, 22]
    assert len(rec.channel("Fp2").runs) == 4 and timeline.time_of_samples(rec, [1600]) == 22
    assert "b.vhdr: this run is a gap in 1 channel: Fp1" in rec.warnings
    assert load(tmp_path / "a.vhdr", second, consecutive=True, shifts="0,20").duration == 33


@pytest.mark.parametrize("channels, common, options, cause", [
    (("Fp1,,1,µV", "Fp2,,1,µV"), "SamplingInterval=5000", {}, "200 Hz, but 100 Hz"),
    (("O1,,1,µV", "O2,,1,µV"), "", {}, "shares no channel"),
    (("Fp1,,1,ARU", "Fp2,,1,µV"), "", {}, "is in ARU"),
    (("Fp1,,1,µV", "Fp2,,1,µV"), "", {"shifts": "0,5"}, "would overlap"),
])  # fmt: skip
def test_runs_that_do_not_fit_are_refused(tmp_path, channels, common, options, cause):
    with pytest.raises(BiotuiError, match=cause):
        load(paused(tmp_path), paused(tmp_path, "b", channels, common), consecutive=True, **options)


@pytest.mark.parametrize(("low", "high"), [(0, 4.5), (0, 0.3), (0, 5e4), (4.5, 0)])
def test_a_noisy_line_is_either_low_or_high(low, high):
    noise = np.random.default_rng(0).normal(0, 0.01 * (low + high), 2000)
    line = port((100, 150, high), (900, 950, high), rest=low) + noise
    assert decoded(Trigger=line) == [(100, "1"), (900, "1")]
    assert decoded(Trigger=noise) == []


@pytest.mark.parametrize(("rest", "unit"), [(0, 1e-6), (-1, 1)])
def test_codes_in_volts_and_codes_over_minus_one(rest, unit):
    codes = unit * port((100, 150, 3), (900, 950, 20), rest=rest)
    assert decoded(Trigger=codes) == [(100, "3"), (900, "20")]
