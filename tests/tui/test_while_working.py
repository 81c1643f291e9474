"""Keys that come while work is under way."""

import threading

import pytest

from biotui.model.envelope import Envelope
from biotui.steps import refit
from biotui.tui import opening, shell
from biotui.tui.base import result
from biotui.tui.screens import export
from biotui.tui.typeahead import TypeAhead
from tests.tui.driver import Driver


@pytest.fixture
def app(samples):
    return Driver(samples / "study" / "s01.edf")


@pytest.fixture
def stall(monkeypatch):
    """Makes a function wait until the event that is returned is set."""
    gate = threading.Event()
    monkeypatch.setattr(shell, "QUIET_FOR", 0)

    def patch(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: gate.wait(30) and real(*a, **k))
        return gate

    yield patch
    gate.set()


def test_keys_wait_for_the_file_that_is_opening(app, stall):
    app.press("escape")
    gate = stall(opening, "load")
    app.send("enter", *"/O2", "enter", "x")
    assert "5 keys waiting" in app.status
    gate.set()
    assert [c.name for c in app.settle().space.rec.channels if c.bad] == ["O2"]


def test_keys_for_a_result_wait_for_it_and_others_do_not(app, stall, tmp_path):
    gate = stall(result, "run_analysis")
    app.send(*"rpower", "enter", "enter", "?")
    assert "Keys" in app.text
    app.send("escape", "v", "e", *str(tmp_path / "zq.json"), "enter")
    gate.set()
    assert app.settle().screen.tab == 1 and (tmp_path / "zq.json").exists() and not app.left


def test_an_analysis_waits_for_the_steps_typed_before_it(app, stall):
    gate = stall(refit, "apply_again")
    app.send(*"Rrpower", "enter", "enter")
    gate.set()
    assert app.settle().screen.result.origin.steps == ("reference:average",)


def test_cancelling_a_long_read_stays_in_the_browser(app, stall):
    stall(Envelope, "fill")
    assert "esc cancels" in app.send("w").status
    assert "Cancelled" in app.send("escape").status and "Fp1" in app.text


def test_cancelling_a_moved_parameter_keeps_the_result(app, stall):
    app.analyse("spectrum")
    stall(result, "run_analysis")
    assert "segment 2 s" in app.send("+", "escape").text


def test_quitting_asks_twice_while_a_file_is_written(app, stall, tmp_path):
    stall(export, "export_signals")
    assert not app.send("e", *str(tmp_path / "a.edf"), "enter", "q").left
    assert app.send("q").left


def test_a_key_that_leaves_jumps_the_queue_only_when_pressed_apart_or_twice():
    typed = TypeAhead()
    burst = [("C", False, 0.0), ("z", True, 0.1), ("escape", True, 0.2), ("escape", True, 0.3)]
    assert [typed.add(*key) for key in burst] == [False, False, False, True]
    assert not typed.add("v", False, 0.4) and typed.add("q", True, 2.0) and not typed.keys
