"""Each fault is found, named and kept to its channel; physiology is left alone."""

import numpy as np
import pytest

import biotui
from biotui.model.recording import from_arrays
from sample_data.synthesis import waves
from tests.analyses.quality import planting
from tests.analyses.quality.planting import arrays_of, with_arrays

FAULTS = [
    ("flat", {}),
    ("flat", {"size": 0.002}),
    ("dropout", {"seconds": 0.25}),
    ("dropout", {"seconds": 20, "hold": True}),
    ("missing", {}),
    ("clipped", {"share": 0.02}),
    ("clipped", {"share": 0.6}),
    ("mains", {"hz": 50.1, "size": 0.7}),
    ("mains", {"hz": 60, "size": 20}),
    ("noisy", {"size": 1.5}),
    ("noisy", {"share": 0.2}),
    ("amplitude", {"gain": 10}),
    ("amplitude", {"gain": 0.1}),
    ("amplitude", {"gain": 1e-3}),
    ("spikes", {"n": 4, "width": 3}),
    ("spikes", {"n": 60}),
    ("bridged", {}),
    ("bridged", {"size": 0.01}),
    ("uncorrelated", {}),
    ("uncorrelated", {"slope": 1}),
]
EYES = ["S001R01", "S001R02", "S002R01", "S002R02"]


def plant(rec, row, flag, how):
    x = arrays_of(rec)
    getattr(planting, flag)(x, row, rec.channels[0].sfreq, np.random.default_rng(row), **how)
    return biotui.check(with_arrays(rec, x))


def assert_found(rec, row, flag, how):
    report = plant(rec, row, flag, how)
    culprits = [row - 1, row] if flag == "bridged" else [row]
    assert report.having("bad") == [report.channels[i] for i in culprits], (flag, how)
    assert all(flag in report.channels[i].flags for i in culprits), (flag, how)
    assert not report.spans


def test_clean_eeg_is_good(clean):
    report = biotui.check(clean)
    assert (report.verdict, report.mains_hz, report.warnings) == ("good", None, ())
    assert not report.levels.any()


@pytest.mark.parametrize(("flag", "how"), FAULTS)
def test_a_planted_fault(clean, flag, how):
    assert_found(clean, 8, flag, how)
    assert_found(clean, 14, flag, how)


@pytest.mark.parametrize("name", EYES)
def test_real_eeg_at_rest_is_usable(data, name):
    report = biotui.check(data / "eyes" / f"{name}.edf")
    assert report.verdict != "bad"
    assert all(c.status == "good" for c in report.channels if c.name in ("O1..", "O2..", "Fp1."))


@pytest.mark.parametrize("turn", range(4))
def test_faults_planted_in_real_eeg(data, turn):
    rec = biotui.open(data / "eyes" / f"{EYES[turn]}.edf")
    for i, (flag, how) in enumerate(FAULTS):
        assert_found(rec, (3, 11, 18, 33, 48, 53)[(i + turn) % 6], flag, how)


@pytest.mark.parametrize(
    ("flag", "how"), [*FAULTS[:7], ("mains", {"size": 3}), FAULTS[14], ("noisy", {"size": 5})]
)
def test_a_lone_channel_has_absolute_tests(clean, flag, how):
    assert_found(from_arrays([clean.read("Cz")], 128, ["Cz"], "µV"), 0, flag, how)


@pytest.mark.parametrize("hz", [50, 60])
def test_the_mains_frequency_is_found(clean, hz):
    assert plant(clean, 3, "mains", {"hz": hz}).mains_hz == hz


def test_a_stated_mains_frequency_is_the_only_one_tested(clean):
    x = arrays_of(clean)
    planting.mains(x, 3, 128, None, hz=50)
    report = biotui.check(with_arrays(clean, x), mains=60)
    assert (report.mains_hz, report.channels[3].flags) == (60, [])


def test_hum_on_every_channel_is_not_each_ones_fault(clean):
    x = arrays_of(clean) + 40 * np.sin(2 * np.pi * 50 * np.arange(60 * 128) / 128)
    report = biotui.check(with_arrays(clean, x))
    assert (report.verdict, report.mains_hz) == ("suspect", 50)


def test_evidence_gives_the_figure_and_the_time(clean):
    x = arrays_of(clean)
    x[2, 20 * 128 + 64 : 23 * 128] = 0
    x[5] += 100 * np.sin(2 * np.pi * 50 * np.arange(x.shape[1]) / 128)
    x[7, 4000] += 2000
    report = biotui.check(with_arrays(clean, x))
    dropout, hum, spike = (report.channels[i].findings[0] for i in (2, 5, 7))
    assert (dropout.time, dropout.evidence) == (20.5, "no signal for 2.5 s (4%), in 1 spell")
    assert "70.7 µV RMS" in hum.evidence
    assert spike.time == pytest.approx(4000 / 128, abs=0.01)
    assert np.flatnonzero(report.levels[2]).tolist() == [20, 21, 22]


