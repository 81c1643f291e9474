import json
import shlex

import numpy as np
import pytest
from scipy import stats

import biotui
from biotui.cli.main import main
from biotui.model.errors import BiotuiError
from biotui.store.marks import MarkStore
from biotui.store.results import load_result, save_result
from biotui.study.links import follow_link
from tests.study.planted import NAMES, POWER, plant, recipe

PATTERN = "{group}/{subject}_*"
POWERS = 10 + np.random.default_rng(0).normal(size=(2, 6, 6))
"""Group x subject x channel."""
POWERS[1, :, 4] += 8


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Subjects have two trials around their mean; group b has other labels, order and units."""
    folder = tmp_path_factory.mktemp("study")
    others = [f"EEG {name.replace('T7', 'T3').upper()}-Ref" for name in NAMES]
    for subject in range(6):
        for trial, change in enumerate((-3, 3)):
            a, b = POWERS[:, subject] + change
            plant(folder / f"a/s{subject}_{trial}.bdf", a)
            plant(folder / f"b/s{subject}_{trial}.bdf", b[::-1] * 1e-6, others[::-1], "mV")
    return biotui.batch(recipe(folder), folder, folder / "study.h5").study


def test_trials_are_averaged_and_channels_matched(study):
    result = biotui.compare(study, PATTERN, paired=False)
    assert [channel.name for channel in result.channels] == NAMES
    np.testing.assert_allclose(result.arrays["subject_values"], np.vstack(POWERS), rtol=1e-5)
    t = stats.ttest_ind(POWERS[1], POWERS[0], equal_var=False).statistic
    np.testing.assert_allclose(result.arrays["t"], t, atol=1e-3)
    best = result.tables["channels"][0]
    assert (best["channel"], best["p"], best["auc"], best["n_first"]) == ("O1", 2 / 924, 1, 6)
    assert result.summary["significant"] == ["O1"] and result.warnings == ()
    at_best = [row["power"] for row in result.tables["subjects"]]
    np.testing.assert_allclose(at_best, POWERS[..., 4].ravel(), rtol=1e-5)
    assert result.tables["groups"][1]["power"] == pytest.approx(POWERS[1, :, 4].mean(), rel=1e-5)


def test_subjects_in_both_groups_are_paired_aloud(study):
    result = biotui.compare(study, PATTERN, between="B,a", channel="t3", log=True)
    t = stats.ttest_rel(*np.log10(POWERS**2 - 9)).statistic
    np.testing.assert_allclose(result.arrays["t"], t, atol=1e-3)
    assert result.summary["paired"] and "--no-paired" in result.warnings[0]
    assert (result.summary["groups"], result.summary["channel"]) == (["b", "a"], "T7")


def test_the_printed_command_a_link_and_a_saved_file_give_it_again(study, tmp_path, capsys):
    result = biotui.compare(study, PATTERN, paired=False, permutations=200, seed=5)
    assert main([*shlex.split(result.command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict()
    save_result(result, tmp_path / "compared.h5")
    shown = load_result(tmp_path / "compared.h5")
    second = follow_link(shown, shown.pages[1].figures[0].links[1])
    assert second.summary["channel"] == result.tables["channels"][1]["channel"]
    np.testing.assert_array_equal(second.arrays["p"], result.arrays["p"])


@pytest.mark.parametrize(
    ("groups", "settings", "words"),
    [
        (PATTERN, {"measure": "pwer"}, "did you mean 'power'"),
        (PATTERN, {"channel": "O11"}, "did you mean 'O1'"),
        (PATTERN, {"between": "a,c"}, "no group 'c'"),
        ("a/{group}_{subject}.bdf", {}, "6 groups.*--between"),
        ("{group}/s1_0.bdf", {}, "1 subject.*needs two"),
        ("gone.csv", {}, "no such file"),
        (None, {}, "--groups"),
    ],
)
def test_a_mistake_gets_one_line(study, groups, settings, words):
    with pytest.raises(BiotuiError, match=words):
        biotui.compare(study, groups, **settings)


def test_bad_channels_and_failed_files_are_left_out_aloud(tmp_path):
    for group, subject in np.ndindex(2, 3):
        plant(tmp_path / f"{group}/s{group}{subject}_.edf", POWERS[group, subject])
    (tmp_path / "1/broken_.edf").touch()
    MarkStore([str(tmp_path / "0/s00_.edf")]).set_bad("O1", True)
    tally = biotui.batch(recipe(tmp_path, POWER + POWER), tmp_path, tmp_path / "study.h5")
    with pytest.raises(BiotuiError, match="power/power or power-2/power"):
        biotui.compare(tally.study, PATTERN, measure="power")
    result = biotui.compare(tally.study, PATTERN, measure="power-2/power", channel="O1")
    assert result.arrays["first"][4] == pytest.approx(POWERS[0, 1:3, 4].mean(), rel=1e-3)
    for warning, words in zip(result.warnings, ("broken", "under 0.1", "at O1"), strict=True):
        assert words in warning


def test_the_samples_give_their_planted_theta(samples, tmp_path):
    bands = recipe(tmp_path, POWER.replace("power", "band-power"))
    study = biotui.batch(bands, samples / "study", tmp_path / "study.h5").study
    summary = biotui.compare(study, samples / "study/groups.csv", measure="theta").summary
    assert summary["largest_difference"] == "Fz" and "Fz" in summary["significant"]
    assert "O1" not in summary["significant"]


def test_closing_the_eyes_raises_occipital_alpha(data, tmp_path):
    bands = recipe(tmp_path, POWER.replace("power", "band-power"))
    study = biotui.batch(bands, data / "eyes", tmp_path / "study.h5").study
    result = biotui.compare(study, "{subject}R{group}.edf", measure="alpha", channel="O1")
    assert result.summary["largest_difference"].upper().startswith(("O", "PO"))
    opened, closed = (row["alpha"] for row in result.tables["groups"])
    assert closed > 5 * opened


def test_the_uci_recipe_gives_the_papers_table(data, samples, tmp_path):
    trials = [p for group in data.glob("uci_groups/*") for p in sorted(group.glob("*.000.gz"))[:2]]
    tally = biotui.batch(samples / "recipes/uci-alcoholism.toml", trials, tmp_path / "uci.h5")
    result = biotui.compare(tally.study)
    assert result.summary["channel"] == "F2" and len(result.tables["subjects"]) == len(trials)
    for row in (*result.tables["subjects"], *result.tables["groups"]):
        assert {"group", "delay_information", "delay_autocorrelation", "d2", "slope"} <= set(row)
