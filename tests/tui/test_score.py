import re

import pytest

import biotui
from biotui.model.channel import Event
from biotui.model.recording import from_arrays
from tests.compute.synthetic_rhythms import night
from tests.tui.driver import Driver


@pytest.fixture
def path(tmp_path):
    rec = from_arrays([night(("W", 90), ("S", 125))], 128, ["C3"], "µV")
    biotui.save(rec.with_events([Event(0, 60, "Sleep stage W")]), tmp_path / "night.edf")
    return tmp_path / "night.edf"


def stages(path):
    rows = biotui.run("sleep-stages", path, scorer="attached").tables["epochs"]
    return " ".join(row["stage"] for row in rows)


def test_one_key_scores_a_page_and_it_is_saved(path):
    app = Driver(path).press("Z")
    assert "Page 1 of 7  W from the file" in app.text
    app.press("right 1 w 2 3 r")
    assert (app.space.view.start, app.space.view.span) == (180, 30)
    assert stages(path) == "W N1 W N2 N3 REM UNS"
    app.press("left left 2")
    assert stages(path) == "W N1 W N2 N2 REM UNS"
    assert len(app.space.marks.events) == 5
    assert "Page 5 of 7  N3 yours" in app.press("u").text
    assert "Page 2 of 7  W from the file" in app.press("^ right X").text
    assert "Page 7 of 7  unscored" in app.press("n").text
    assert app.press("escape").space.view.span < 30


def test_every_page_has_the_same_scale(path):
    def axis(app):
        return re.findall(r"(-?\d+)┤", app.text)

    app = Driver(path)
    browsing, first = axis(app), axis(app.press("Z"))
    assert "100" in first
    assert axis(app.press("right right right right")) == first != axis(app.press("+ + +"))
    assert browsing != first


def test_the_models_stages_are_corrected_kept_and_exported(path, tmp_path):
    pytest.importorskip("yasa")
    result = biotui.run("sleep-stages", path)
    expected = [row["stage"] for row in result.tables["epochs"]]
    expected[:2], expected[6] = ["W", "W"], "REM"
    app = Driver(path)
    app.call(lambda: setattr(app.space, "overlay", result))
    assert "model-labelled" in app.press("Z $").text
    app.press("r Y")
    assert stages(path).split() == expected
    app.press("e ctrl+u").type(str(tmp_path / "out.txt")).press("enter")
    assert (tmp_path / "out.txt").read_text().split() == expected
