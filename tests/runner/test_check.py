"""Spans, settings, and recordings of every shape."""

import json
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from biotui.analyses.quality import pieces, scope, tally
from biotui.model.channel import Channel, Event, lay_runs
from biotui.model.errors import BiotuiError, Cancelled
from biotui.model.progress import Progress
from biotui.model.recording import ArraySource, Recording, from_arrays
from biotui.model.report import FLAGS
from biotui.runner.check import run_check
from sample_data.synthesis import eeg


@pytest.fixture
def x():
    return eeg.resting(np.random.default_rng(1), 40, alpha=20, theta=3)


def scalp(x, unit="µV"):
    return from_arrays(x, 128, eeg.TEN_TWENTY, unit)


def flags(report):
    return {c.name: c.flags for c in report.channels if c.flags}


def spans(report):
    return [(s.reason, s.onset, s.duration) for s in report.spans]


@pytest.mark.parametrize(("value", "reason"), [(0.0, "dropout"), (np.nan, "missing")])
def test_a_loss_on_all_channels_is_a_span(x, value, reason):
    x[:, 1344:1664] = value
    report = run_check(scalp(x))
    assert (spans(report), flags(report), report.verdict) == ([(reason, 10.5, 2.5)], {}, "bad")
    assert np.flatnonzero(report.levels[0] == 2).tolist() == [10, 11, 12]


def test_a_spike_on_all_channels_is_a_span(x):
    x[:, 1344] += 5000
    report = run_check(scalp(x))
    assert spans(report) == [("spikes", pytest.approx(10.45, abs=0.01), 0.1)]
    assert {c.status for c in report.channels} == {"suspect"}


def test_a_movement_is_a_span(x):
    x[:, 1280:1664] += (
        300 * np.hanning(384) ** 0.3 * np.random.default_rng(0).normal(size=(19, 384))
    )
    report = run_check(scalp(x))
    assert (spans(report), report.having("bad")) == ([("amplitude", 10, 3)], [])


def test_brief_padding_is_no_fault_but_a_dead_end_is(x):
    x[:, -100:] = x[:, :20] = 0
    report = run_check(scalp(x))
    assert report.verdict == "good"
    assert [w.split(" stand")[0] for w in report.warnings] == [
        "the first 156 ms",
        "the last 781 ms",
    ]
    x[:, -1280:] = 0
    assert spans(run_check(scalp(x))) == [("dropout", 30, 10)]


def test_marks_count(x):
    marks = [Event(3, 2, "BAD_cough"), Event(9, 1, "bad", "O1"), Event(20, 5, "task")]
    report = run_check(scalp(x).with_bad(["Cz"]).with_events(marks))
    assert flags(report) == {"Cz": ["marked"]}
    assert [(s.onset, s.reason, s.channels) for s in report.spans] == [
        (3, "marked", ()),
        (9, "marked", ("O1",)),
    ]


def test_a_gap_is_told_and_is_no_fault(x):
    runs = lay_runs([(0, 2000), (100, 3120)], 128)
    x[:, 2000:] += 5000
    report = run_check(scalp(x).with_channels(lambda _, c: replace(c, breaks=runs)))
    assert (report.verdict, report.warnings) == (
        "good",
        ("1 gap in the recording, 84.38 s in all",),
    )
    assert np.flatnonzero(np.isnan(report.levels[0])).tolist() == list(range(16, 100))


def test_clipping_at_the_files_limits_says_so(x):
    x[3, 1280:1920] = 500
    report = run_check(scalp(x).with_channels(lambda _, c: replace(c, limits=(-500, 500))))
    assert flags(report) == {"F3": ["clipped"]}
    assert "500 µV, the recorder's limit" in report.channels[3].findings[0].evidence


def spoil(x):
    x[1] *= 10
    x[4, 700:1500] = 0
    x[9, 300::900] += 900
    x[12] = x[13]
    x[:, 3000:3300] = np.nan
    return x


@pytest.mark.parametrize(("factor", "unit"), [(1e-6, "V"), (1e-3, "mV"), (1e-14, ""), (1e6, "")])
def test_the_unit_does_not_matter(x, factor, unit):
    expected, report = run_check(scalp(spoil(x))), run_check(scalp(x * factor, unit))
    assert len(flags(expected)) == 5
    assert (flags(report), spans(report)) == (flags(expected), spans(expected))


def test_pieces_and_threads_do_not_matter(x, monkeypatch):
    expected = run_check(scalp(spoil(x)), jobs=1)
    monkeypatch.setattr(pieces, "PIECE_SAMPLES", 1)
    report = run_check(scalp(x), jobs=3)
    assert report.to_dict() == expected.to_dict()
    np.testing.assert_array_equal(report.levels, expected.levels)


