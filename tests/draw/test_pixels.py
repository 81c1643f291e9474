import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import biotui
from biotui.cli.main import main
from biotui.draw.cells import Cells, Picture
from biotui.draw.curve import draw_curve
from biotui.draw.lanes import lay_out
from biotui.draw.look import Graphics, Look
from biotui.draw.output import as_text, take_pictures
from biotui.draw.pixels import palette, sixel
from biotui.draw.pixels.overlay import Overlay
from biotui.draw.pixels.terminal import Probe
from biotui.draw.review import Review, draw_review
from biotui.model.envelope import Envelope
from biotui.model.figures import Curve, Series
from biotui.model.progress import Progress
from tests.draw.decoding import Screen, read_sixel

CELL = (8, 16)
WAYS = {
    "kitty": Graphics("kitty", CELL),
    "kitty in tmux": Graphics("kitty", CELL, tmux=True),
    "sixel": Graphics("sixel", CELL),
    "sixel in tiles": Graphics("sixel", CELL, limit=(200, 100)),
    "iterm": Graphics("iterm", CELL),
}
every_way = pytest.mark.parametrize("graphics", WAYS.values(), ids=WAYS)
T = np.arange(560) / 56
SIGNALS = np.array([40 * np.sin(2 * np.pi * 0.7 * T), 30 * (np.abs(T - 5) / 2.5 - 1), 0 * T])
SIGNALS[2, 333] = -45


def page(graphics, negative_up=False):
    """Three lanes of five rows, with one sample to a column of pixels."""
    rec = biotui.from_arrays(SIGNALS, 56, ["Fz", "Cz", "Pz"], unit="uV")
    layout = lay_out(77, 18, Look(graphics=graphics), ["Fz", "Cz", "Pz"])
    data = Envelope.empty(range(3), 0, 10, layout.columns).fill(rec, Progress())
    review = Review(rec.channels, ["Fz", "Cz", "Pz"], {"eeg uV": 100}, remove_dc=False)
    draw_review(
        cells := Cells(77, 18, graphics), replace(review, negative_up=negative_up), layout, data
    )
    return cells


def assert_samples_are_in(pixels, sign=1):
    bright = pixels[16:, 6 * 8 :].min(axis=-1) > 180
    for lane, signal in enumerate(SIGNALS):
        own = bright[80 * lane : 80 * (lane + 1), 1:559]
        rows = (40 - sign * signal[1:559] * 80 / 100 - 0.01).astype(int)
        assert own[rows, np.arange(558)].all()
        assert own.sum() < 2.5 * 558  # A line, and no more.


@every_way
def test_the_picture_of_a_command_holds_the_samples(graphics):
    screen = Screen(77, 20, CELL).feed(as_text(page(graphics), Look(graphics=graphics), True))
    assert_samples_are_in(screen.pixels)
    assert all(np.all(np.array(image.shape[1::-1]) <= graphics.limit) for image in screen.sent)


@every_way
def test_a_screen_gets_each_picture_once_and_keeps_none(graphics):
    overlay, screen = Overlay(graphics), Screen(80, 20, CELL)

    def show(pictures, damaged=False):
        screen.feed(codes := overlay.erase(pictures) + overlay.draw(pictures, damaged))
        return codes

    show(take_pictures(page(graphics)))
    assert_samples_are_in(screen.pixels)
    assert not show(take_pictures(page(graphics)), [(3, 0, 6), (17, 0, 80)])
    show(flipped := take_pictures(page(graphics, negative_up=True)))
    assert_samples_are_in(screen.pixels, -1)
    screen.feed("\x1b[4;1H" + " " * 80)
    show(flipped, [(3, 0, 80)])
    assert_samples_are_in(screen.pixels, -1)
    show([picture.moved(2, 1) for picture in flipped])
    assert (screen.pixels[:32] == -1).all() and (screen.pixels[:, :64] == -1).all()
    show([])
    assert (screen.pixels == -1).all()


