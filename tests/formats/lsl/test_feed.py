"""Gaps, rates, markers and the buffer, from arrivals whose truth is known."""

import numpy as np
import pytest

import biotui
from biotui.formats.lsl.feed import Marker
from tests.live.fake import ZERO, FakeStream


def counting(sfreq=250, seconds=60, **how):
    """Each sample's value is its true number."""
    return FakeStream(np.arange(round(how.get("true_rate", sfreq) * seconds)), sfreq, **how)


def jitter(seed, mean):
    rng = np.random.default_rng(seed)
    return lambda: rng.exponential(mean)


def misplacement(rec):
    values = rec.read("E0")
    return np.nanmax(np.abs(values - np.arange(len(values))))


@pytest.mark.parametrize("lost", [1, 3, 250])
@pytest.mark.parametrize("after", [0.2, 5])
def test_with_exact_stamps_any_loss_is_a_gap_of_its_size(lost, after):
    rec = counting().play(after).play(lost / 250, lose=True).play(4).open()
    assert np.isnan(rec.read("E0")).sum() == lost and misplacement(rec) == 0
    assert rec.stream.rate == 250
    assert rec.stream.lost == pytest.approx(lost / 250 / rec.duration, abs=1e-5)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("chunk", [2, 10, 50, 125])
def test_jitter_is_no_gap_but_a_dropped_second_is(seed, chunk):
    late = jitter(seed, 0.005)
    stream = counting(chunk=chunk).play(8, late).play(1, late, lose=True).play(6, late)
    rec = stream.open()
    assert len(rec.channels[0].runs) == 2 and misplacement(rec) <= 4
    assert rec.stream.rate == pytest.approx(250, rel=2e-3)
    assert [event for event, _ in stream.said() if event != "stalled"][-1] == "gap"


@pytest.mark.parametrize("held_up", [0.2, 2.5, 8])
@pytest.mark.parametrize("chunk", [10, 250])
def test_a_sender_that_is_held_up_and_catches_up_has_lost_nothing(held_up, chunk):
    late = jitter(1, 0.002)
    stream = counting(chunk=chunk).play(10, late).wait(held_up).play(20, late)
    rec = stream.open()
    assert not rec.channels[0].breaks and rec.duration == 30 and rec.stream.lost == 0
    assert rec.stream.rate == pytest.approx(250, rel=1e-3)
    stalled = held_up > max(1.5, 3 * chunk / 250)
    assert [event for event, _ in stream.said()] == ["stalled", "resumed"] * stalled


def test_packets_that_are_stamped_on_arrival():
    stream = counting(256)
    for packet in [*range(100), *range(132, 300)]:
        now, rows = (packet + 1) * 12 / 256, np.arange(packet * 12, packet * 12 + 12)
        stream.feed.receive(rows[:, None], ZERO + now + 1e-5 * np.arange(12), now)
    rec = stream.open()
    assert len(rec.channels[0].runs) == 2 and misplacement(rec) <= 1
    assert rec.stream.rate == pytest.approx(256, rel=1e-3)


@pytest.mark.parametrize("true_rate", [125, 240, 250.1, 500])
@pytest.mark.parametrize(("chunk", "stamped"), [(3, True), (8, False), (8, True), (32, True)])
def test_the_true_rate_is_measured_and_a_wrong_one_is_told(true_rate, chunk, stamped):
    stream = counting(chunk=chunk, true_rate=true_rate)
    health = stream.play(8, jitter(0, 0.001) if stamped else None).open().stream
    assert health.rate == pytest.approx(true_rate, rel=5e-3) and health.lost < 0.04
    assert ("rate" in dict(stream.said())) == health.off_rate == (true_rate != 250.1)


@pytest.mark.parametrize("jump", [-3600, 3600, np.nan])
def test_a_clock_that_jumps_makes_no_hole(jump):
    stream = counting().play(4)
    for first in range(1000, 2000, 10):
        rows = np.arange(first, first + 10)
        stream.feed.receive(rows[:, None], ZERO + jump + rows / 250, rows[-1] / 250)
    rec = stream.open()
    assert rec.duration == 8 and misplacement(rec) == 0
    assert len(rec.channels[0].runs) == 1 + bool(np.isfinite(jump))


@pytest.mark.parametrize("late", [None, 0.001])
def test_markers_land_on_their_samples_through_drift_and_a_gap(late):
    stream, late = counting(true_rate=250.5), late and jitter(3, late)
    stream.mark(-2, "before it began").mark(3, "early").play(20, late).mark(19.9, "late")
    stream.play(1, late, lose=True).play(20, late).mark(39, "after").play(1, late)
    rec = stream.open()
    found = {e.label: rec.read("E0")[round(e.onset * 250)] for e in rec.events}
    truth = {"early": 3 * 250.5, "late": 19.9 * 250.5, "after": 39 * 250.5}
    assert found == pytest.approx(truth, abs=0.9 if late else 0.51)


def test_markers_of_another_clock_are_placed_as_they_arrive_and_that_is_said():
    stream = counting().play(4)
    stream.feed.mark(Marker(1.7e9, "unix", stream.now, "Task"))
    assert stream.play(1).open().events[0].onset == pytest.approx(4, abs=0.01)
    assert "Task is stamped by another clock" in dict(stream.said())["markers"]


def test_many_gaps_are_told_in_few_lines():
    stream = counting().play(2)
    for _ in range(40):
        stream.play(0.008, lose=True).play(0.2)
    told = [text for _, text in stream.play(6).said()]
    assert len(told) == 3 and told[0] == "8 ms lost (2 samples)" and "gaps" in told[1]
    assert stream.open().stream.rate == pytest.approx(250)


def test_the_buffer_is_bounded_and_an_old_recording_stays_whole(tmp_path):
    stream = counting()
    stream.feed.seconds = 10
    old = stream.mark(1, "old").play(5).open()
    stream.play(30).play(1, lose=True).mark(38, "new").play(4.5)
    new = biotui.refresh(old)
    assert np.array_equal(old.read("E0"), np.arange(1250)) and biotui.refresh(new) is new
    assert 10 <= new.channels[0].n_samples / 250 < 11 and (new.earliest, new.duration) == (29, 40.5)
    assert misplacement(new) == 0 and [event.label for event in new.events] == ["new"]
    assert biotui.run("band-power", new, window=2).times[0] == 29
    biotui.save(new, tmp_path / "kept.fif")
    kept = biotui.open(tmp_path / "kept.fif")
    assert kept.duration == 11.5 and [e.onset for e in kept.events if e.label == "new"] == [9]


def test_a_stream_that_has_fallen_silent_fails_the_check():
    x = np.random.default_rng(0).normal(0, 10, (4, 5000))
    stream = FakeStream(x, 250, ["C3", "C4", "O1", "O2"]).play(4).play(1, lose=True).play(5)
    report = biotui.check(stream.open())
    assert report.stream["rate"] == 250 and report.stream["lost"] == 0.1
    assert "1 s lost" in report.sentence and report.grade != "clean"
    report = biotui.check(stream.wait(3.2).open())
    assert report.headline == "UNUSABLE: the stream has stalled; no samples for 3 s"
    assert report.verdict == "bad"
