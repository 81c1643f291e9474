"""The import paths of earlier releases lead to the same modules as today's."""

from importlib import import_module

import pytest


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
