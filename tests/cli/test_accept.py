"""Keeping findings as marks, the gate, and the table of a folder."""

import json

import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.model.channel import Event
from biotui.model.recording import from_arrays
from biotui.store.marks import Marks, MarkStore
from sample_data.synthesis import eeg


@pytest.fixture
def check(capsys):
    def run(*words):
        status = main(["check", *map(str, words)])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def path(tmp_path):
    rng = np.random.default_rng(0)
    x = eeg.resting(rng, 60, alpha=25, theta=3)
    x[13] = 3
    x[:13, 2560:3200] += 150 * np.hanning(640) ** 0.3 * rng.normal(size=(13, 640))
    biotui.save(from_arrays(x, 128, eeg.TEN_TWENTY, "µV"), tmp_path / "rest.edf")
    return tmp_path / "rest.edf"


def test_the_gate(check, path):
    assert [check(path, *gate)[0] for gate in ((), ("--fail-on", "unusable"))] == [1, 0]
    assert check(path, "--fail-on", "unusable", "--channels", "P3")[0] == 1
    assert check(path.parent, "--fail-on", "unusable")[0] == 0


def test_accepting_marks_once_and_is_taken_back(check, path):
    store, own = MarkStore([str(path)]), Event(50, 1, "BAD_cough", origin="mark")
    store.add(own)
    before = json.loads(check(path, "--accept", "--json")[1])
    marks = store.load()
    assert marks.bad == {"P3": True}
    assert Event(19.75, 5.5, "BAD_muscle", origin="mark") in marks.events
    _, out, err = check(path, "--accept", "--json")
    assert "nothing new" in err and store.load() == marks
    after = json.loads(out)
    assert (after["grade"], after["usable_time"]) == (before["grade"], before["usable_time"])
    assert not any(advice["options"] for advice in after["advice"])
    check(path, "--unaccept")
    assert store.load() == Marks({}, (own,))


def test_a_channel_marked_good_stays_good(check, path):
    MarkStore([str(path)]).set_bad("P3", False)
    check(path, "--accept")
    assert not biotui.open(path).channel("P3").bad


def test_accepting_from_python(path):
    report = biotui.check(path, accept=True)
    assert biotui.open(path).channel("P3").bad
    cleaned = biotui.check(path, pre=report.steps)
    assert not cleaned.having("bad")
    biotui.check(path, unaccept=True)
    assert MarkStore([str(path)]).load() == Marks()


def test_an_unmet_count_fails(check, samples):
    assert check(samples / "oddball.edf", "--expect", "target=24")[0] == 0
    status, out, _ = check(samples / "oddball.edf", "--expect", "target=25", "--json")
    target = next(t for t in json.loads(out)["triggers"] if t["label"] == "target")
    assert (status, target["count"]) == (1, 24) and "1 missing" in target["findings"][0]


def test_long_paths_and_equal_errors(check, path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    long = path.rename(path.with_name("sub-01_ses-baseline_task-rest_acq-wet_run-01_eeg.edf"))
    for i in range(9):
        path.with_name(f"empty{i}.edf").write_bytes(b"")
    status, out, err = check(path.parent)
    assert (status, len(err.splitlines()), out.count("empty0.edf and 8 more")) == (2, 1, 1)
    assert long.name in out and "drop P3; 91% of the time is left" in out
    assert max(map(len, out.splitlines())) <= 80
