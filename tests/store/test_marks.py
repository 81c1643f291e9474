import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.recording import Origin, from_arrays
from biotui.store.marks import Marks, MarkStore


def test_marks_come_back_by_any_name_of_a_file_that_has_grown(tmp_path, private_folders):
    path, link = tmp_path / "a.edf", tmp_path / "link.edf"
    path.write_text("1")
    link.symlink_to(path)
    store = MarkStore([str(path)])
    assert store.load() == Marks() and not os.listdir(private_folders)
    store.set_bad("O1", True)
    store.add(Event(5, 1, "later"))
    store.add(Event(0.1, 0.2, "bläck\n[b]", "O2"))
    saved = store.remove(Event(5, 1, "later"))
    path.write_text("12")
    assert saved == Marks({"O1": True}, (Event(0.1, 0.2, "bläck\n[b]", "O2", "mark"),))
    assert MarkStore([str(link)]).load() == saved
    assert MarkStore([str(tmp_path / "b" / "a.edf")]).load() == Marks()
    assert sorted(os.listdir(tmp_path)) == ["a.edf", "link.edf"]


def test_processes_do_not_erase_each_others_marks():
    script = """
import sys
from biotui.model.channel import Event
from biotui.store.marks import MarkStore
store = MarkStore(["a.edf"])
print(flush=True), input()
for i in range(25):
    store.add(Event(i, 1, sys.argv[1]))
    store.set_bad(f"{sys.argv[1]}{i}", True)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    people = [subprocess.Popen([sys.executable, "-c", script, name], **pipes) for name in "ab"]
    for person in people:
        person.stdout.readline()
    for person in people:
        person.stdin.write(b"\n")
    for person in people:
        person.communicate()
    marks = MarkStore(["a.edf"]).load()
    assert len(marks.events) == len(marks.bad) == 50


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "damaged"),
        ("[1]", "damaged"),
        ('{"format": "biotui-marks", "format_version": 1, "spans": [3]}', "damaged"),
        ('{"format": "biotui-marks", "format_version": 3}', "upgrade"),
    ],
)
def test_what_cannot_be_read_is_never_replaced(text, cause):
    store = MarkStore(["a.edf"])
    store.set_bad("O1", True)
    store.path.write_text(text)
    for action in (store.load, lambda: store.set_bad("O2", True)):
        with pytest.raises(BiotuiError, match=cause):
            action()
    assert store.path.read_text() == text


def test_a_home_that_cannot_be_written_is_explained(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "file" / "data"))
    assert MarkStore(["a.edf"]).load() == Marks()
    with pytest.raises(BiotuiError, match="XDG_DATA_HOME"):
        MarkStore(["a.edf"]).set_bad("O1", True)


def test_marks_override_the_header_and_options_override_marks():
    rec = from_arrays(np.zeros((3, 9)), 1, ["O1", "O2", "Cz"]).with_bad(["O1", "Cz"])
    spans = Event(1, 1, "x", None, "mark"), Event(2, 1, "y", "gone", "mark")
    marks = Marks({"O1": False, "O2": True, "gone": True}, spans)
    marked = marks.apply(marks.apply(rec))
    assert [c.bad for c in marked.channels] == [False, True, True]
    assert marked.events == spans[:1] and not Marks().apply(marked).events
    told = replace(rec, origin=Origin(options={"bad": ("O1", "Cz")}))
    assert marks.apply(told).channels == rec.channels
