"""The grade, its sentence and the advice."""

import json
from dataclasses import replace

import numpy as np
import pytest

import biotui
from biotui.model.channel import Channel, Event
from biotui.model.recording import ArraySource, Recording, from_arrays
from sample_data.synthesis import eeg, waves
from tests.analyses.quality import planting
from tests.analyses.quality.planting import arrays_of, with_arrays


def with_faults(rec, flag, rows, **how):
    x = arrays_of(rec)
    for row in rows:
        getattr(planting, flag)(x, row, 128, np.random.default_rng(row), **how)
    return biotui.check(with_arrays(rec, x))


def test_faultless_eeg_is_clean(clean):
    assert biotui.check(clean).headline == "CLEAN: 19 EEG channels; all of the time is clean"


def test_a_few_bad_channels_are_dropped(clean):
    report = with_faults(clean, "flat", [0, 13])
    assert (report.verdict, report.drop) == ("bad", ("Fp1", "P3"))
    assert report.headline == "USABLE: drop Fp1 and P3; all of the time is left"
    assert [(a.options, a.steps) for a in report.advice] == [(("--accept",), ("interpolate",))]


@pytest.mark.parametrize(("n", "grade"), [(5, "usable"), (6, "unusable"), (19, "unusable")])
def test_many_are_too_many(clean, n, grade):
    assert with_faults(clean, "flat", range(n)).grade == grade


def test_hum_is_for_a_notch(clean):
    report = with_faults(clean, "mains", [3, 8], hz=60)
    assert (report.verdict, report.grade, report.drop) == ("bad", "usable", ())
    assert report.steps == ("notch:60",)


def test_a_brief_fault_costs_a_small_device_some_time_and_no_channel(clean):
    x = arrays_of(clean)[[0, 8, 10, 17]]
    x[1, 1280:1536] = 0
    report = biotui.check(from_arrays(x, 128, ["Fp1", "C3", "C4", "O1"], "µV"))
    assert (report.verdict, report.drop) == ("bad", ())
    assert [(a.onset, a.end, a.channels) for a in report.artefacts] == [(10, 12, ("C3",))]
    assert report.usable_time == pytest.approx(1 - 2 / 60 / 4, abs=1e-4)


def test_time_is_counted_once_and_gaps_not_at_all(clean):
    x = arrays_of(clean)
    x[:, 1280 : 30 * 128] = np.nan
    report = biotui.check(with_arrays(clean, x).with_events([Event(25, 20, "BAD_task")]))
    assert report.grade == "unusable"
    assert report.usable_time == report.clean_time == pytest.approx(25 / 60, abs=1e-3)


def test_the_reference_and_side_channels_do_not_decide(clean):
    x = arrays_of(clean)
    rows = [*(x - x[9]), np.zeros(x.shape[1]), np.zeros(x.shape[1])]
    sides = [
        Channel(name, kind, "µV", 128, x.shape[1])
        for name, kind in (("ECG", "ecg"), ("DC", "misc"))
    ]
    report = biotui.check(Recording((*clean.channels, *sides), ArraySource(rows)))
    assert [verdict.name for verdict in report.having("bad")] == ["Cz", "ECG"]
    assert (report.grade, report.drop) == ("clean", ("ECG",))
    assert report.sentence.endswith("Cz seems to be the reference; not counted: ECG")


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3, 1e6])
def test_a_wrong_unit_is_one_finding(clean, factor):
    x = arrays_of(clean)
    x[4] = 0.01 * np.random.default_rng(0).normal(size=x.shape[1])
    report = biotui.check(with_arrays(clean, x * factor))
    assert [finding.flag for finding in report.findings] == ["unit"]
    assert [verdict.name for verdict in report.channels if verdict.flags] == ["Fz"]
    assert (report.grade, report.advice[0].options) == ("usable", ("--scale", f"{1 / factor:g}"))


def test_the_advised_scale_includes_the_given_one(samples):
    report = biotui.check(biotui.open(samples / "study/s01.edf", scale=2000))
    assert report.advice[0].options == ("--scale", "2")


@pytest.mark.parametrize("size", [1e-5, 0.5, 30, 1e5])
@pytest.mark.parametrize("names", [eeg.TEN_TWENTY, ["Cz"], None])
def test_noise_alone_is_unusable_at_any_size(size, names):
    x = size * np.random.default_rng(0).normal(size=(len(names or "four"), 5000))
    report = biotui.check(from_arrays(x, 250, names, "µV"))
    assert (report.grade, report.usable_time) == ("unusable", 0)
    assert [finding.flag for finding in report.findings] == ["no-signal"]


