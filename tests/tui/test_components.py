"""Picking independent components in the grid of heads."""

import pytest

import biotui
from biotui.model.channel import Event
from biotui.runner.plan import make_request
from tests.steps.builders import eeg, with_artifacts
from tests.tui.driver import Driver


@pytest.fixture
def app(tmp_path):
    biotui.save(eeg(with_artifacts()[0]), path := tmp_path / "blinks.edf")
    app = Driver(path)
    request = make_request("ica", {"n_components": 8, "iclabel": False})
    app.call(lambda: app.space.app.show("result", app.space, request))
    app.settle()
    return app


def test_the_hinted_are_picked_and_keys_change_the_choice(app):
    summary = app.screen.result.summary
    hinted = {*summary["blink"], *summary["heartbeat"]}
    assert app.screen.view.picked == hinted and "1 blink, 1 heartbeat" in app.text
    app.press("X Y")
    assert "No component is picked" in app.text and not app.space.steps
    app.press("right x $ space Y")
    assert app.space.steps == ("ica:1,7:n_components=8",)
    assert not app.press("u").space.steps


def test_down_moves_a_row_and_enter_inspects(app):
    view = app.screen.view
    app.press("X down")
    assert view.at == view.reading.across > 1
    app.press("^ enter right x")
    assert "Spectrum" in app.text and "PICKED" in app.text and view.picked == {1}
    app.press("escape")
    assert "Spectrum" not in app.text and app.screen.view is view


def test_a_later_mark_keeps_the_same_components_removed(app):
    blink = app.screen.result.summary["blink"][0]
    app.press("X " + "right " * blink + "x Y")
    app.call(lambda: app.space.annotate(Event(3, 9, "BAD_", None, "mark")))
    app.settle()
    again = biotui.run("ica", app.space.source, n_components=8, iclabel=False)
    assert app.space.steps == (f"ica:{again.summary['blink'][0]}:n_components=8",)
    assert app.space.history.steps() == app.space.steps


def test_a_click_selects_a_head_and_the_next_picks_it(app):
    view = app.press("X").screen.view
    x, y = next((x + 2, y + 3) for i, x, y, _, _ in view.reading.tiles if i == 2)
    app.click(x, y)
    assert (view.at, view.picked) == (2, set())
    app.click(x, y)
    assert view.picked == {2} and "Remove IC2 (" in app.text


def test_tabs_that_do_not_fit_are_counted(app):
    n = len(app.screen.tabs)
    assert app.press("v").text.split("\n")[1].endswith(f" 2/{n} ►")
    assert "►" not in app.resize(200, 50).text.split("\n")[1]
