from dataclasses import replace

import numpy as np
import pytest

import biotui
from accuracy.designs import IRREGULAR, PACED, recording_of
from biotui.analyses.events.audit import audit
from biotui.formats.triggers import read_triggers
from biotui.model.channel import Event, lay_runs
from biotui.model.recording import from_arrays
from tests.analyses.events.planted import with_events


def audited(rec, **settings):
    return audit(rec, 0, rec.duration, **settings)


def faults(events):
    return [(f.kind, f.time) for f in audited(recording_of(events)).faults]


@pytest.mark.parametrize("design", PACED | IRREGULAR)
def test_no_alarm_without_a_fault(design):
    for seed in range(10):
        assert not faults((PACED | IRREGULAR)[design](np.random.default_rng(seed), 120))


@pytest.mark.parametrize("design", PACED)
def test_a_lost_and_a_doubled_trigger_are_found(design):
    events = PACED[design](np.random.default_rng(0), 120)
    (due, _), (at, label) = events.pop(33), events[70]
    assert faults([*events, (at + 0.012, label)]) == [
        ("missing", pytest.approx(due, abs=0.3)),
        ("doubled", pytest.approx(at + 0.012, abs=0.004)),
    ]


def test_what_only_looks_like_a_loss():
    steady = [(float(i), "tone") for i in range(1, 100)]
    holed = [event for event in steady if event[0] != 40]
    assert faults(holed) == [("missing", 40)]
    assert not faults([*holed, (40.0, "oddity")])
    assert not faults([event for event in steady if event[0] % 20])  # Pauses between blocks.
    assert not faults([(at, "QRS") for at, _ in holed])
    assert not faults([(at, "Response/R  1") for at, _ in holed])
    assert not faults([(at + lag, label) for at, label in steady for lag in (0, 0.05)])  # Pairs.
    turns = [(at + (at > 40), "cue" if at % 2 else "target") for at, _ in steady]
    assert not faults(turns)
    runs = lay_runs([(0, 9900), (40.5, 15000)], 250)
    rec = recording_of(holed).with_channels(lambda _, c: replace(c, breaks=runs))
    assert not audited(rec).faults


def test_dense_random_events_are_not_doubled():
    rng = np.random.default_rng(0)
    assert not faults([(at, "x") for at in np.cumsum(rng.exponential(0.3, 5000))])


def test_a_stuck_line():
    codes = np.zeros(60 * 100)
    for i in range(1, 59):
        codes[100 * i : 100 * i + 3] = 1 + i % 2
    codes[2100:2700] = codes[2100:2700].astype(int) | 2
    rec = from_arrays([codes], 100, ["Trigger"], kind="stim")
    found = audited(rec.with_events(read_triggers(rec)))
    assert [(f.kind, f.time, f.duration) for f in found.faults] == [
        ("stuck", 21, pytest.approx(6.03))
    ]
    held = from_arrays([np.repeat([1, 1, 2] * 5 + [2] * 20 + [1], 100)], 100, ["STI"], kind="stim")
    assert not [f for f in audited(held.with_events(read_triggers(held))).faults if f.duration]


@pytest.mark.parametrize(("last", "faults"), [(2750, [("stuck", 20.5, 7.0)]), (5050, [])])
def test_an_unused_line_that_sticks_is_no_flag_for_a_block(last, faults):
    codes = np.zeros(60 * 100, int)
    for i in range(1, 59):
        codes[100 * i : 100 * i + 3] = 1 + (i % 5 == 0)
    codes[2050:last] |= 8
    rec = from_arrays([codes], 100, ["Trigger"], kind="stim")
    rec = biotui.preprocess(rec.with_events(read_triggers(rec)), "resample:10")
    assert [(f.kind, f.time, f.duration) for f in audited(rec).faults if f.duration] == faults


def test_expected_counts_and_usable_trials():
    events = [(float(i), "S 2" if i % 4 == 0 else "S 1") for i in range(1, 41) if i != 12]
    rec = recording_of(events).with_events([Event(20.3, 0.1, "BAD_x")])
    found = audited(rec, expect=["S1=30", "S2=10", "S3=5", "S*=39"], artefacts=np.array([[4, 4.1]]))
    first, second, third = (tally.trigger for tally in found.tallies.values())
    assert (first.count, first.usable, first.findings) == (30, 30, ())
    assert (second.count, second.usable) == (9, 7)
    assert second.findings[0] == "9 of 10 expected: 1 missing"
    assert second.findings[1].startswith("1 missing near 0:12.0")
    assert (third.label, third.count) == ("S3", 0) and "all missing" in third.findings[0]
    with pytest.raises(biotui.BiotuiError, match="write target=80"):
        audited(rec, expect=["80"])


