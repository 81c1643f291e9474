"""The monitor's sums, against what was planted and against the analyses of the whole."""

import json

import numpy as np
import pytest

import biotui
from biotui.runner.monitor import Monitor
from sample_data.synthesis.eeg import TEN_TWENTY
from tests.live.fake import FakeStream
from tests.runner.recorder import Recorder, scalp_eeg

CZ, PZ = (list(TEN_TWENTY).index(name) for name in ("Cz", "Pz"))
TIMES = np.arange(40 * 128) / 128


def watch(stream, seconds, monitor=None, **settings):
    monitor = monitor or Monitor(stream.play(1).open(), settings)
    for _ in range(seconds):
        stream.play(1)
        monitor.poll()
    return monitor


def test_counts_and_averages_outlast_the_buffer_and_leave_out_a_dead_electrode():
    x, onsets = scalp_eeg(40), np.arange(2, 36, 1.375)
    for onset in onsets:
        x += (
            np.exp(-(((TIMES - onset - 0.3) / 0.06) ** 2))
            * np.where(np.arange(19) == PZ, 25, 8)[:, None]
        )
    x[CZ, 20 * 128 : 24 * 128] = 0
    stream = FakeStream(x, 128, list(TEN_TWENTY))
    stream.feed.seconds = 12
    for onset in onsets:
        stream.mark(onset, "tone")
    status = watch(stream, 39).status
    (average,) = status.averages
    assert status.stream.earliest > 25 and status.triggers == {"tone": len(onsets)}
    assert average.counts[PZ] == average.n_trials == len(onsets) > average.counts[CZ] + 2
    trials = np.array([x[PZ, i - 26 : i + 103] for i in (onsets * 128).astype(int)])
    truth = (trials - trials[:, :27].mean(axis=1, keepdims=True)).mean(axis=0)
    assert np.allclose(average.sums[PZ] / len(onsets), truth) and average.clearest == PZ
    assert np.abs(average.values[PZ] - truth).max() < 2
    assert [(e.change.event, e.change.channel) for e in status.log] == [
        ("bad", "Cz"),
        ("recovered", "Cz"),
    ]
    assert json.loads(json.dumps(status.to_dict(), allow_nan=False))["evoked"][0]["channel"] == "Pz"


def test_hum_has_the_amplitude_that_was_put_in():
    x = scalp_eeg(40) + 12 * np.sqrt(2) * np.sin(2 * np.pi * 50.2 * TIMES)
    hum = watch(FakeStream(x, 128, list(TEN_TWENTY)), 6).status.glance.hum
    assert (hum.frequency, hum.unit) == (50, "uV") and hum.amplitude == pytest.approx(12, rel=0.03)


def test_neither_a_gap_nor_a_movement_is_clean_time_or_a_trial():
    x = scalp_eeg(40)
    x[:, 20 * 128 : 22 * 128] += np.random.default_rng(0).normal(0, 60, (19, 256)).cumsum(axis=1)
    stream = FakeStream(x, 128, list(TEN_TWENTY))
    for onset in (5, 9.5, 20.5, 28):
        stream.mark(onset, "go")
    monitor = watch(stream, 9)
    status = watch(stream.play(2, lose=True), 28, monitor).status
    assert status.counted == 39 and 32 < status.clean <= 35
    assert (status.triggers["go"], status.averages[0].n_trials) == (4, 2)


def test_after_a_pause_it_catches_up_without_counting_twice():
    stream = FakeStream(np.tile(scalp_eeg(40), 4), 128, list(TEN_TWENTY), chunk=64)
    monitor = watch(stream, 5)
    for _ in range(70):
        stream.play(2).mark(stream.now, "go")
    status = watch(stream, 10, monitor).status
    assert status.counted == 155 and status.triggers == {"go": 70}
    assert status.averages[0].n_trials == 70


def test_a_restart_says_which_marks_go_on():
    stream = FakeStream(scalp_eeg(40), 128, list(TEN_TWENTY)).play(3)
    monitor = Monitor(stream.open().with_bad(["O1"]))
    stream.feed.vanish()
    assert monitor.poll()[1].report.headline == "UNUSABLE: the stream has vanished"
    stream.play(12, lose=True).feed.reconnect(True, stream.now)
    texts = [entry.change.text for entry in watch(stream, 12, monitor).status.log]
    assert "the source has restarted, after 12.1 s; still marked bad: O1" in texts
    assert "12 s lost (1536 samples)" in texts and monitor.status.report.grade != "unusable"


def test_a_file_is_summed_from_its_beginning(samples):
    monitor = Monitor(rec := biotui.open(samples / "oddball.edf"))
    status = [monitor.poll()[1] for _ in range(3)][-1]
    whole = biotui.check(rec)
    assert status.triggers == {trigger.label: trigger.count for trigger in whole.triggers}
    assert status.clean / status.counted == pytest.approx(whole.clean_time, abs=0.03)
    usable = {trigger.label: trigger.usable for trigger in whole.triggers}
    assert {a.label: a.n_trials for a in status.averages} == pytest.approx(usable, abs=2)


def test_a_growing_file_is_refreshed_from_python(tmp_path):
    recorder = Recorder(tmp_path / "live.edf", scalp_eeg(8))
    recorder.write(3)
    rec = biotui.open(recorder.path)
    recorder.write(2)
    assert (biotui.refresh(rec).duration, rec.duration) == (5, 3)
    with pytest.raises(biotui.BiotuiError, match="as it was opened"):
        biotui.refresh(biotui.preprocess(rec, "notch:50"))