def test_zeros_in_a_signal_with_an_offset_are_dropouts(clean):
    x = arrays_of(clean) + 30_000
    for second in (5.5, 20.2, 33.7, 50.1):
        x[4, int(second * 128) :][:70] = 0
    report = biotui.check(with_arrays(clean, x))
    assert [(c.name, c.flags) for c in report.channels if c.flags] == [("Fz", ["dropout"])]


def test_a_drifting_electrode(clean):
    x = arrays_of(clean)
    x[9] += 600 * waves.rhythm(np.random.default_rng(0), 1, x.shape[1], 128, 0.4, 0.2)[0]
    report = biotui.check(with_arrays(clean, x))
    assert [(c.name, c.flags[0]) for c in report.having("bad")] == [("Cz", "amplitude")]


def test_temporal_muscle_is_not_bad(clean):
    x = arrays_of(clean)
    muscle = waves.rhythm(np.random.default_rng(0), 1, x.shape[1], 128, 45, 14)
    x[[2, 7, 12]] += np.array([[5], [18], [4]]) * muscle
    report = biotui.check(with_arrays(clean, x))
    assert not report.having("bad")
    assert "muscle" in report.channels[7].findings[0].evidence


@pytest.mark.parametrize("sfreq", [100, 250, 1000])
@pytest.mark.parametrize("name", ["ECG", "lead"])
def test_heartbeats_are_not_spikes(sfreq, name):
    rng, t = np.random.default_rng(0), np.arange(60 * sfreq) / sfreq
    x = waves.ecg(rng, t, waves.beat_times(rng, t, np.full(len(t), 48.0), 0.04))
    assert biotui.check(from_arrays([x], sfreq, [name], "mV")).verdict == "good"
    x[len(x) // 7 :: len(x) // 7] += 8
    assert biotui.check(from_arrays([x], sfreq, [name], "mV")).channels[0].flags == ["spikes"]


@pytest.mark.parametrize(
    ("files", "faults"),
    [
        (["sleep_eeg.edf"], {"F7": "spikes", "T8": "mains", "P7": "dropout"}),
        (["meg148/whole_head.mat"], {"A57": "noisy", "A110": "flat"}),
        (["dual37/left.mat", "dual37/right.mat"], {}),
        (["exercise/eeg.edf", "exercise/ecg.edf", "exercise/vo2.csv"], {}),
    ],
)
def test_the_samples_show_their_planted_faults_and_no_others(samples, files, faults):
    report = biotui.check([samples / name for name in files])
    assert {c.name: c.flags[0] for c in report.channels if c.flags} == faults
    assert len(report.having("bad")) == len(faults)
    assert not report.spans


def test_the_known_bad_channels_of_the_mne_sample(data):
    report = biotui.check(data / "meg" / "sample_audvis_5s_fieldtrip.mat")
    assert [c.name for c in report.having("bad")] == ["MEG 2443", "EEG 053"]
    assert report.having("bad")[0].flags[0] == "noisy"


def test_the_emotiv_spikes(data):
    report = biotui.check(biotui.open(data / "bad_channels" / "emotiv_eye_state.arff", sfreq=128))
    for sample in (898, 10386, 11509, 13179):
        assert any(0 <= sample / 128 - span.onset <= span.duration for span in report.spans)
    assert sum("spikes" in c.flags for c in report.channels) == 14


def test_an_ecg_drowned_in_noise_is_bad(samples):
    rec = biotui.open(samples / "exercise/ecg.edf")
    assert_found(rec, 0, "noisy", {"size": 4})


def test_distant_electrodes_are_bridged_despite_amplifier_noise(clean):
    x = arrays_of(clean)
    x[8] = x[10] + 0.04 * x[10].std() * np.random.default_rng(0).normal(size=x.shape[1])
    report = biotui.check(with_arrays(clean, x))
    assert {c.name: c.flags for c in report.having("bad")} == {"C3": ["bridged"], "C4": ["bridged"]}


def test_endless_blinks_do_not_bridge_the_forehead(clean):
    x = arrays_of(clean)
    x[:2] += 600 * np.sin(np.pi * np.arange(x.shape[1]) / 128) ** 40
    assert not biotui.check(with_arrays(clean, x)).having("bad")


@pytest.mark.parametrize(("gain", "flag"), [(1000, "unit"), (0.02, "amplitude"), (1e-3, "unit")])
def test_an_ecg_has_a_plausible_size(samples, gain, flag):
    report = plant(biotui.open(samples / "exercise/ecg.edf"), 0, "amplitude", {"gain": gain})
    assert flag in [finding.flag for finding in report.findings + report.channels[0].findings]


def test_a_wrong_gain_is_named_in_one_second(clean):
    x = arrays_of(clean)[:, :128]
    x[8] *= 0.01
    report = biotui.check(from_arrays(x, 128, [c.name for c in clean.channels]))
    assert report.channels[8].flags == ["amplitude"]
