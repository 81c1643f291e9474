"""The import paths of earlier releases lead to the same modules as today's."""

from importlib import import_module
from pathlib import Path

import pytest

import biotui
from biotui.moved import MOVES, NAMES


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("compute.entropy", "compute.complexity.entropy"),
        ("biotui.model.steps", "biotui.steps"),
        ("biotui.model.steps.filters", "biotui.steps.filters"),
        ("biotui.formats.edf.reader", "biotui.formats.readers.edf.reader"),
    ],
)
def test_an_old_path_is_the_same_module(old, new):
    assert import_module(old) is import_module(new)
    assert import_module(new).__spec__.name == new


@pytest.mark.parametrize(("old", "new"), MOVES.items())
def test_a_move_leads_somewhere_and_hides_no_file(old, new):
    assert import_module(old) is import_module(new)
    assert not (Path(biotui.__file__).parents[1] / f"{old.replace('.', '/')}.py").exists()


@pytest.mark.parametrize("module", NAMES)
def test_a_moved_name_is_found_where_it_was(module):
    for name, place in NAMES[module].items():
        home, _, renamed = place.partition(":")
        assert getattr(import_module(module), name) is vars(import_module(home))[renamed or name]
    assert not hasattr(import_module(module), "never_there")


def test_a_name_that_left_a_module_that_moved():
    from compute.onset import theta_signs

    from compute.series import at_least

    assert theta_signs.__module__ == "compute.sleep.signs"
    assert at_least.__module__ == "compute.parameters"