def test_wide_columns_find_the_same_faults(x, monkeypatch):
    expected = run_check(scalp(spoil(x)))
    monkeypatch.setattr(tally, "MAX_COLUMNS", 10)
    report = run_check(scalp(x))
    assert (report.window, report.levels.shape) == (4, (19, 10))
    assert (flags(report), spans(report)) == (flags(expected), spans(expected))


def test_kinds_are_judged_apart(x):
    rows = [*x, x[0, ::128] + 3000, np.zeros(5120), np.zeros(5120), 1e-14 * x[5]]
    extra = (
        Channel("VO2", "misc", "mL/min", 1, 40),
        Channel("Status", "stim", "", 128, 5120),
        Channel("DC01", "misc", "V", 128, 5120),
        Channel("MEG 1", "mag", "T", 128, 5120),
    )
    report = run_check(Recording(scalp(x).channels + extra, ArraySource(rows)))
    assert (flags(report), report.verdict) == ({"DC01": ["flat"]}, "suspect")


def test_settings_choose_channels_and_time(x):
    rec = scalp(spoil(x))
    report = run_check(rec, {"channels": "Fz,o1", "start": "0:13", "stop": 20})
    assert ([c.name for c in report.channels], report.verdict) == (["Fz", "O1"], "good")
    assert report.times.tolist() == list(range(13, 20))
    assert run_check(rec, {"last": 5}).times[0] == 35
    with pytest.raises(BiotuiError, match="nothing lies between"):
        run_check(rec, {"start": 99})


def test_progress_and_cancel(x):
    seen = []
    run_check(scalp(x), progress=Progress(lambda share, _: seen.append(share)))
    assert seen[-1] == 1
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        run_check(scalp(x), progress=progress)


class Endless:
    def read(self, indices, piece):
        return np.random.default_rng(piece.first).normal(
            size=(len(indices), piece.last - piece.first)
        )


def test_memory_does_not_grow_with_the_length():
    def peak(seconds):
        channels = tuple(Channel(f"#{i}", "eeg", "", 100, 100 * seconds) for i in range(4))
        tracemalloc.start()
        run_check(Recording(channels, Endless()), jobs=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(15_000) < 1.2 * peak(1500)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(120))
def test_any_recording_gets_a_report(seed, monkeypatch):
    monkeypatch.setattr(scope, "SAMPLE_SECONDS", (900, 4)[seed % 2])
    rng = np.random.default_rng(seed)
    channels, rows = [], []
    for group in range(rng.integers(1, 4)):
        sfreq = float(rng.choice([0.2, 1, 39, 40, 64, 100, 173.61, 1000]))
        lengths = rng.choice([1, 2, 9, 50, 129, 700, 3000], rng.integers(1, 4))
        onsets = np.cumsum(rng.choice([0, 0.3, 50], len(lengths)))
        runs = lay_runs(zip(onsets.tolist(), lengths.tolist(), strict=True), sfreq)
        kind = str(rng.choice(["eeg", "eeg", "misc", "mag", "ecg", "resp", "stim", "ieeg"]))
        for i in range(rng.choice([1, 2, 3, 9])):
            row = np.cumsum(rng.normal(size=lengths.sum())) * 10.0 ** rng.choice(
                [-200, -13, 0, 0, 60]
            )
            first = rng.integers(len(row))
            row[first : first + rng.choice([0, 1, 30, 9999])] = rng.choice([0, np.nan, np.inf, 1e9])
            rows.append(np.round(row) if rng.random() < 0.3 else row)
            channels.append(Channel(f"{group}.{i}", kind, "µV", sfreq, len(row), breaks=runs))
    report = run_check(Recording(tuple(channels), ArraySource(rows)), quick=seed % 4 == 1)
    assert 0 <= report.clean_time <= report.usable_time + 1e-4 <= 1.0001 and report.sentence
    json.dumps(report.to_dict(), allow_nan=False)
    assert report.levels.shape == (len(channels), len(report.times))
    for verdict in report.channels:
        assert (verdict.status == "good") == (not verdict.findings)
        assert all(f.flag in FLAGS and "nan" not in f.evidence for f in verdict.findings)


def test_the_check_loads_no_heavy_library(samples):
    code = (
        f"import sys, biotui; biotui.check({str(samples / 'study/s01.edf')!r});"
        "print([m for m in ('numba', 'scipy.signal', 'mne') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"