@every_way
def test_a_command_draws_its_map_as_a_picture(graphics, tmp_path, capsys, monkeypatch):
    monkeypatch.delenv("TMUX", raising=False)
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("LINES", "20")
    x = np.random.default_rng(0).normal(size=(2, 400))
    x[1, 300:] *= 3
    np.save(tmp_path / "x.npy", x)
    words = ["run", "power", str(tmp_path / "x.npy"), "--sfreq", "100", "--window", "1"]
    assert main([*words, "--view", "time", "--graphics", graphics.protocol]) == 0
    image = max(Screen(60, 30, CELL).feed(capsys.readouterr().out).sent, key=np.size)
    rows, columns = np.nonzero(image[..., 0] - image[..., 2] > 150)  # Yellow, the highest.
    assert rows.min() == len(image) // 2 and columns.min() == image.shape[1] * 3 // 4
    assert main(words) == 0
    assert "\x1b" not in capsys.readouterr().out


def test_a_curve_passes_through_its_points_and_text_moves_into_the_picture():
    x, graphics = np.linspace(0, 1, 50), WAYS["kitty"]
    curve = Curve("", (Series(x, x**2),), "x", "y", xlim=(0, 1), ylim=(0, 1))
    draw_curve(cells := Cells(60, 20, graphics), curve, None)
    cells.write(8, 2, "\x1b[2J漢x")
    picture, _values_beside_it = take_pictures(cells)
    height, width = picture.pixels.shape
    at = np.round([(1 - x**2) * (height - 1), x * (width - 1)]).astype(int)[:, 8:-2]
    assert (picture.pixels[tuple(at)] // palette.TONES == 6).all()  # The first line is cyan.
    assert (cells.area(picture.x, picture.y, picture.width, picture.height).codes == 32).all()
    assert (picture.pixels[16:32, 30:90] == palette.FULL).any()


@pytest.mark.parametrize("shape", [(1, 1), (6, 3), (13, 40), (50, 301)])
def test_sixel_returns_any_pixels(shape, tmp_path):
    rng = np.random.default_rng(1)
    colours = (rng.integers(0, 101, (200, 3)) * 2.55).round().astype(np.uint8)
    pixels = (rng.integers(0, 200, shape) * (rng.random(shape) < 0.3)).astype(np.uint8)
    pixels[len(pixels) // 2 :, 5:30] = 7
    text = sixel.encode(pixels, colours)
    np.testing.assert_allclose(read_sixel(text[2:-2]), colours[pixels], atol=1)
    if shutil.which("sixel2png"):
        subprocess.run(["sixel2png", "-o", tmp_path / "x.png"], input=text.encode(), check=True)
        theirs = np.asarray(Image.open(tmp_path / "x.png").convert("RGB"), int)
        np.testing.assert_allclose(theirs[: shape[0], : shape[1]], colours[pixels], atol=1)


@pytest.mark.parametrize(("most", "error"), [(256, 4), (16, 30)])
def test_many_colours_are_reduced_to_near_ones(most, error):
    shares, light = np.meshgrid(np.linspace(0, 1, 64), np.linspace(0.5, 1, 12))
    pixels = palette.map_colours(shares, "sequential", light)
    numbers, colours = palette.indexed(pixels, (0, 0, 0), most)
    wanted = palette.colours_on((0, 0, 0))[pixels].astype(int)
    assert len(colours) == most and np.abs(colours[numbers] - wanted).mean() < error


def test_a_picture_for_another_font_is_not_sent():
    assert not Overlay(WAYS["sixel"]).draw([Picture(0, 0, 2, 2, np.zeros((40, 20), np.uint16))])


KITTY = (
    "\x1b_Gi=31;OK\x1b\\\x1bP>|kitty(0.26.5)\x1b\\\x1b[6;18;9t"
    "\x1b]11;rgb:0000/0000/0000\x1b\\\x1b[?62;c"
)
XTERM = (
    "\x1bP>|XTerm(379)\x1b\\\x1b[?1;0;16S\x1b[?2;0;1000;850S"
    "\x1b]11;rgb:ffff/ffff/ffff\a\x1b[?63;1;2;4;6c"
)


@pytest.fixture
def outside_tmux(monkeypatch):
    monkeypatch.delenv("TMUX", raising=False)
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.setattr("biotui.draw.pixels.terminal._window", lambda: (50, 200, 1604, 854))


@pytest.mark.parametrize(
    ("replies", "found"),
    [
        (KITTY, Graphics("kitty", (9, 18))),
        (XTERM, Graphics("sixel", (8, 17), (255, 255, 255), False, 16, (1000, 850))),
        ("\x1bP>|iTerm2 3.5\x1b\\\x1b[?62;4c", Graphics("iterm", (8, 17))),
        ("\x1b_Gi=31;OK\x1b\\\x1b[?1;3;0S\x1b[6;0;0t\x1b[?62;4c", Graphics("sixel", (8, 17))),
        ("\x1b[?64;1;2;6;14;22c", None),
        ("\x1b[?4;6c", None),
    ],
)
def test_the_replies_are_taken_out_of_the_keys_wherever_they_are_cut(replies, found, outside_tmux):
    for cut in range(2, len(replies)):
        probe = Probe()
        assert probe.query().endswith("\x1b[c") and not probe.done
        keys = probe.feed("a\x1b[A" + replies[:cut]) + probe.feed(replies[cut:] + "b\x1b")
        assert (keys, probe.done, probe.graphics) == ("a\x1b[Ab\x1b", True, found)


def test_a_mute_terminal_gets_characters_and_keeps_its_escape_key(outside_tmux):
    probe = Probe()
    probe.query()
    assert (probe.feed("\x1b"), probe.done, probe.graphics) == ("\x1b", False, None)
    assert Probe("sixel").graphics.protocol == "sixel" and not Probe("off").query()


@pytest.mark.parametrize(
    ("outer", "features", "passes", "protocol"),
    [
        ("kitty(0.31.0)", "", "on", "kitty"),
        ("ghostty 1.1", "", "1", "kitty"),
        ("kitty(0.31.0)", "", "off", None),
        ("kitty(0.26.5)", "", "on", None),
        ("foot(1.16)", "RGB,sixel", "off", "sixel"),
    ],
)
def test_tmux_is_asked_about_the_terminal_beyond_it(outer, features, passes, protocol, monkeypatch):
    told = {"client_termtype": outer, "client_termfeatures": features, "allow-passthrough": passes}
    monkeypatch.setenv("TMUX", "x")
    monkeypatch.setenv("TERM", "tmux-256color")
    monkeypatch.setattr("biotui.draw.pixels.terminal.ask_tmux", lambda: told)
    probe = Probe()
    assert "_G" not in probe.query()
    probe.feed("\x1b[?1;2;4c")
    assert (probe.graphics and probe.graphics.protocol) == protocol


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("typed", "reply", "said"), [("", KITTY, "kitty"), ("", "", "None"), ("ls\n", "", "None ls")]
)
def test_a_command_asks_and_never_eats_what_was_typed(typed, reply, said):
    import os
    import pty

    code = (
        "from biotui.draw.pixels.terminal import ask_terminal as ask; g = ask('auto')\n"
        f"print('=', g and g.protocol, {'input()' if typed else ''})"
    )
    env = {k: v for k, v in os.environ.items() if k not in ("TMUX", "SSH_CONNECTION")}
    env |= {"TERM": "xterm", **({"SSH_CONNECTION": "x"} if reply else {})}
    ours, theirs = pty.openpty()
    os.write(ours, typed.encode())
    with subprocess.Popen([sys.executable, "-c", code], stdin=theirs, stdout=theirs, env=env):
        os.close(theirs)
        seen = b""
        while not (b"= " in seen and seen.endswith(b"\n")):
            seen += (got := os.read(ours, 4096))
            if b"\x1b[c" in got:
                os.write(ours, reply.encode())
    os.close(ours)
    assert seen.decode().split("= ")[-1].strip() == said
