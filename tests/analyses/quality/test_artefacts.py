"""Artefacts are found where they were put, and the brain's own activity is left alone."""

import numpy as np
import pytest

import biotui
from accuracy.artefact_trials import hits, spans_of
from accuracy.planted import MAKERS, plant, restless
from biotui.analyses.quality import pieces, scope, watch
from biotui.analyses.quality.passes import find_artefacts
from biotui.model.bad_spans import covered
from biotui.model.recording import from_arrays
from biotui.runner.check import quick_check
from sample_data.synthesis import eeg, waves
from tests.analyses.quality.planting import arrays_of, with_arrays

T = np.arange(60 * 128) / 128


def test_faultless_eeg_has_none(clean):
    report = biotui.check(clean)
    assert (report.artefacts, report.clean_time, report.advice) == ((), 1, ())


@pytest.mark.parametrize("kind", MAKERS)
def test_each_kind_is_found_in_its_place(clean, kind):
    rec, planted = plant(clean, kind)
    found = biotui.check(rec).artefacts
    assert hits(spans_of(found, kind), planted).mean() >= 0.55
    for a in found:
        assert any(p.onset - 1.5 < a.end and a.onset < p.onset + p.duration + 1.5 for p in planted)


def blinking(clean, times):
    field = np.exp(12 * np.array([c.position[1] for c in clean.channels]) * 3)
    wave = sum(np.exp(-(((T - time) / 0.1) ** 2)) for time in times)
    return arrays_of(clean) + 200 * np.outer(field / field.max(), wave)


@pytest.mark.parametrize("change", ["none", "average", "inverted", "no unit", "no names"])
def test_blinks_are_counted_and_timed(clean, change):
    times = np.arange(2.0, 58, 4)
    x, names = blinking(clean, times), eeg.TEN_TWENTY
    x = {"average": x - x.mean(axis=0), "inverted": -x, "no unit": 37 * x}.get(change, x)
    unit = "" if change == "no unit" else "µV"
    report = biotui.check(from_arrays(x, 128, None if change == "no names" else names, unit))
    assert [a.peak for a in report.artefacts] == pytest.approx(times, abs=0.06)
    assert report.sentence.endswith("14 blinks a minute")


def test_a_few_electrodes_lose_the_time_that_many_can_repair(clean):
    rec = with_arrays(clean, blinking(clean, np.arange(1.0, 59, 1.3)))
    many, few = biotui.check(rec), biotui.check(rec, channels="Fp1,Fp2,P7,P8")
    assert (many.grade, many.usable_time, many.steps) == ("usable", 1, ("ica:eyes",))
    assert (few.grade, few.steps) == ("unusable", ())
    assert many.clean_time < 0.1 and few.usable_time < 0.1


@pytest.mark.parametrize("kind", ["eeg", "ieeg"])
def test_a_seizure_is_no_artefact(clean, kind):
    phase = (3 * T) % 1
    spike_and_wave = np.exp(-(((phase - 0.1) / 0.06) ** 2)) + 0.7 * np.sin(2 * np.pi * phase)
    x = arrays_of(clean) + 400 * spike_and_wave * np.clip(np.minimum(T - 30, 45 - T), 0, 1)
    report = biotui.check(from_arrays(x, 128, eeg.TEN_TWENTY, "µV", kind))
    assert (report.artefacts, report.spans) == ((), ())


def test_k_complexes_and_slow_waves_are_no_artefacts(clean):
    y = np.array([channel.position[1] for channel in clean.channels])
    wave = sum(-np.sin(2 * np.pi * (T - at)) * (abs(T - at - 0.5) < 0.5) for at in (5, 14, 22))
    wave = wave + 0.4 * waves.rhythm(np.random.default_rng(0), 1, len(T), 128, 1.2, 0.5)[0] * (
        T > 35
    )
    x = arrays_of(clean) + 110 * np.outer(np.exp(-(((y - 0.04) / 0.1) ** 2)), wave)
    assert not biotui.check(with_arrays(clean, x)).artefacts


def test_movement_throughout_is_not_taken_for_the_usual(clean):
    report = biotui.check(restless(clean)[0])
    assert report.grade == "unusable" and "movement" in report.sentence


def test_an_electrode_that_keeps_popping_is_dropped(clean):
    x = arrays_of(clean)
    x[8] += 400 * np.exp(-(((T % 5 - 2.5) / 0.15) ** 2))
    report = biotui.check(with_arrays(clean, x))
    assert (report.drop, report.channels[8].flags[0], report.clean_time) == (("C3",), "unstable", 1)


def test_a_steady_drift_is_no_movement(clean):
    assert not biotui.check(with_arrays(clean, arrays_of(clean) + 300 * T)).artefacts


def test_muscle_shows_in_meg(samples):
    rec = biotui.open(samples / "dual37/left.mat")
    x, sfreq = arrays_of(rec), round(rec.channels[0].sfreq)
    x[:, 3 * sfreq : 5 * sfreq] += (
        4 * x.std() * np.random.default_rng(0).normal(size=(37, 2 * sfreq))
    )
    found = biotui.check(with_arrays(rec, x)).artefacts
    assert covered(spans_of(found, "muscle"), 3, 5) == 2 and covered(spans_of(found), 6, 1e9) == 0


