import gzip
import importlib.metadata
import os
from types import SimpleNamespace

import numpy as np
import pytest

from biotui.formats import Format, looks_readable, open_recording, registry
from biotui.formats.profiles import load_profile, profile_names, save_profile
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays
from tests.formats.writers import counts, edf, load, names, notes, packed, plain_edf, signal, write


@pytest.mark.parametrize("name", ["A.EDF", "a.csv", "a.mat", "a", "séance du 2 mai/a b.edf"])
def test_the_content_decides_and_nothing_is_written_beside_it(tmp_path, name):
    path = plain_edf(tmp_path / name, ["Cz"])
    path.chmod(0o444)
    path.parent.chmod(0o555)
    try:
        assert load(path).read("Cz").shape == (40,)
        assert os.listdir(path.parent) == [path.name]
    finally:
        path.parent.chmod(0o755)


@pytest.mark.parametrize("name", ["a.edf", "a.mat", "a.dat", "a.h5"])
def test_text_under_a_wrong_name(tmp_path, name):
    assert names(load(write(tmp_path / name, "Cz,Pz\n1,2\n3,4\n"), sfreq=1)) == ["Cz", "Pz"]


SUFFIXES = [".edf", ".vhdr", ".mat", ".set", ".h5", ".npy", ".csv", ".csv.gz", ".bin", ""]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "content", [b"", np.random.default_rng(1).bytes(9000)], ids=["empty", "random"]
)
def test_an_empty_or_random_file_gets_one_line(tmp_path, suffix, content):
    with pytest.raises(BiotuiError, match=rf"^a{suffix}: [^\n]+; [^\n]+$"):
        load(write(tmp_path / f"a{suffix}", content))


@pytest.mark.parametrize(
    "at, field, cause",
    [(252, b"9999", "9999 channels"), (252, b"8000", "cut short"), (472, b"-5  ", "count"),
     (244, b"0       ", "no rate"), (472, b"99999999", "no whole record")],
)  # fmt: skip
def test_a_header_with_absurd_sizes(tmp_path, at, field, cause):
    content = plain_edf(tmp_path / "a.edf", ["Cz"]).read_bytes()
    with pytest.raises(BiotuiError, match=cause):
        load(write(tmp_path / "a.edf", content[:at] + field + content[at + len(field) :]))


def test_what_is_not_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe.edf")
    causes = {"pipe.edf": "is a pipe", "gone.edf": "no such file", "": "folder is not a recording"}
    for name, cause in causes.items():
        with pytest.raises(BiotuiError, match=cause):
            load(tmp_path / name)


def test_escape_codes_go_and_markup_stays_text(tmp_path):
    text = notes(b"+0\x14\x14\0+0\x14\x1b]0;x\x07=1+1 <b>[red]\x14")
    lead = signal("\x1b[31m[b]Cz\x07", counts(1, 5), "\x1b[2JuV", physical=(1, 1))
    rec = load(write(tmp_path / "a.edf", edf([lead, text])))
    assert (names(rec), rec.events[0].label) == (["[b]Cz"], "=1+1 <b>[red]")
    assert "\x1b" not in repr(rec.to_dict()).encode().decode("unicode_escape")
    with pytest.raises(BiotuiError, match=r"^a\.edf: the file is empty"):
        load(write(tmp_path / "a\x1b[2J.edf", b""))


def test_the_browser_is_offered_recordings_but_not_their_parts(tmp_path):
    offered = ["a.vhdr", "b.EDF", "c.ds", "c,rfDC", "d.hea", "e.dat", "f.rd.000.gz", "g.csv.gz"]
    hidden = [
        "a.eeg",
        "a.vmrk",
        "d.dat",
        "d.atr",
        "vertexes.mat",
        "x_channels.tsv",
        "a.pdf",
        "config",
    ]
    for name in offered + hidden:
        (tmp_path / name).touch()
    assert [name for name in offered + hidden if looks_readable(tmp_path / name)] == offered


def test_a_profile_is_saved_and_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "cap.txt", "0 0 1\n1 0 0\n")
    save_profile(
        "Old amp", {"dtype": "short", "n_channels": 2, "sfreq": 10, "positions": "cap.txt"}
    )
    assert profile_names() == ["Old amp"] and load_profile("Old amp")["dtype"] == "int16"
    write(tmp_path / "a.bin", packed(counts(20, 2)))
    origin = load("a.bin", profile="Old amp", sfreq=20, unit=None).origin
    assert origin.paths == (str(tmp_path / "a.bin"),)
    expected = {
        "dtype": "int16",
        "n_channels": 2,
        "sfreq": 20,
        "positions": str(tmp_path / "cap.txt"),
    }
    assert origin.options == expected == open_recording(origin.paths, origin.options).origin.options


def test_a_profile_that_cannot_be_used():
    path = save_profile("amp", {"sfreq": 10})
    with pytest.raises(BiotuiError, match="did you mean 'amp'"):
        load_profile("ampp")
    with pytest.raises(BiotuiError, match="cannot name a profile"):
        save_profile("../amp", {})
    damage = {
        "format_version = 2": "another version",
        "[[": "not valid TOML",
        "[options]\nsfreq=-1": "too low",
    }
    for text, cause in damage.items():
        path.write_text(text)
        with pytest.raises(BiotuiError, match=cause):
            load_profile("amp")


def test_another_package_adds_a_format(tmp_path, monkeypatch):
    def read(opening):
        return from_arrays([np.frombuffer(opening.path.read_bytes(), "u1")], opening.rate(None))

    entries = [
        SimpleNamespace(name="broken", load=lambda: 1 / 0),
        SimpleNamespace(name="bytes", load=lambda: Format("Bytes", (".byt",), read)),
    ]
    monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: entries)
    registry._plugins.cache_clear()
    try:
        with pytest.warns(UserWarning, match="'broken' was skipped"):
            rec = load(write(tmp_path / "a.byt", b"\1\2\3"), sfreq=5, scale=2)
        assert rec.read("#1").tolist() == [2, 4, 6] and looks_readable("b.byt")
    finally:
        registry._plugins.cache_clear()


def test_an_archive_is_not_offered_as_raw_binary(tmp_path):
    with pytest.raises(BiotuiError, match="unpack it"):
        load(write(tmp_path / "a.edf.gz", gzip.compress(counts(1, 999).tobytes())))


@pytest.mark.parametrize("label", ["EEG C3:M2", "C3_M2", "C3A2", "C3 A2", "C3/Ref"])
def test_the_ways_of_naming_a_reference(tmp_path, label):
    rec = load(write(tmp_path / "a.csv", f"{label},C4\n" + "1.5,2.5\n" * 9), sfreq=9)
    assert rec.channel("C3").position[0] < 0
