"""Work from before bad spans were left out still repeats."""

import json
import shlex
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.model.channel import Event
from biotui.model.recording import Origin
from biotui.store.document import recording_folder
from biotui.store.history import History
from biotui.store.marks import MarkStore
from biotui.store.migration import keeping_bad_spans


@pytest.fixture
def old(samples, tmp_path):
    """A recording with a history and a saved result as version 1 wrote them."""
    path = shutil.copy(samples / "sleep_eeg.edf", str(tmp_path / "rest.edf"))
    result = biotui.run("power", path, window=10, stop=60, pre="ica:1:stop=60")
    history = History([path])
    history.add_result(result)
    history.set_steps(result.origin.steps)
    index = json.loads((history.folder / "history.json").read_text()) | {"format_version": 1}
    del index["results"][0]["request"]["bad_spans"]
    (history.folder / "history.json").write_text(json.dumps(index))
    biotui.save(result, tmp_path / "old.h5")
    with h5py.File(tmp_path / "old.h5", "r+") as file:
        fields = json.loads(file["description"][()])
        del fields["left_out"], fields["request"]["bad_spans"], file["description"]
        file["description"] = json.dumps(fields)
    return path, result


def test_without_bad_spans_nothing_changes(old, tmp_path):
    path, result = old
    assert History([path]).steps() == result.origin.steps
    for kept in (*History([path]).entries(), biotui.load(tmp_path / "old.h5")):
        assert (kept.command, kept.request) == (result.command, result.request)


def test_with_bad_spans_old_commands_give_the_old_numbers(old, tmp_path, capsys):
    path, result = old
    MarkStore([path]).add(Event(5, 30, "BAD_"))
    history = History([path])
    assert history.steps() == ("ica:1:stop=60:bad_spans=keep",)
    history.set_steps(history.steps())  # Written anew, it is not migrated twice.
    (entry,) = history.entries()
    for kept in (history.load(entry), biotui.load(tmp_path / "old.h5")):
        assert kept.request.bad_spans == "keep" and kept.command.count("keep") == 2
        assert main([*shlex.split(kept.command)[1:], "--json"]) == 0
        again = json.loads(capsys.readouterr().out)["maps"]["power"]
        np.testing.assert_allclose(again, result.maps["power"].values)


def test_the_ica_analysis_after_an_ica_step_keeps_its_name(old):
    path, result = old
    MarkStore([path]).add(Event(5, 30, "BAD_"))
    origin = Origin((path,), {"bad": ("none",)}, ("ica",))
    command = keeping_bad_spans(result.request, origin, "biotui run ica rest.edf --pre ica")[2]
    assert command == "biotui run ica rest.edf --pre ica:bad_spans=keep --bad-spans keep"


def test_a_history_of_version_2():
    files = ["/data/rest.edf"]
    recording_folder(files).mkdir(parents=True)
    stored = Path(__file__).parent / "stored" / "history-2.json"
    shutil.copy(stored, recording_folder(files) / "history.json")
    assert [entry.request.bad_spans for entry in History(files).entries()] == ["keep"]
