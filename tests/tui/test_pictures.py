"""The pictures that the installed command sends to a terminal that takes them."""

import io
import shutil

import edfio
import numpy as np
import pytest
from PIL import Image

from tests.terminal import BIOTUI, CELL, ESCAPE, RIGHT, Terminal

pytestmark = pytest.mark.skipif(not shutil.which("setsid"), reason="needs util-linux")
SIZE = (140, 40)
TIMES = np.arange(3000) / 100
WAVES = {"Cz": 30 * np.sin(2 * np.pi * 0.7 * TIMES), "Pz": 25 * np.cos(2 * np.pi * 0.3 * TIMES)}


@pytest.fixture
def eeg(tmp_path):
    signals = [edfio.EdfSignal(x, 100, label=n, physical_dimension="uV") for n, x in WAVES.items()]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    return tmp_path / "a.edf"


def has_dots(t):
    return any("⠁" <= char <= "⣿" for char in t.text)


def covered(t):
    pictures = t.pictures.values()
    return {(x + i, y + j) for x, y, w, h, _ in pictures for i in range(w) for j in range(h)}


def lanes(t):
    """For each lane of the top picture: the height of its line in each column, in divisions."""
    *_, width, height, png = min(t.pictures.values(), key=lambda picture: picture[1])
    pixels = np.array(Image.open(io.BytesIO(png)).convert("RGB"), float).max(axis=2)
    assert pixels.shape == (height * CELL[1], width * CELL[0])
    first, second = (
        next(y for y, row in enumerate(t.screen.display) if n in row[:10]) for n in WAVES
    )
    for lane in np.array_split(pixels > 180, 2):
        with np.errstate(invalid="ignore"):
            yield -(np.arange(len(lane)) @ lane) / lane.sum(axis=0) / ((second - first) * CELL[1])


def test_the_picture_holds_the_samples_at_the_stated_sensitivity(eeg):
    with Terminal([BIOTUI, eeg], SIZE, graphics="kitty") as t:
        t.until(lambda: t.pictures)
        for keys, sign in (("'100\r" + RIGHT * 2, 1), ('"', -1)):
            t.press(keys, "negative up" if sign < 0 else "0:10.00")
            t.settle(1.0)
            assert "EEG 100 µV/div" in t.text and not has_dots(t)
            for wave, drawn in zip(WAVES.values(), lanes(t), strict=True):
                times = 5 + (np.arange(len(drawn)) + 0.5) / len(drawn) * 10
                error = sign * 100 * drawn - np.interp(times, TIMES, wave)
                assert np.nanpercentile(abs(error - np.nanmedian(error)), 95) < 1.5
        assert t.settle(1.0) == 0, "written while idle"


def test_no_picture_is_left_by_a_dialog_a_screen_a_resize_a_key_or_the_end(eeg):
    with Terminal([BIOTUI, eeg], SIZE, graphics="kitty") as t:
        t.until(lambda: t.pictures)
        t.settle(1.0)
        whole = covered(t)
        t.press("g", "from here")
        t.settle()
        y, row = next((y, row) for y, row in enumerate(t.screen.display) if "from here" in row)
        assert covered(t) < whole and (row.index("from here"), y) not in covered(t)
        t.send(ESCAPE)
        t.until(lambda: covered(t) == whole)
        t.press("?", "Quit")
        t.until(lambda: not t.pictures)
        t.send("z")
        t.resize(90, 25)
        t.until(lambda: t.pictures and all(x < 90 and y < 23 for x, y in covered(t)))
        t.send("\\")
        t.until(lambda: has_dots(t) and not t.pictures)
        t.send("\\")
        t.until(lambda: t.pictures)
        t.send("q")
        assert t.wait() == 0 and not t.pictures


@pytest.mark.parametrize(
    ("terminal", "flag", "sent"),
    [
        ("sixel", "auto", b"\x1bP0;"),
        ("kitty", "off", None),
        (None, "auto", None),
        (None, "iterm", b"\x1b]1337;File="),
    ],
)
def test_the_terminal_is_asked_only_after_the_first_trace(eeg, terminal, flag, sent):
    with Terminal([BIOTUI, eeg, "--graphics", flag], SIZE, graphics=terminal) as t:
        t.until(lambda: has_dots(t) or (sent and sent in t.output))
        t.until(lambda: not sent or sent in t.output)
        t.settle(1.5)
        assert has_dots(t) == (sent is None) and not t.pictures
        before, question, _ = t.output.partition(b"\x1b[c")
        assert b"\xe2\xa0" in before and bool(question) == (flag != "off")
