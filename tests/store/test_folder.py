"""Work belongs to a recording's content, not to its path."""

import json
import os
import shutil

import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.model.channel import Event
from biotui.store.document import recording_folder
from biotui.store.history import History
from biotui.store.marks import Marks, MarkStore

BAD_O1 = Marks({"O1": True})


@pytest.fixture
def files(tmp_path, samples):
    return [str(shutil.copy(samples / "study" / f"s0{n}.edf", tmp_path)) for n in (1, 7)]


def test_marks_and_results_follow_a_file_that_is_moved(files, tmp_path):
    MarkStore(files[:1]).set_bad("O1", True)
    History(files[:1]).add_result(biotui.run("power", files[0]))
    moved = str(shutil.move(files[0], tmp_path / "new name.edf"))
    assert biotui.open(moved).channel("O1").bad
    history = History([moved])
    (entry,) = history.entries()
    again = biotui.run("power", moved)
    assert history.load(entry).to_dict() == again.to_dict()
    history.add_result(again)
    assert len(history.entries()) == len(list(history.folder.glob("*.h5"))) == 1


def test_another_recording_under_the_name_starts_afresh_and_loses_nothing(files, tmp_path):
    MarkStore(files[:1]).set_bad("O1", True)
    History(files[:1]).set_steps(["notch:50"])
    kept = str(shutil.move(files[0], tmp_path / "kept.edf"))
    shutil.copy(files[1], files[0])
    rec = biotui.open(files[0])
    assert not rec.channel("O1").bad and "another recording" in rec.warnings[-1]
    assert History(files[:1]).steps() == ()
    assert MarkStore(files[:1]).set_bad("O2", True) == Marks({"O2": True})
    assert not biotui.open(files[0]).warnings
    assert MarkStore([kept]).load() == BAD_O1


@pytest.mark.parametrize("size", [3, 600, 5000, 3_000_000])
def test_a_recording_is_known_while_it_grows_and_only_so_far_as_it_agrees(tmp_path, size):
    path, rng = tmp_path / "a.bin", np.random.default_rng(size)
    start = rng.bytes(size)
    path.write_bytes(start)
    MarkStore([str(path)]).set_bad("O1", True)
    for content, marks in [
        (start + rng.bytes(2 * size), BAD_O1),
        (start, BAD_O1),
        (start[:-1], Marks()),
        (start + rng.bytes(2 * size), Marks()),
    ]:
        path.write_bytes(content)
        assert MarkStore([str(path)]).load() == marks


def test_a_rewritten_header_is_the_same_recording(files):
    MarkStore(files[:1]).set_bad("O1", True)
    with open(files[0], "r+b") as file:
        file.seek(8), file.write(b"X X X X".ljust(80))
        file.seek(236), file.write(b"-1".ljust(8))
    assert MarkStore(files[:1]).load() == BAD_O1


def test_equal_headers_are_told_apart_by_their_samples(tmp_path):
    header, data = tmp_path / "a.vhdr", tmp_path / "samples.eeg"
    header.write_text("DataFile=samples.eeg\n")
    data.write_bytes(b"first" * 999)
    MarkStore([str(header)]).set_bad("O1", True)
    data.write_bytes(b"other" * 999)
    assert MarkStore([str(header)]).load() == Marks()


def test_an_attached_table_may_be_edited(files, tmp_path):
    table = tmp_path / "events.csv"
    table.write_text("onset,label\n1,a\n")
    MarkStore([files[0], str(table)]).set_bad("O1", True)
    table.write_text("onset,label\n2,b\n")
    assert MarkStore([files[0], str(table)]).load() == BAD_O1


@pytest.mark.parametrize("changed_since", [False, True])
def test_marks_of_version_1_are_tied_to_the_file_that_is_there(files, tmp_path, changed_since):
    old = recording_folder(files[:1]) / "marks.json"
    old.parent.mkdir(parents=True)
    old.write_text(json.dumps({"format": "biotui-marks", "format_version": 1, "bad": {"O1": True}}))
    os.utime(old if changed_since else files[0], (1e9, 1e9))
    rec = biotui.open(files[0])
    assert rec.channel("O1").bad and bool(rec.warnings) == changed_since
    assert MarkStore([str(shutil.move(files[0], tmp_path / "moved.edf"))]).load() == BAD_O1


@pytest.mark.parametrize("used_since", [True, False])
def test_marks_of_version_1_on_a_file_that_is_moved_unopened(files, tmp_path, used_since):
    old = recording_folder(files[:1]) / "marks.json"
    old.parent.mkdir(parents=True)
    fields = {"format_version": 1, "files": files[:1], "bad": {"O1": True}}
    old.write_text(json.dumps({"format": "biotui-marks", **fields}))
    if used_since:
        biotui.open(files[1])
    (tmp_path / "archive").mkdir()
    rec = biotui.open(shutil.move(files[0], tmp_path / "archive"))
    assert rec.channel("O1").bad == used_since
    assert any(f"--take {old}" in text for text in rec.warnings) != used_since


def test_a_colleague_takes_marks_in(files, tmp_path, monkeypatch, capsys):
    span, out = Event(1, 2, "BAD_cough", None, "mark"), str(tmp_path / "marks.json")
    MarkStore(files[:1]).change([span], bad={"O1": True, "O2": True}, kinds={"Fp1": "eog"})
    assert main(["marks", files[0], "-o", out]) == 0
    assert str(tmp_path) not in (tmp_path / "marks.json").read_text()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "colleague"))
    assert main(["marks", files[1], "--take", out]) == 2
    assert "another recording" in capsys.readouterr().err
    MarkStore(files[:1]).set_bad("O2", False)
    with pytest.warns(UserWarning, match="differ on O2"):
        rec = biotui.take_marks(files[0], out)
    assert [c.name for c in rec.channels if c.bad] == ["O1"]
    assert span in rec.events and rec.channel("Fp1").kind == "eog"
    assert main(["marks", files[0]]) == 0 and "BAD_cough" in capsys.readouterr().out
    assert main(["marks", files[0], "--clear"]) == 0 and MarkStore(files[:1]).load() == Marks()


def test_a_batch_follows_swapped_and_moved_files(files, tmp_path):
    recipe, study = tmp_path / "r.toml", tmp_path / "s.h5"
    recipe.write_text('format_version = 1\n[[run]]\nanalysis = "power"\n')
    for file in files:
        os.utime(file, (1e9, 1e9))
    biotui.batch(recipe, files, study)
    for old, new in [(0, 2), (1, 0), (2, 1)]:
        os.rename(*([*files, tmp_path / "t"][n] for n in (old, new)))
    assert len(biotui.batch(recipe, files, study).computed) == 2
    files = [str(shutil.move(file, file.replace(".edf", "_moved.edf"))) for file in files]
    tally = biotui.batch(recipe, files, study)
    assert len(tally.reused) == 2
    for file in files:
        assert tally.result(file).to_dict() == biotui.run("power", file).to_dict()
