import edfio
import numpy as np
import pytest

import biotui
from biotui.study.batch import run_batch
from biotui.study.compare import CompareSettings, compare_groups
from biotui.study.overview import study_overview
from biotui.study.recipe import load_recipe
from tests.analyses.events.planted import NAMES, experiment

RECIPE = """
[[run]]
analysis = "evoked"
measure_from = 0.25
measure_to = 0.35
permutations = 0
[[run]]
analysis = "event-power"
fmax = 12
[[run]]
analysis = "triggers"
expect = ["b=8"]
artefacts = false
[compare]
groups = "{group}/{subject}.edf"
measure = "mean_b_minus_a"
"""


def write_subject(path, seed, effect, sfreq=100, unit="uV", order=slice(None)):
    data, events = experiment(sfreq, 24, seed, effect)
    data = data[:, : data.shape[1] // sfreq * sfreq] / (1000 if unit == "mV" else 1)
    signals = [
        edfio.EdfSignal(row, sfreq, label=name, physical_dimension=unit)
        for row, name in zip(data, NAMES, strict=True)
    ]
    notes = [edfio.EdfAnnotation(at, None, label) for at, label in events]
    path.parent.mkdir(exist_ok=True)
    edfio.Edf(signals[order], annotations=notes).write(path)
    return path


def test_a_study_averages_and_compares_responses(tmp_path):
    files = [write_subject(tmp_path / "a" / f"s{i}.edf", i, 0) for i in range(5)]
    files += [write_subject(tmp_path / "b" / f"s{i}.edf", i, 12) for i in range(5, 9)]
    files.append(write_subject(tmp_path / "b/s9.edf", 9, 12, 200, "mV", slice(None, None, -1)))
    (tmp_path / "recipe.toml").write_text(RECIPE)
    study = tmp_path / "study.h5"
    assert not run_batch(load_recipe(tmp_path / "recipe.toml"), files, study).failed

    own = [biotui.run("evoked", file, NAMES, permutations=0).arrays["evoked"] for file in files]
    own[-1] = own[-1][..., ::2] * 1000
    overview = study_overview(study)
    assert (overview.summary["conditions"], overview.summary["n_recordings"]) == (
        ["a", "b"],
        [10, 10],
    )
    np.testing.assert_allclose(overview.arrays["evoked"], np.mean(own, axis=0), atol=1e-9)
    error = np.std(own, axis=0, ddof=1) / np.sqrt(10)
    np.testing.assert_allclose(overview.arrays["standard_error"], error, atol=1e-9)
    assert overview.arrays["event-power/power"].shape[:3] == (2, 6, 10)

    compared = compare_groups(study, "{group}/{subject}.edf", CompareSettings())
    assert (compared.summary["measure"], compared.summary["significant"]) == (
        "mean_b_minus_a",
        ["Pz"],
    )
    page = next(page for page in compared.pages if page.title == "Grand averages of b − a")
    first, second = page.figures[0].series
    assert second.y[page.channel, 50] - first.y[page.channel, 50] == pytest.approx(12, abs=4)
    power = compare_groups(study, "{group}/{subject}.edf", CompareSettings(measure="change_b"))
    assert "Grand averages of b" in [page.title for page in power.pages]


def test_a_subject_whose_events_gave_other_maps_is_named(tmp_path):
    files = [write_subject(tmp_path / "ab"[i % 2] / f"s{i}.edf", i, 5) for i in range(5)]
    odd = edfio.read_edf(files[4], lazy_load_data=False)
    odd.set_annotations(note._replace(text=note.text.upper()) for note in odd.annotations)
    odd.write(files[4])
    (tmp_path / "recipe.toml").write_text('[[run]]\nanalysis = "evoked"\npermutations = 0')
    run_batch(load_recipe(tmp_path / "recipe.toml"), files, tmp_path / "study.h5")
    settings = CompareSettings(measure="mean_b_minus_a")
    warning = compare_groups(tmp_path / "study.h5", "{group}/{subject}.edf", settings).warnings[0]
    assert warning.startswith("1 recording left out, with no mean_b_minus_a: s4.edf; name the")