@pytest.mark.parametrize("sensor", ["light on", "light off", "tone"])
def test_delay_and_jitter(sensor):
    rng, sfreq = np.random.default_rng(0), 4000.0
    onsets, delays = np.arange(1.0, 41), rng.normal(0.025, 0.004, 40)
    x = rng.normal(size=round(42 * sfreq)) * 0.01
    pulse = np.sin(np.arange(400) * 1.3) if sensor == "tone" else 1 if sensor == "light on" else -1
    for at in np.delete(np.rint((onsets + delays) * sfreq).astype(int), 9):
        x[at : at + 400] += pulse
    rec = with_events([x + 3], sfreq, [(at, "go") for at in onsets], ["Aux"])
    assert not audited(rec).tallies["go"].findings
    found = audited(rec, stimulus="Aux")
    trigger, known = found.tallies["go"].trigger, np.delete(delays, 9)
    assert trigger.delay == pytest.approx(known.mean(), abs=3e-4)
    assert trigger.jitter == pytest.approx(known.std(ddof=1), abs=1e-4)
    assert [(f.kind, f.time) for f in found.faults] == [("no stimulus", 10)]
    stepped = biotui.preprocess(rec, ["lowpass:30", "resample:100"])
    assert audited(stepped, stimulus="Aux").tallies["go"].trigger == trigger


def test_the_sample_has_lost_a_target(samples):
    path, expect = samples / "oddball.edf", {"standard": 100, "target": 25}
    result = biotui.run("triggers", path, expect=expect)
    standard, target = result.tables["triggers"]
    assert (standard["count"], target["count"]) == (100, 24)
    assert target["findings"].startswith("24 of 25 expected: 1 missing")
    assert 85 <= standard["usable"] < 100 and standard["delay"] == pytest.approx(0.02, abs=0.002)
    checked = biotui.check(path, expect=expect).triggers
    assert [trigger.usable for trigger in checked] == [standard["usable"], target["usable"]]
    assert [(row["fault"], row["label"]) for row in result.tables["faults"]] == [
        ("missing", "target")
    ]


def test_no_alarm_on_real_recordings(data, cases):
    paths = [data / "ica/eeglab_data.set", data / "edf/test.edf", data / "xdf/clock_resets.xdf"]
    paths += [cases / "verdict/happe_gdf/sample.gdf", *cases.glob("mitdb/20*.hea")]
    for path in (*paths, cases / "muse/subject203.csv.gz", cases / "evoked/oddball_run1.csv.gz"):
        assert not any(tally.findings for tally in audited(biotui.open(path)).tallies.values())


def test_a_remark_starts_no_trials_but_a_rare_code_does():
    labels = ["turns head", "A1+A2 OFF", "Stimulus/S  9", "7", "probe", "tone", "tone", "tone"]
    events = [Event(3.0 * i + 2, 0, label) for i, label in enumerate(labels)]
    rec = from_arrays([np.zeros(3000)], 100).with_events([*events, Event(0, 30, "T0")])
    usable = {t.label: t.usable for t in audited(rec, expect=["probe=1"]).triggers}
    assert [usable[label] for label in labels[:6]] == [None, None, 1, 1, 1, 3]
    assert usable["T0"] is None


def test_an_expected_code_counts_its_own_events_and_not_all_of_their_name():
    events = [
        Event(1.0 + i, 0, "target", value=code, aliases=(f"Stimulus/S  {code}",))
        for i, code in enumerate("222223")
    ]
    rec = with_events(np.zeros((1, 1000)), 100.0, events)
    for word, n in (("S2", 5), ("3", 1), ("target", 6)):
        assert not audited(rec, expect=[f"{word}={n}"]).tallies["target"].findings
    target = audited(rec, expect=["S2=6"]).tallies["target"]
    assert (target.findings, target.expected) == (["S2: 5 of 6 expected: 1 missing"], None)
