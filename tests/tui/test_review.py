"""The reviewer's page: montages, sensitivity, cursors, artefacts, events and the mouse."""

import re
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest
from textual import events

import biotui
from biotui.model.errors import BiotuiError
from biotui.model.report import Artefact
from biotui.runner import check
from biotui.store.config import Config, load_config
from biotui.store.display import Display, display_document, own_montages
from biotui.store.document import data_folder
from biotui.tui import warming
from biotui.tui.base import page
from biotui.tui.montages import BUILT_IN, in_montage
from tests.tui.driver import Driver

STORED = Path(__file__).parents[1] / "store" / "stored"


@pytest.fixture
def eeg(samples):
    return samples / "sleep_eeg.edf"


@pytest.fixture
def app(eeg):
    return Driver(eeg, size=(120, 40))


def recording(tmp_path, *labels):
    """Each channel stands at its own power of two, so that a difference names its terms."""
    signals = [
        edfio.EdfSignal(
            np.full(100, 2.0**i),
            100,
            label=label,
            physical_dimension="uV",
            physical_range=(-32768, 32767),
        )
        for i, label in enumerate(labels)
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    return biotui.open(tmp_path / "a.edf")


def levels(rec, name, traces=None):
    shown = in_montage(rec, name, traces or BUILT_IN[name]).rec
    return {c.name: round(float(shown.read(c.name)[0])) for c in shown.channels}


def test_the_double_banana_is_the_differences_of_neighbours(app, eeg):
    shown, rec = app.press("1").space.page.rec, biotui.open(eeg)
    assert [c.name for c in shown.channels][:5] == ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8"]
    assert len(shown.channels) == 18 + 1 and "double banana" in app.text
    assert shown.read("T7-P7", 0, 5) == pytest.approx(rec.read("T7", 0, 5) - rec.read("P7", 0, 5))
    assert app.space.view.statuses["T7-P7"] == "bad" and "T7-C3" not in app.text
    assert "T7-C3" in app.press("2").text


def test_a_montage_is_kept_and_leaves_analyses_alone(app, eeg):
    result = app.press("3").analyse("power").screen.result
    assert result.origin.steps == () and result.channels[0].name == "Fp1"
    page = Driver(eeg).space.page
    mean = np.mean([page.rec.read(c.name, 0, 1) for c in page.rec.channels if c.kind == "eeg"], 0)
    assert page.name == "average" and mean == pytest.approx(0, abs=1e-9)


def test_montages_read_any_spelling_and_never_mix_references(tmp_path):
    old = recording(tmp_path, "EEG F7-Ref", "EEG T3-Ref", "EEG T5-Ref", "ECG")
    assert levels(old, "double banana") == {"F7-T3": -1, "T3-T5": -2, "ECG": 8}
    paired = recording(tmp_path, "F7-T7", "FP1-F7")
    assert list(levels(paired, "double banana").items()) == [("FP1-F7", 2), ("F7-T7", 1)]
    ears = recording(tmp_path, "C3", "C4", "A1", "A2")
    assert levels(ears, "sleep") == {"C4-A1": -2, "C3-A2": -7}
    crossed = recording(tmp_path, "C3-A2", "Cz-A2", "C4-A1")
    assert levels(crossed, "sleep") == {"C4-A1": 4, "C3-A2": 1}
    assert levels(crossed, "transverse") == {"C3-Cz": -1}
    with pytest.raises(BiotuiError, match="lacks the electrodes of 'sleep', such as F4-M1"):
        levels(recording(tmp_path, "C3", "C4"), "sleep")
    own = levels(recording(tmp_path, "C3", "Cz", "C4"), "own", ["c4", "C4-avg", "C3-C4"])
    assert own == {"C4": 4, "C4-avg": 2, "C3-C4": -3}


def test_ones_own_montage_is_saved_by_name_for_other_recordings(app, samples):
    app.press("B").type("new").type("O1-O2, Xx-Cz")
    assert "cannot give Xx-Cz" in app.text
    app.type("O1-O2, Cz-avg").type("back of the head")
    other = Driver(samples / "study" / "s01.edf").press("5")
    assert [c.name for c in other.space.page.rec.channels] == ["O1-O2", "Cz-avg"]
    other.press("B delete")
    assert own_montages() == {} and not other.space.page.name


def test_marks_in_a_montage_go_to_the_electrodes(app, eeg):
    app.press("1 x down enter A . . enter").type("pop")
    rec = biotui.open(eeg)
    assert [c.name for c in rec.channels if c.bad] == ["F7"]
    assert {e.channel for e in rec.events if e.label == "pop"} == {"Fp1", "F7"}


def test_the_first_stored_formats_still_open(tmp_path):
    data_folder().mkdir(parents=True)
    shutil.copy(STORED / "montages-1.json", data_folder() / "montages.json")
    shutil.copy(STORED / "display-1.json", tmp_path / "display.json")
    assert own_montages() == {"motor": ("C3-Cz", "C4-avg")}
    assert display_document(tmp_path).read() == Display({"eeg uV": 70.0}, True, "motor")


def test_sensitivity_and_polarity_stay_set(app, eeg):
    assert "EEG 42 µV/div" in app.press("'").type("0.042 mV").text
    assert "EEG 42 µV/div" in app.press("L ] ] ] 1 R").text
    again = Driver(app.press('+ "') and eeg, size=(120, 40))
    assert "EEG 30 µV/div" in again.text and "negative up" in again.text
    assert "does not suit" in again.press("'").type("3 fT").text
    assert again.type("auto").space.view.sensitivities == {}


def test_the_settings_file_gives_every_recording_its_sensitivity(eeg, private_folders):
    (folder := private_folders / "config" / "biotui").mkdir(parents=True)
    (folder / "config.toml").write_text('negative_up = true\n[sensitivity]\neeg = "0.07 mV"')
    text = Driver(eeg, size=(120, 40), config=load_config()).text
    assert "EEG 70 µV/div" in text and "negative up" in text
    (folder / "config.toml").write_text("[sensitivity]\neeg = 70")
    with pytest.raises(BiotuiError, match="needs a unit"):
        load_config()


def test_two_cursors_give_the_time_and_amplitude_between_them(app, eeg):
    app.press("g").type("20").press("| g").type("20.25")
    first, second = biotui.open(eeg).read("Fp1", 20, 21)[[0, 32]]
    assert f"Δt 250 ms · 4 Hz · ΔFp1 {second - first:.3g} µV" in app.text
    assert "Δt" not in app.press("escape").text and "shown" in app.status


def test_the_headline_has_the_grade_and_a_key_steps_through_artefacts(app):
    found = (Artefact(30, 0.4, "blink", ("Fp2",)), Artefact(400, 60, "muscle", ("O2", "T8")))
    report = replace(app.space.report, artefacts=found, spans=(), sentence="drop T8")
    app.call(lambda: setattr(app.space, "report", report))
    title, overview = app.settle().text.split("\n")[:2]
    assert title.endswith(f"{report.grade.upper()}: drop T8") and "░░░░" in overview
    assert "1 of 2: blink at 0:30.0" in app.press("!").status
    assert (app.press("!").space.view.focus, app.space.view.time) == ("O2", pytest.approx(400))
    assert "No later artefact" in app.press("!").status
    assert app.press("1 ~").space.view.focus == "Fp2-F8"


def test_a_provisional_grade_comes_first_and_firms_up(eeg, monkeypatch):
    whole, gate = check.run_check, threading.Event()
    app = Driver(eeg)
    first = replace(app.space.report, provisional=True)
    monkeypatch.setattr(check, "quick_check", lambda *_: first)
    monkeypatch.setattr(check, "run_check", lambda *a, **k: gate.wait(60) and whole(*a, **k))
    app.send("x")
    while not app.space.report:
        app.settle(work=False)
    assert "(provisional)" in app.settle(work=False).text
    assert app.send("right").space.view.start > 0
    gate.set()
    assert "provisional" not in app.settle().text


def test_a_small_terminal_shows_eight_traces_and_the_large_one_on_request(eeg):
    app = Driver(eeg)
    assert "1-8/" in app.text and "1-5/" in app.press("v").text


def test_the_read_out_names_the_offset_that_the_trace_is_drawn_without(tmp_path):
    wave = 800 + 20 * np.sin(np.arange(1000) * np.pi / 5)
    signal = edfio.EdfSignal(wave, 100, label="Cz", physical_dimension="uV")
    edfio.Edf([signal]).write(tmp_path / "a.edf")
    app = Driver(tmp_path / "a.edf")
    level = re.search(r"Cz 800 µV \(DC (\d+) µV\)", app.text)[1]
    assert int(level) == pytest.approx(800, abs=5) and "(DC" not in app.press("d").text


def test_a_click_in_the_palette_does_its_action(app):
    assert app.press(":").click("Butterfly").space.view.butterfly


def test_a_frame_is_laid_out_once(app, monkeypatch):
    calls, lay_out = [], page.lay_out
    monkeypatch.setattr(page, "lay_out", lambda *args: calls.append(1) or lay_out(*args))
    before = app.text
    assert app.press("right").text != before and len(calls) == 1


def test_events_and_marks_are_found_by_their_label(app):
    app.press("g").type("77").press("down A . enter").type("odd wave").press("^ up")
    assert "Sleep stage W" in app.press("& home").text
    assert "1/" in app.type("odd", then="").text and "blink  " not in app.text
    assert (app.press("enter").space.view.time, app.space.view.focus) == (pytest.approx(77), "Fp2")


def test_marks_go_out_as_a_file_and_come_in_again(app, eeg, tmp_path):
    app.press("a . enter").type("mine").press("e").type(tmp_path / "m.json").press("X")
    assert not app.space.marks.events
    assert [e.label for e in app.press("`").type(tmp_path / "m.json").space.marks.events] == [
        "mine"
    ]


def test_a_form_runs_its_analysis_on_a_scrap_meanwhile(app, monkeypatch):
    monkeypatch.setattr(warming, "_warm", set())
    app.press("r").type("hurst").tick()
    assert warming._warm == {"hurst"} and not app.space.history.entries()


def test_the_mouse_points_scrolls_and_drags_a_span(app, eeg):
    view, page = app.space.view, app.screen.shape.page
    assert app.click("F3").space.view.focus == "F3"
    app.mouse(events.MouseScrollDown, 60, 10, 0)
    assert view.start == 2.5 and app.mouse(events.MouseScrollUp, 1, 10, 0) and view.focus == "F7"
    left = page.gutter + 1 + page.width // 5
    app.mouse(events.MouseDown, left, 10).mouse(events.MouseMove, left + page.width // 2, 10)
    app.mouse(events.MouseUp, left + page.width // 2, 10).type("BAD_drag")
    [mark] = [e for e in biotui.open(eeg).events if e.origin == "mark"]
    assert (mark.onset, mark.duration) == pytest.approx((4.5, 5), abs=0.1)
    assert app.click(110, 1).space.view.time > 550


def test_the_mouse_works_hints_lists_tabs_and_fields(app):
    app.click("analyse").click("band-power").click("the end").type("30", then="enter")
    assert app.screen.result.request.stop == 30
    assert "Command" in app.click("About").text
    app.press("z i").click("Channels").click("F4")
    assert app.click("F4").space.view.focus == "F4"
    assert not app.press("g").click(1, 5).screen.is_modal


def test_a_burst_of_keys_through_dialogs_and_a_form_arrives_in_order(eeg):
    app = Driver(eeg, config=Config(keys={"back": ["f2"]}))
    keys = [*":pick", "enter", *"o1", "space", "enter", "g", "f2", *"rpower", "enter", "down"]
    request = app.send(*keys, *"10", "tab", *"40", "enter").settle().screen.result.request
    assert (request.channels, request.start, request.stop) == (("O1",), 10, 40)


def test_pasted_text_reaches_a_field_and_is_never_taken_for_keys(app):
    app.post(events.Paste("xq"))
    assert not app.left and not app.space.marks.bad
    assert app.press("g").post(events.Paste("1:\x1b[31m10\n")).press("enter").space.view.time == 70


def test_a_part_of_the_picked_electrodes_is_exported(app, tmp_path):
    app.press("1 p space enter e").type(tmp_path / "a.txt")
    assert "end its name in" in app.text
    app.press("ctrl+u").type(tmp_path / "a.edf", "down down").type("10", "down").type("12")
    rec = biotui.open(tmp_path / "a.edf")
    assert ([c.name for c in rec.channels], rec.duration) == (["Fp1", "F7"], 2)
