"""A stream in the app, with a feed in place of liblsl."""

from unittest.mock import Mock

import numpy as np
import pytest

import biotui
from biotui.draw.banner import draw_banner
from biotui.draw.cells import PLAIN, Cells
from biotui.draw.look import Look
from biotui.draw.monitor import draw_monitor
from biotui.formats.lsl import connection
from biotui.runner.monitor import Monitor
from sample_data.synthesis.eeg import TEN_TWENTY
from tests.live.fake import FakeStream
from tests.runner.recorder import Recorder, scalp_eeg
from tests.tui.driver import Driver


@pytest.fixture
def stream(monkeypatch):
    x = scalp_eeg(60)
    x[list(TEN_TWENTY).index("Cz"), 8 * 128 : 12 * 128] = 0
    fake = FakeStream(x, 128, list(TEN_TWENTY)).play(4)
    monkeypatch.setattr(connection, "read", lambda *_: fake.open())
    monkeypatch.setattr("biotui.tui.following._POLL_SECONDS", 0)
    return fake


def go_on(app, stream, seconds):
    for _ in range(seconds // 2):
        stream.play(2)
        app.tick()
    return app


def test_a_fault_shows_rings_once_and_stays_in_the_log(stream):
    app, rings = Driver("lsl:Fake", screen="monitor", settings={"last": 4}), []
    app.app.bell = lambda: rings.append(1)
    for onset in (4.5, 6, 14):
        stream.mark(onset, "[b]tone")
    assert "CLEAN: 19 EEG channels" in app.press("b").tick().text and len(rings) == 1
    assert "needs a hand: Cz" in go_on(app, stream, 8).text and len(rings) == 2
    text = go_on(app, stream, 10).text
    assert "Cz is bad" in text and "Cz has recovered" in text and len(rings) == 2
    assert "[b]tone ×3" in text and "n=3" in text and "Rate 128 Hz  Lost 0.00%" in text
    stream.wait(2)
    assert "STALLED: no samples for 2 s" in app.tick().text and len(rings) == 3
    assert "Spectrum" not in app.press("f").text and "Cz is bad" in app.text
    app.resize(50, 24)
    (fault,) = [c.text for _, c in app.screen.status.log if c.text.startswith("Cz is bad")]
    assert fault in " ".join(app.text.split())


def test_what_shows_around_a_dialog_follows_the_screen_below_and_its_size(stream):
    app = go_on(Driver("lsl:Fake"), stream, 4).press("g")
    assert "Go to" in app.text and app.text.splitlines()[1].endswith("0:08")
    app.resize(100, 30)
    assert "Go to" in app.text and app.text.splitlines()[1][90:].endswith("0:08")
    assert sum("⠁" <= char <= "⣿" for char in app.text) > 500, "the traces are gone"


def test_pause_scroll_back_filter_export_and_return(stream, tmp_path):
    stream.feed.seconds = 20
    app = go_on(Driver("lsl:Fake"), stream, 36)
    view = app.space.view
    assert "LIVE" in app.text and view.start + view.span == 40
    assert app.press("^").space.view.start == 20 and go_on(app, stream, 2).space.view.start == 22
    assert go_on(app.press("$"), stream, 2).space.view.start + view.span == 44
    assert "PAUSED" in go_on(app.press("F"), stream, 4).text and app.space.rec.duration == 44
    app.call(lambda: app.space.change_steps(["band:1-30"]))
    biotui.save(app.settle().space.rec, tmp_path / "kept.edf")
    assert biotui.open(tmp_path / "kept.edf").duration == 20
    rec = app.press("F").tick().space.rec
    assert (rec.duration, rec.origin.steps) == (48, ("band:1-30",))
    assert "Cz is bad" in app.press("W").text


def test_ica_is_not_refitted_behind_the_users_back(stream):
    app = Driver("lsl:Fake")
    app.space.steps = ("ica:0",)
    assert "holds still" in app.tick().status and app.space.following is None


def test_a_growing_file_has_the_same_monitor(tmp_path):
    recorder = Recorder(tmp_path / "live.edf", scalp_eeg(20))
    recorder.write(12)
    text = Driver(recorder.path).press("W").tick().tick().text
    assert "CLEAN" in text and "Clean 0:11 (100%)" in text and "Rate" not in text


def test_without_the_extra_the_list_of_streams_says_so(tmp_path):
    assert "biotui[lsl]" in Driver(tmp_path).press("@ enter down W").text


@pytest.mark.parametrize("names", [["ECG"], ["Status"], [f"漢字 channel {i}" for i in range(6)]])
@pytest.mark.parametrize("value", [0, 1, np.nan])
def test_any_stream_is_drawn_at_any_size(names, value):
    x = np.random.default_rng(0).normal(0, 10, (len(names), 1000)) * value
    stream = FakeStream(x, 100, names).mark(1, "a").mark(2, "b" * 99).play(10)
    status = Monitor(stream.open()).poll()[1]
    for size in (40, 9), (60, 16), (80, 21), (200, 47):
        draw_monitor(cells := Cells(*size), status, Look())
        assert status.report.grade.upper() in "".join(map(chr, cells.codes.ravel()))


def test_large_letters():
    draw_banner(cells := Cells(7, 5), ("T7", PLAIN))
    rows = ["".join(map(chr, row)).replace("█", "#") for row in cells.codes]
    assert rows == ["### ###", " #    #", " #   # ", " #   # ", " #   # "]


def test_leaving_a_stream_closes_its_connection(stream, monkeypatch):
    held = Mock(key="sitting")
    monkeypatch.setitem(connection._open, ("lsl:Fake",), held)
    app = Driver("lsl:Fake", screen="monitor").press("F escape").tick()
    held.close.assert_not_called()
    assert "Open a recording" in app.press("escape").tick().text
    held.close.assert_called_once()
