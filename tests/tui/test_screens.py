"""What the keys do."""

import shutil

import edfio
import numpy as np
import pytest

import biotui
from biotui.draw.traces import run_times
from biotui.model.errors import BiotuiError
from biotui.store.config import Config
from biotui.tui.actions import ACTIONS
from biotui.tui.opening import OpenRequest, show
from tests.awkward import AWKWARD
from tests.tui.driver import Driver


@pytest.fixture
def eeg(samples):
    return samples / "sleep_eeg.edf"


@pytest.fixture
def app(eeg):
    return Driver(eeg)


def test_each_key_has_one_meaning_and_each_action_a_plain_key():
    keys = [key for action in ACTIONS for key in action.keys]
    assert len(keys) == len(set(keys))
    assert all(any(len(k) == 1 or k in ("enter", "space") for k in a.keys) for a in ACTIONS)


def test_scrolling_zooming_and_the_read_out(app, eeg):
    view = app.space.view
    assert (view.start, app.press("right l") and view.start) == (0, 2.5)
    app.press("g").type("1:30")
    assert f"1:30.00  Fp1 {biotui.open(eeg).read('Fp1', 90)[0]:.3g} µV" in app.status
    app.press("[ " * 12)
    assert view.span == 4 / 128 and view.time == pytest.approx(90)
    assert "10 min shown" in app.press("w").status
    assert app.press("w") and (view.time, view.cursor) == pytest.approx((90, 0.5))


def test_a_time_outside_the_recording_is_asked_again(app):
    assert "runs from 0:00 to 10:00" in app.press("g").type("2h").text
    assert app.screen.is_modal


def test_finding_and_picking_channels(app):
    assert " O2 " in app.press("/").type("o2").status
    app.press("p").type("c3", "space").type("c4", "space").press("enter")
    assert app.space.view.picked == ("C3", "C4") and "Fp1" not in app.text


def test_next_event(app):
    onsets = [event.onset for event in app.space.rec.events if event.onset > 2.5]
    app.press("n n")
    assert app.space.view.time == pytest.approx(onsets[1])


def test_marks_are_saved_at_once_and_merge_with_a_colleagues(app, eeg):
    other = Driver(eeg)
    app.press("x a right right enter").type("BAD_move")
    other.press("down x A . . enter").type("pop")
    rec = biotui.open(eeg)
    assert [c.name for c in rec.channels if c.bad] == ["Fp1", "Fp2"]
    marks = {(e.label, e.channel) for e in rec.events if e.origin == "mark"}
    assert marks == {("BAD_move", None), ("pop", "Fp2")}
    assert "×Fp1" in other.text
    other.press("X")
    assert [e.label for e in biotui.open(eeg).events if e.origin == "mark"] == ["BAD_move"]


def test_enter_leads_from_a_fault_to_its_trace_and_one_key_back(app):
    verdict = app.press("c").screen.report.having("bad")[0]
    app.press("enter")
    assert app.space.view.focus == verdict.name
    assert app.space.view.time == pytest.approx(verdict.findings[0].time)
    assert "Quality" in app.press("escape").text


def test_enter_leads_from_a_cell_of_a_map_to_its_trace(app):
    app.analyse("power").press("down down right right right enter")
    assert (app.space.view.focus, app.space.view.time) == ("F7", pytest.approx(15))
    assert "F7 at 0:15 for 5 s" in app.press("z").status


def test_the_map_of_values_goes_down_to_one_sample_and_plays(app, eeg):
    app.press("d m [ [ [ [ [")
    time = app.screen.maps.frame.span[0]
    assert f"7.81 ms: {biotui.open(eeg).read('Fp1', time)[0]:.4g} µV" in app.status
    app.press("space").tick().tick().press("space").tick()
    assert app.screen.maps.frame.span[0] == pytest.approx(time + 3 / 128)
    app.press("$")
    assert app.screen.maps.frame.span[1] == pytest.approx(600)


