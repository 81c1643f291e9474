"""Files that released versions wrote must open for ever. Add to `stored/`; never rewrite it."""

import shutil
from pathlib import Path

import pytest

import biotui
from biotui.model.channel import Event
from biotui.model.recording import Origin
from biotui.store.document import data_folder
from biotui.store.history import History
from biotui.store.marks import Marks, MarkStore
from biotui.store.recent import recent
from biotui.store.results import load_result
from biotui.study.overview import study_overview
from biotui.study.recipe import load_recipe
from tests.store.example import assert_same, example_result, example_result_2

STORED = Path(__file__).parent / "stored"
FILES = ("/data/rest.edf",)


@pytest.fixture
def data_folder_1():
    """The places are part of the format: work that is not found is lost."""
    folder = data_folder() / "recordings" / "rest_edf-0d85d09a493e358a5984"
    folder.mkdir(parents=True)
    shutil.copy(STORED / "marks-1.json", folder / "marks.json")
    shutil.copy(STORED / "history-1.json", folder / "history.json")
    shutil.copy(STORED / "result-1.h5", folder / "fc88354e7af96d61aca0.h5")
    shutil.copy(STORED / "recent-1.json", data_folder() / "recent.json")


def test_the_data_folder_of_version_1(data_folder_1):
    spans = Event(1.5, 2, "blink", "Fp1", "mark"), Event(9, 0, "door", None, "mark")
    assert MarkStore(FILES).load() == Marks({"O1": True, "O2": False}, spans)
    assert recent() == [Origin(FILES, {"sfreq": 250.0})]
    history = History(FILES)
    (entry,) = history.entries()
    assert history.steps() == ("notch:50",)
    assert history.load(entry).request == entry.request == example_result().request


def test_the_data_folder_of_version_2(tmp_path):
    folder = data_folder() / "recordings" / "rest_bin-1"
    folder.mkdir(parents=True)
    shutil.copy(STORED / "marks-2.json", folder / "marks.json")
    shutil.copy(STORED / "identity-1.json", folder / "identity.json")
    (data_folder() / "keys").mkdir()
    (data_folder() / "keys" / "256-256-e0e30ecceaaf032c-rest_bin-1").touch()
    (tmp_path / "moved.bin").write_bytes(bytes(range(251)) * 8)
    span = Event(1.5, 2, "BAD_blink", "Fp1", "mark")
    expected = Marks({"O1": True}, (span,), {"EXG1": "eog"})
    assert MarkStore([str(tmp_path / "moved.bin")]).load() == expected


def test_a_result_of_version_1():
    assert_same(load_result(STORED / "result-1.h5"), example_result())


def test_a_result_of_version_2():
    assert_same(load_result(STORED / "result-2.h5"), example_result_2())


def test_a_recipe_of_version_1():
    recipe = load_recipe(STORED / "recipe-1.toml")
    (task,) = recipe.tasks
    assert (task.name, task.request.channels, task.request.window) == ("strength", ("O1", "O2"), 4)
    assert (recipe.options, recipe.compare.channel) == ({"unit": "uV"}, "O2")


@pytest.mark.parametrize("name", ["study-1.h5", "study-2.h5"])
def test_a_study_of_each_version(name):
    assert study_overview(STORED / name).summary["failed"] == 1
    powers = [row["power"] for row in biotui.compare(STORED / name).tables["subjects"]]
    assert powers == pytest.approx([1, 2, 3, 4], rel=0.02)


def test_signals_of_version_1():
    rec = biotui.open(STORED / "signals-1.h5")
    assert list(rec.read("O2")) == [4, 5, 6] and rec.channel("O2").bad
    assert [(event.onset, event.label) for event in rec.events] == [(0.5, "go")]
