import re
import shlex
from dataclasses import replace
from datetime import datetime

import pytest

from biotui.cli.main import main
from biotui.model.errors import BiotuiError
from biotui.model.recording import Origin
from biotui.runner.plan import make_request
from biotui.store.history import Entry
from biotui.study.file import study_result
from biotui.study.recipe import load_recipe, recipe_from, recipe_from_history, save_recipe
from biotui.study.settings import CompareSettings
from tests.conftest import ROOT
from tests.study.planted import POWER, recipe

EXAMPLES = [p for p in sorted(ROOT.glob("sample_data/recipes/*.toml")) if "uci" not in p.name]


def test_what_was_done_is_saved_and_read_back(tmp_path):
    options = {"sfreq": 250.0, "shifts": (0.0, 2.5), "bad": ("O1",)}
    origin = Origin(("/data/a.csv", "/data/b.csv"), options, ("band:1-40", "notch:50"))
    power = make_request("power", {"raw": True, "channels": ['O"1'], "start": "1m"})
    made = recipe_from(origin, [power, power, make_request("power", {"window": 2})])
    made = replace(made, groups="{group}/*", compare=CompareSettings(between=("a", "b"), log=True))
    save_recipe(made, tmp_path / "r.toml")
    assert load_recipe(tmp_path / "r.toml") == made
    assert [task.name for task in made.tasks] == ["power", "power-2"]
    assert made.together_with == ("b.csv",) and "bad" not in made.options
    with pytest.raises(BiotuiError, match="--force"):
        save_recipe(made, tmp_path / "r.toml")


def test_each_kept_result_brings_its_own_steps():
    def entry(name, *steps):
        return Entry(make_request(name, {}), Origin(("a",), {}, steps), "", datetime(2020, 1, 1))

    made = recipe_from_history([entry("stats", "notch:50", "detrend"), entry("power", "notch:50")])
    assert made.pre == ("notch:50",)
    assert [(task.name, task.pre) for task in made.tasks] == [
        ("power", ()),
        ("stats", ("detrend",)),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[run]]\nanalysis = "band-pwer"', "did you mean 'band-power'"),
        ('[[run]]\nanalysys = "power"', "did you mean 'analysis'"),
        (POWER + POWER + "windw = 2", "[[run]] 2: unknown key 'windw'; did you mean 'window'"),
        (POWER + "window = -1", "too low"),
        (POWER + "window = [1, 2]", "not a time"),
        (POWER + "start = 5\nstop = 2", "stop is not after start"),
        (POWER + POWER + 'as = "power"', "is taken"),
        (POWER + 'as = "a/b"', "letters"),
        ('pre = ["notsh:50"]\n' + POWER, "did you mean 'notch'"),
        ("pre = [50]\n" + POWER, "quoted words"),
        ('steps = ["notch:50"]\n' + POWER, "did you mean 'pre'"),
        (POWER + "[load]\nsfrq = 1", "did you mean 'sfreq'"),
        (POWER + '[load]\npositions = "gone.elc"', "no file"),
        (POWER + "[compare]\npared = true", "did you mean 'paired'"),
        ("load = 3\n" + POWER, "must be a table"),
        ("format_version = 2\n" + POWER, "upgrade"),
        ("", "runs nothing"),
        ("[[run]\n", "line 1"),
    ],
)
def test_a_mistake_is_named_with_the_nearest_word(tmp_path, text, words):
    with pytest.raises(BiotuiError, match=r"recipe\.toml: .*" + re.escape(words)):
        load_recipe(recipe(tmp_path, text))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_run_as_their_comments_say(example, samples, tmp_path, monkeypatch):
    (tmp_path / "sample_data").symlink_to(samples)
    monkeypatch.chdir(tmp_path)
    words = shlex.split(re.search(r"biotui (batch .*)", example.read_text())[1])
    assert main(words) == 0
    for task in load_recipe(example).tasks:
        result = study_result(words[-1], "s01.edf" if "study" in words[2] else "*", task.name)
        assert result.analysis == task.request.analysis and (result.maps or result.pages)
