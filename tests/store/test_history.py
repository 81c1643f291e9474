from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from biotui.model.errors import BiotuiError
from biotui.store import history
from biotui.store.history import History
from tests.store.example import assert_same, example_result


def made_by(command):
    return replace(example_result(), command=command)


def test_steps_and_results_come_back():
    History(["a.edf"]).set_steps(["notch:50"])
    entry = History(["a.edf"]).add_result(example_result())
    again = History(["a.edf"])
    assert again.steps() == ("notch:50",) and again.entries() == [entry]
    assert (entry.analysis, entry.steps) == ("power", ("band:1-40",))
    assert_same(again.load(entry), example_result())
    again.forget(entry)
    assert again.entries() == [] and not list(again.folder.glob("*.h5"))
    with pytest.raises(BiotuiError, match="no longer kept"):
        again.load(entry)


def test_a_repeat_replaces_its_entry_and_the_oldest_go(monkeypatch):
    monkeypatch.setattr(history, "MAX_ENTRIES", 3)
    kept = History(["a.edf"])
    for command in "abacd":
        kept.add_result(made_by(command))
    assert [entry.command for entry in kept.entries()] == ["d", "c", "a"]
    monkeypatch.setattr(history, "MAX_BYTES", 1)
    newest = kept.add_result(made_by("e"))
    assert [path.name for path in kept.folder.glob("*.h5")] == [newest.file]


def test_writers_do_not_erase_each_other():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: History(["a.edf"]).add_result(made_by(str(n))), range(8)))
    kept = History(["a.edf"])
    assert sorted(kept.load(entry).command for entry in kept.entries()) == list("01234567")
