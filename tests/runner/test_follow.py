import os

import numpy as np
import pytest

import biotui
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays
from biotui.runner import follow
from biotui.runner.follow import Follower
from tests.runner.recorder import Recorder, scalp_eeg


class Session:
    """A recorder and a follower on one clock, which moves only when told."""

    def __init__(self, path, x, **options):
        self.recorder, self.now = Recorder(path, x), 0.0
        self.recorder.write(1)
        self.follower = Follower(biotui.open(path), clock=lambda: self.now, **options)

    def run(self, polls, seconds=1.0, wait=1.0):
        changes = []
        for _ in range(polls):
            self.recorder.write(seconds)
            self.now += wait
            changes += self.follower.poll().changes
        return [(change.event, change.channel, change.time) for change in changes]


def test_a_channel_goes_bad_and_recovers_once(tmp_path):
    x = scalp_eeg(70)
    x[9, 20 * 128 : 30 * 128] = 0
    changes = Session(tmp_path / "live.edf", x).run(138, seconds=0.5, wait=0.5)
    assert changes == [("bad", "Cz", 21), ("recovered", "Cz", 42)]


def test_a_fault_that_comes_and_goes_is_told_once(tmp_path):
    x = scalp_eeg(70)
    for second in range(10, 70, 11):
        x[9, second * 128 :][:64] = 0
    assert Session(tmp_path / "live.edf", x).run(69) == [("bad", "Cz", 11)]


def test_a_burst_of_writing_hides_no_fault(tmp_path):
    x = scalp_eeg(70)
    x[9, 20 * 128 : 22 * 128] = 0
    x[:, 50 * 128 : 51 * 128] = 0
    session = Session(tmp_path / "live.edf", x)
    changes = session.run(5) + session.run(1, seconds=55)
    assert [change[:2] for change in changes] == [
        ("bad", "Cz"),
        ("recovered", "Cz"),
        ("span", None),
    ]


def test_stopping_and_growing_again(tmp_path):
    session = Session(tmp_path / "live.edf", scalp_eeg(40))
    assert session.run(9) + session.run(4, seconds=0) == []
    assert session.run(20, seconds=0) == [("stopped", None, 10)]
    assert session.run(3) == [("resumed", None, 10)]


def test_a_slow_recorder_is_given_time(tmp_path):
    session = Session(tmp_path / "live.edf", scalp_eeg(70))
    told = [session.run(19, seconds=0) + session.run(1, seconds=20) for _ in range(3)]
    assert [len(changes) for changes in told] == [2, 0, 0]


def test_the_cost_does_not_grow(tmp_path, monkeypatch):
    lengths, run_check = [], follow.run_check

    def spy(rec, settings, jobs):
        lengths.append(settings["stop"] - settings["start"])
        return run_check(rec, settings, jobs=jobs)

    monkeypatch.setattr(follow, "run_check", spy)
    session = Session(tmp_path / "live.edf", scalp_eeg(400), settings={"last": 6})
    session.run(3)
    session.run(1, seconds=390)
    session.run(3, seconds=0)
    assert (len(lengths), max(lengths)) == (3 + follow.CATCH_UP, 6)


def test_steps_are_applied_to_what_is_judged(tmp_path):
    x = scalp_eeg(20)
    x[3] += 80 * np.sin(2 * np.pi * 50 * np.arange(x.shape[1]) / 128)
    assert Session(tmp_path / "raw.edf", x).run(1, seconds=19) == [("bad", "F3", 20)]
    assert Session(tmp_path / "filtered.edf", x, steps=["lowpass:30"]).run(1, seconds=19) == []


def test_what_cannot_grow_is_refused():
    with pytest.raises(BiotuiError, match="cannot be followed"):
        Follower(from_arrays(scalp_eeg(5), 128))


def test_a_file_that_was_just_created_is_waited_for(tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    path.touch()
    text = "time,Cz\n" + "".join(f"{i / 256:.3f},{i % 7}\n" for i in range(900))
    sizes = iter([5, 8, 50, len(text)])
    monkeypatch.setattr(follow.time, "sleep", lambda _: path.write_text(text[: next(sizes)]))
    assert follow.open_once_begun([path], lambda: biotui.open(path)).channels[0].sfreq == 256
    path.write_text("")
    os.utime(path, (0, 0))
    with pytest.raises(BiotuiError, match="empty"):
        follow.open_once_begun([path], lambda: biotui.open(path))
