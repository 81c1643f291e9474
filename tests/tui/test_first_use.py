"""What someone new to the app would be misled by."""

import asyncio
import time

import pytest

from biotui.model.channel import Event
from biotui.tui import app as app_module
from biotui.tui.theme import inks_for
from tests.tui.driver import Driver


@pytest.fixture
def app(samples):
    return Driver(samples / "sleep_eeg.edf", size=(160, 30))


def test_the_palette_finds_an_analysis(app):
    app.press(":").type("spectrum")
    assert "Welch" in app.text and "Parameters" in app.text


def test_a_span_marked_on_one_channel_does_not_shade_the_others(app):
    app.call(lambda: app.space.annotate(Event(1, 3, "BAD_", "Cz", "mark")))
    app.call(app.space.reload_marks)
    app.settle()
    assert any(span.reason == "marked" for span in app.space.report.spans)
    assert not [event for event in app.space.artefacts.events if event.label == "marked"]


def test_the_grade_says_that_it_is_of_the_raw_data(app):
    assert "raw:" not in app.text
    app.call(lambda: app.space.change_steps(["notch:50"]))
    assert "notch:50  raw: USABLE" in app.settle().text


def test_the_picture_returns_after_a_frame_that_outlasts_the_pause(app, monkeypatch):
    real, prepare = app.app, app.app._prepare

    async def slowly():
        await prepare()
        if real.sparing:
            await asyncio.sleep(0.05)
            await prepare()

    monkeypatch.setattr(app_module, "PAUSE", 0.01)
    monkeypatch.setattr(real, "_prepare", slowly)
    slow = iter([True])
    monkeypatch.setattr(real.pacing, "pictures_are_slow", lambda now: next(slow, False))
    app.press("right")
    deadline = time.monotonic() + 5
    while real.sparing and time.monotonic() < deadline:
        app.settle()
    assert not real.sparing


@pytest.mark.parametrize(("light", "colours"), [(True, 16), (True, 256), (None, 256)])
def test_yellow_and_cyan_are_replaced_where_the_background_may_be_white(light, colours):
    inks = inks_for(light, colours)
    assert not {3, 6} & set(inks) and max(inks) < colours