def test_steps_are_tried_applied_reordered_undone_and_kept(app, eeg):
    app.press("s enter").type("lowpass").type("500", then="")
    assert "Nyquist" in app.text and app.space.steps == ()
    app.press("ctrl+u").type("20")
    app.press("down enter").type("highpass").type("1")
    assert app.press("left").space.steps == ("highpass:1", "lowpass:20")
    assert app.press("u u").space.steps == ("lowpass:20",)
    assert app.press("U").space.steps == ("lowpass:20", "highpass:1")
    assert Driver(eeg).space.rec.origin.steps == ("lowpass:20", "highpass:1")


def test_one_key_goes_round_the_references(app):
    seen = [app.press("R").space.steps for _ in range(4)]
    assert seen == [("reference:average",), ("reference:bipolar",), ("reference:Fp1",), ()]


def test_results_come_back_with_their_command_and_recipe(app, eeg, tmp_path):
    result = app.analyse("power").screen.result
    again = Driver(eeg).press("y enter C")
    assert again.clipboard == result.command
    assert again.press("z").screen.result.to_dict() == result.to_dict()
    again.press("y e").type(tmp_path / "r.toml")
    assert "power" in (tmp_path / "r.toml").read_text()


def test_a_key_moves_a_parameter(app):
    app.analyse("spectrum").press("+")
    assert app.screen.result.params["segment"] == 4 and "segment 4 s" in app.text


def test_a_beat_is_removed_and_put_back_on_the_trace(app):
    beats = list(app.analyse("heart").screen.result.summary["beats"])
    screen = app.screen
    app.press("1 g").type(beats[40]).press("t")
    assert list(screen.result.summary["beats"]) == beats[:40] + beats[41:]
    assert "--remove" in screen.result.command
    assert list(app.press("t") and screen.result.summary["beats"]) == beats


def test_an_export_never_overwrites_unasked(app, tmp_path):
    (path := tmp_path / "out.csv").write_text("mine")
    app.analyse("power").press("e").type(path).press("enter")
    assert path.read_text() == "mine"
    app.press("e").type(path).press("down enter")
    assert "Fp1" in path.read_text()


def test_a_bad_file_leaves_the_app_up(tmp_path):
    (path := tmp_path / "empty.edf").touch()
    app = Driver(path)
    assert "empty.edf" in app.text and "Open a recording" in app.text
    assert "20 ch" in app.press("^ enter").text


def test_the_form_previews_raw_binary_and_saves_a_profile(tmp_path):
    wave = (1000 * np.sin(np.arange(3000) / 20)).astype("<i2").repeat(3)
    for name in ("a.bin", "b.bin"):
        (tmp_path / name).write_bytes(wave.tobytes())
    app = Driver(tmp_path / "a.bin")
    for name, text in {
        "dtype": "int16",
        "n_channels": "3",
        "sfreq": "100",
        "save_profile": "rig",
    }.items():
        app.press("down " * ([p.name for p in app.screen.params].index(name) - app.screen.selected))
        app.press("up " * (app.screen.selected - [p.name for p in app.screen.params].index(name)))
        app.type(text, then="")
    assert "3 channels · 100 Hz · 30 s" in app.text
    assert app.press("enter").tick().space.rec.duration == 30
    assert Driver(tmp_path / "a.bin").space.rec.duration == 30
    assert Driver(tmp_path).press("/").type("b.bin").press("I").space.rec.name == "b.bin"


def test_labels_stay_text(tmp_path):
    labels = ["[bold]x[/]", "a\x1b[31mb"]
    edfio.Edf([edfio.EdfSignal(np.arange(500.0), 100, label="x" * 16) for _ in labels]).write(
        path := tmp_path / "[red].edf"
    )
    raw = path.read_bytes()
    path.write_bytes(raw[:256] + "".join(label.ljust(16) for label in labels).encode() + raw[288:])
    text = Driver(path).text
    assert "[bold]x[/]" in text and "[red].edf" in text and "\x1b" not in text