def test_contacts_inside_the_skull_may_differ_manyfold(clean):
    x = arrays_of(clean) * np.geomspace(0.3, 20, 19)[:, None]
    assert biotui.check(from_arrays(x, 128, unit="µV", kind="ieeg")).grade == "clean"


@pytest.mark.parametrize("step", [0.02, 0.05, 0.1, 0.2])
def test_a_coarse_ecg_is_not_clipped(step):
    rng, t = np.random.default_rng(0), np.arange(60 * 500) / 500
    x = waves.ecg(rng, t, waves.beat_times(rng, t, np.full(len(t), 70.0), 0.04))
    report = biotui.check(from_arrays([np.round(x / step) * step], 500, ["ECG"], "mV"))
    assert (report.channels[0].flags, report.grade) == ([], "clean")
    cut = np.round(np.minimum(x, 0.4 * x.max()) / 0.02) * 0.02
    assert "clipped" in biotui.check(from_arrays([cut], 500, ["ECG"], "mV")).channels[0].flags


def test_impedances_are_shown(clean):
    report = biotui.check(
        clean.with_channels(lambda i, c: replace(c, impedance=5.0 + 90 * (i == 9)))
    )
    assert report.about_impedances().startswith("median 5 kΩ over 19 electrodes; highest: Cz 95")
    assert "Cz" in report.advice[-1].text and report.to_dict()["channels"][9]["impedance"] == 95


def test_the_labelled_recordings(cases):
    listed = json.loads((cases / "index.json").read_text())
    for case in (case for case in listed if "usable" in case):
        assert (biotui.check(cases / case["path"]).grade != "unusable") == case["usable"], case


def test_the_sentence_names_the_scale(clean):
    report = biotui.check(with_arrays(clean, 1000 * arrays_of(clean)))
    assert report.sentence.startswith("the unit is wrong (--scale 0.001);")


@pytest.mark.parametrize("unit", ["µV", ""])
def test_hum_alone_or_one_signal_on_all_channels_is_no_eeg(clean, unit):
    x = arrays_of(clean)
    hum = np.outer(np.linspace(50, 200, 19), np.sin(2 * np.pi * 50 * np.arange(x.shape[1]) / 128))
    joined = x[9] + np.random.default_rng(0).normal(0, 0.1, x.shape)
    for rows, words in ((hum, "nothing but mains hum"), (joined, "all channels carry the same")):
        report = biotui.check(from_arrays(rows, 128, eeg.TEN_TWENTY, unit))
        assert report.grade == "unusable"
        assert words in report.sentence


def unconnected(shape, slope):
    """Each row its own noise, whose power falls as 1 / f^slope."""
    rng, freqs = np.random.default_rng(slope), np.fft.rfftfreq(shape[1], 1 / 128)
    spectra = np.fft.rfft(rng.normal(size=shape)) * np.maximum(freqs, 0.5) ** (-slope / 2)
    x = np.fft.irfft(spectra, shape[1])
    return 20 * x / x.std()


@pytest.mark.parametrize("slope", [1, 2])
def test_a_cap_of_unrelated_noise_holds_no_brain_signal(clean, slope):
    x = unconnected(arrays_of(clean).shape, slope)
    report = biotui.check(with_arrays(clean, x))
    assert report.headline.startswith("UNUSABLE: no brain signal: no rhythm")
    names = [channel.name for channel in clean.channels]
    chain = [f"{a}-{b}" for a, b in zip(names, names[1:] + names[:1], strict=True)]
    assert not biotui.check(from_arrays(x, 128, chain, "µV")).findings


def test_half_of_a_cap_is_found_unconnected(clean):
    x = arrays_of(clean)
    x[9:] = unconnected(x[9:].shape, 1)
    report = biotui.check(with_arrays(clean, x))
    assert report.drop == tuple(channel.name for channel in clean.channels[9:])
    assert report.grade == "unusable"


def test_an_ecg_that_keeps_under_half_of_its_time_is_unusable(samples):
    rec = biotui.open(samples / "exercise/ecg.edf")
    spoiled = rec.with_events([Event(0, 0.6 * rec.duration, "BAD_lead_off")])
    assert biotui.check(rec).grade != "unusable"
    assert biotui.check(spoiled).sentence.endswith("of the time is left after marked spans")
