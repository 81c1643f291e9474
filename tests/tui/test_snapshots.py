"""Each screen at 80x24. After a change, run with BIOTUI_SNAPSHOTS=update and read the diff."""

import os
import re
import shutil
from pathlib import Path

import pytest

import biotui
from biotui.draw.look import Look
from tests.tui.driver import Driver

SNAPSHOTS = Path(__file__).with_name("snapshots")
POWER = "r p o w e r enter"
SCREENS = {
    "browser": "",
    "browser_one_channel": "f",
    "browser_butterfly": "b",
    "browser_marking": "x down a right right",
    "browser_montage": "1 ! | >",
    "montages": "B",
    "events": "&",
    "pick": "p space space",
    "go_to": "g",
    "check": "c",
    "map": "m",
    "map_head": "m v",
    "map_3d": "m v v",
    "map_row": "m v v v",
    "map_channel_time": "m v v v v",
    "analyses": "r",
    "analysis_form": POWER,
    "result_map": f"{POWER} enter",
    "result_page": "r s p e c t r u m enter enter",
    "steps": "s enter enter enter",
    "step_form": "s enter enter",
    "history": f"{POWER} enter y",
    "info": "i v",
    "export": "e",
    "load_form": "O",
    "help": "?",
    "palette": ":",
}


def compare(name, app, rows=range(24)):
    """Without colour, so that a map's shades are in the text. `rows` leaves machine paths out."""
    lines = app.text.split("\n")
    text = "\n".join(lines[y] if y in rows else "" for y in range(24)) + "\n"
    text = re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d", "2000-01-01 00:00", text)
    text = re.sub(r"^│[…/].*?││", lambda path: "│".ljust(len(path[0]) - 2) + "││", text, flags=re.M)
    if os.environ.get("BIOTUI_SNAPSHOTS") == "update":
        (SNAPSHOTS / f"{name}.txt").write_text(text, "utf-8")
    assert text == (SNAPSHOTS / f"{name}.txt").read_text("utf-8")


def drive(*paths, glyphs="braille", **request):
    return Driver(*paths, look=Look(glyphs, 0), **request)


@pytest.mark.parametrize("name", SCREENS)
def test_screens_of_a_recording(samples, name):
    rows = [*range(12), 23] if name == "history" else range(24)
    compare(name, drive(samples / "sleep_eeg.edf").press(SCREENS[name]), rows)


@pytest.mark.parametrize("name", ["browser", "map"])
def test_ascii(samples, name):
    compare(f"{name}_ascii", drive(samples / "sleep_eeg.edf", glyphs="ascii").press(SCREENS[name]))


def test_loading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    compare("loading", drive())


def test_folder_check(samples, tmp_path):
    shutil.copytree(samples / "study", tmp_path / "study")
    compare("survey", drive(tmp_path / "study", screen="check"), set(range(24)) - {22})


def test_study_and_comparison(samples, tmp_path):
    (tmp_path / "r.toml").write_text('format_version = 1\n[[run]]\nanalysis = "band-power"\n')
    biotui.batch(tmp_path / "r.toml", samples / "study", tmp_path / "study.h5")
    app = drive(tmp_path / "study.h5")
    compare("study", app)
    compare("compare_form", app.press("G"))
    compare("comparison", app.type(samples / "study" / "groups.csv"))
