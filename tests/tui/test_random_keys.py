"""No run of keys, at any size, raises anything."""

import random
import shutil

import pytest
from textual import events

from biotui.draw.look import Graphics, Look
from biotui.tui.actions import ACTIONS
from biotui.tui.opening import OpenRequest, show
from tests.awkward import AWKWARD
from tests.tui.driver import Driver

# Without these, the keys would wander off through the machine's folders or write into them.
KEYS = [
    a.keys[0]
    for a in ACTIONS
    if a.name not in ("quit", "open", "export", "palette", "streams", "take_marks")
]
KEYS += ["enter", "down", "v", "right"] * 5 + ["escape"] * 6 + list("0125.é")
SIZES = [(80, 24), (80, 24), (200, 50), (40, 12), (57, 13), (20, 5)]
LOOKS = [Look(), Look("ascii", 16), Look("blocks", 256), Look("braille", 0)]
LOOKS += [Look(graphics=Graphics("kitty", (4, 8)))] * 2
MOUSE = [events.MouseDown, events.MouseMove, events.MouseUp, events.MouseScrollDown]


def storm(app, seed, presses):
    rng = random.Random(seed)
    app.app.keep = lambda depth, keep=app.app.keep: keep(max(depth, 2))
    for _ in range(presses):
        app.send(rng.choice(KEYS))
        if rng.random() < 0.8:
            app.settle()
        if rng.random() < 0.1:  # Not on the hints, which would quit, open and export.
            x, y = rng.randrange(app.app.size.width), rng.randrange(app.app.size.height - 1)
            app.mouse(rng.choice(MOUSE), x, y, rng.choice([1, 1, 3]))
        if rng.random() < 0.05:
            app.app.look = rng.choice(LOOKS)
            app.resize(*rng.choice(SIZES)).tick()
    assert app.resize(80, 24).text.startswith(" biotui")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(3))
def test_on_a_file(samples, tmp_path, seed):
    storm(Driver(shutil.copy(samples / "study" / "s01.edf", tmp_path)), seed, 200)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", AWKWARD)
def test_on_awkward_recordings(kind, seed=0):
    app = Driver()
    app.call(lambda: show(app.app, OpenRequest(()), AWKWARD[kind]()))
    storm(app, f"{kind}{seed}", 80)