def test_following_stays_at_the_edge_until_scrolled_back(eeg, tmp_path):
    whole, path = eeg.read_bytes(), tmp_path / "live.edf"
    path.write_bytes(whole[: len(whole) // 10])
    app = Driver(path, follow=True)
    before = app.space.rec.duration
    for share, keys in ((5, "H"), (2, "")):
        with path.open("ab") as file:
            file.write(whole[path.stat().st_size : len(whole) // share])
        app.tick().press(keys)
    assert "LIVE" in app.text and app.space.rec.duration > 4 * before
    assert app.space.view.start < 120 < app.space.report.times[0]
    assert app.press("$").space.view.start == app.space.rec.duration - 5


def test_a_folder_is_ranked_and_opens_at_the_fault(samples, tmp_path):
    for name in ("sleep_eeg.edf", "study/s01.edf"):
        shutil.copy(samples / name, tmp_path)
    app = Driver(tmp_path, screen="check")
    worst = app.screen.rows[0]
    assert [row.verdict for row in app.screen.rows] == ["bad", "good"]
    assert app.press("enter").space.view.focus == worst.channel
    assert "s01.edf" in app.press("z").text


def test_groups_are_compared_from_a_study(samples, tmp_path):
    (recipe := tmp_path / "r.toml").write_text(
        'format_version = 1\n[[run]]\nanalysis = "band-power"\n'
    )
    biotui.batch(recipe, samples / "study", tmp_path / "s.h5")
    app = Driver(tmp_path / "s.h5").press("G").type(samples / "study" / "groups.csv")
    expected = biotui.compare(tmp_path / "s.h5", samples / "study" / "groups.csv")
    assert app.screen.result.to_dict() == expected.to_dict()
    second = expected.tables["channels"][1]["channel"]
    assert app.press("v down enter").screen.result.params["channel"] == second
    assert app.press("z z enter").screen.result.analysis == "band-power"
    assert app.press("enter").space.rec.name == "s01.edf"


def test_a_stored_result_leads_to_its_trace(eeg, tmp_path):
    biotui.save(biotui.run("power", eeg), tmp_path / "r.h5")
    assert Driver(tmp_path / "r.h5").press("right enter").space.view.time == pytest.approx(60)


def test_the_palette_and_the_users_settings(eeg):
    config = Config(keys={"check": ["Q"]}, defaults={"power": {"window": 20}})
    app = Driver(eeg, config=config).press(":").type("butterfly")
    assert app.space.view.butterfly
    assert "Quality" in app.press("Q").text
    assert app.analyse("power").screen.result.window == 20
    with pytest.raises(BiotuiError, match="'check'"):
        Driver(config=Config(keys={"chekc": ["Q"]}))


def test_a_file_of_events_alone_lists_them(tmp_path):
    notes = [edfio.EdfAnnotation(30.0 * i, 30, f"Stage {i}") for i in range(3)]
    edfio.Edf([], annotations=notes).write(path := tmp_path / "stages.edf")
    text = Driver(path).text
    assert "only events" in text and "1:00.000" in text


def test_a_header_alone_is_followed_once_samples_come(eeg, tmp_path):
    whole, path = bytearray(eeg.read_bytes()), tmp_path / "new.edf"
    whole[236:244] = b"-1      "
    path.write_bytes(whole[: int(whole[184:192])])
    app = Driver(path)
    assert "no samples yet" in app.text
    path.write_bytes(whole[: len(whole) // 10])
    assert "LIVE" in app.tick().text and "no samples" not in app.text


def test_the_list_of_files_begins_at_the_open_one(app):
    assert app.press("o").screen.entry.name == "sleep_eeg.edf"
    assert app.press("left").screen.entry.name == "sample_data/"


def test_a_key_that_does_nothing_says_so(app):
    assert "b does nothing here" in app.press("i b").status


def test_the_map_of_values_steps_over_a_gap():
    app = Driver()
    rec = AWKWARD["a gap"]()
    app.call(lambda: show(app.app, OpenRequest(()), rec))
    (_, end), (start, _) = run_times(rec.channels[0].runs, rec.channels[0].sfreq)
    maps = app.press("g").type((end + start) / 2).press("m [ [").screen.maps
    assert maps.frame.span[0] == pytest.approx(start, abs=0.03)
    assert app.press("left left left") and maps.frame.span[1] == pytest.approx(end, abs=0.05)
    assert app.press("right " * 6) and maps.frame.span[0] == pytest.approx(start, abs=0.08)


def test_the_notch_starts_at_the_mains_frequency(eeg):
    app = Driver(eeg, config=Config(mains=60)).press("s enter").type("notch").press("enter")
    assert app.space.steps == ("notch:60",)