def test_noise_is_its_own_leads(samples):
    rec = biotui.open(samples / "exercise/ecg.edf")
    x, sfreq = arrays_of(rec)[[0, 0], :30_000] * [[1], [0.7]], round(rec.channels[0].sfreq)
    x[1, 20 * sfreq : 32 * sfreq] = 0.3 * np.random.default_rng(0).normal(size=12 * sfreq)
    report = biotui.check(from_arrays(x, sfreq, ["I", "II"], "mV"))
    assert {(a.kind, a.channels, a.local) for a in report.artefacts} == {("noise", ("II",), True)}
    assert covered(spans_of(report.artefacts), 20, 32) == 12
    assert report.grade != "unusable" and report.clean_time < report.usable_time < 1


def spoiled(clean):
    rec = clean
    for seed, kind in enumerate(("blink", "muscle", "electrode")):
        rec = plant(rec, kind, seed)[0]
    return from_arrays(np.tile(arrays_of(rec), 5), 128, eeg.TEN_TWENTY, "µV")


def test_how_the_recording_is_cut_up_does_not_matter(clean, monkeypatch):
    rec = spoiled(clean)
    expected = biotui.check(rec).artefacts
    monkeypatch.setattr(pieces, "PIECE_SAMPLES", 1)
    monkeypatch.setattr(watch, "_CELLS", 1)
    found = find_artefacts(rec)
    assert len(expected) > 50
    assert [(a.kind, a.skip) for a in found] == [(a.kind, a.skip) for a in expected]
    assert [a.onset for a in found] == pytest.approx([a.onset for a in expected])


def test_a_sample_gives_a_provisional_grade_and_the_usual_levels(clean, monkeypatch):
    rec = spoiled(clean)
    whole = quick_check(rec)
    monkeypatch.setattr(scope, "SAMPLE_SECONDS", 100)
    sampled, streamed = quick_check(rec), biotui.check(rec)
    assert (whole.provisional, sampled.provisional, streamed.provisional) == (False, True, False)
    assert sampled.artefacts[0].onset < 30 and sampled.artefacts[-1].onset > 270
    assert sampled.clean_time == pytest.approx(whole.clean_time, abs=0.1)
    assert streamed.clean_time == pytest.approx(whole.clean_time, abs=0.02)


def test_the_clenched_jaw(cases):
    pytest.importorskip("defusedxml")
    found = biotui.check(cases / "verdict/nedf/testdata.nedf").artefacts
    assert covered(spans_of(found, "muscle"), 26.5, 38.5) > 10
    assert covered(spans_of(found, "muscle"), 14, 25) == 0


def test_real_seizures_are_usable(data):
    for path in sorted(data.glob("bonn/S*")):
        report = biotui.check(biotui.open(path, sfreq=173.61, unit="uV", kinds="eeg"))
        assert (report.grade, report.clean_time) == ("clean", 1), path.name


def noise_in(band, shape):
    spectrum = np.fft.rfft(np.random.default_rng(1).normal(size=shape))
    freqs = np.fft.rfftfreq(shape[1], 1 / 128)
    x = np.fft.irfft(spectrum * ((freqs > band[0]) & (freqs < band[1])))
    return x / x.std()


@pytest.mark.parametrize(("unit", "factor"), [("µV", 1), ("", 1), ("", 1e-6)])
@pytest.mark.parametrize("names", [eeg.TEN_TWENTY, None])
def test_movement_throughout_is_not_the_usual(clean, unit, factor, names):
    x = arrays_of(clean)
    x = x + 110 * (noise_in((0.3, 3), x.shape) + 1.5 * noise_in((0.3, 2.5), (1, len(T))))
    report = biotui.check(from_arrays(factor * x, 128, names, unit))
    assert report.grade == "unusable"
    assert "after movement" in report.sentence


def test_a_settling_electrode_is_no_movement(clean):
    x = arrays_of(clean) + np.linspace(250, 400, 19)[:, None] * T
    assert "movement" not in {a.kind for a in biotui.check(with_arrays(clean, x)).artefacts}


@pytest.mark.parametrize("names", [eeg.TEN_TWENTY, None])
def test_blinks_without_a_pause_are_counted(clean, names):
    times = np.cumsum(np.random.default_rng(0).uniform(0.5, 0.9, 80))
    report = biotui.check(from_arrays(blinking(clean, times), 128, names, "µV"))
    assert sum(a.kind == "blink" for a in report.artefacts) == pytest.approx(80, abs=8)
    assert report.clean_time < 0.2


def test_muscle_throughout_is_told_and_costs_no_channel(clean):
    x = arrays_of(clean)
    report = biotui.check(with_arrays(clean, x + 22 * noise_in((20, 60), x.shape)))
    assert (report.grade, report.drop) == ("usable", ())
    assert "muscle in" in report.sentence


def test_blinks_show_on_two_of_four_nameless_channels(clean):
    x = blinking(clean, np.arange(2.0, 58, 4))[[0, 1, 13, 15]]
    assert biotui.check(from_arrays(x, 128, None, "µV")).sentence.endswith("14 blinks a minute")
