import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.formats import can_follow, refresh
from biotui.formats.files import DataFile
from biotui.model.errors import BiotuiError
from tests.formats.writers import (
    counts,
    edf,
    load,
    names,
    noted,
    notes,
    packed,
    plain_edf,
    signal,
    vhdr,
    vmrk,
    write,
)

X = counts(2, 600)
WRITER = """
import sys
content = open(sys.argv[1], "rb").read()
with open(sys.argv[2], "ab", buffering=0) as file:
    for line in sys.stdin:
        file.write(content[file.tell() : int(line)])
        print(flush=True)
"""


def recording(kind, folder):
    """The file that grows, all that it will hold, and the loading options."""
    signals = [
        signal(name, row.reshape(-1, 10), physical=(-32768, 32767))
        for name, row in zip("ab", X, strict=True)
    ]
    if kind in ("edf", "bdf"):
        return folder / f"a.{kind}", edf(signals, -1, bdf=kind == "bdf"), {}
    if kind == "text":
        rows = "".join(f"{i / 100:.2f},{a},{b}\r\n" for i, (a, b) in enumerate(X.T))
        return folder / "a.csv", ("time,a,b\r\n" + rows).encode(), {}
    if kind == "raw":
        return (
            folder / "a.bin",
            packed(X.T * 2),
            {"dtype": "i2", "n_channels": 2, "sfreq": 9, "scale": 0.5},
        )
    write(folder / "a.vhdr", vhdr(channels="ab"))
    return folder / "a.eeg", packed(X.T), {}


KINDS = ["edf", "bdf", "brainvision", "raw", "text"]


@pytest.mark.parametrize("kind", KINDS)
def test_following_a_writer_process_shows_only_whole_records(tmp_path, kind):
    path, content, options = recording(kind, tmp_path)
    sizes = [*np.sort(np.random.default_rng(0).integers(1000, len(content), 40)), len(content)]
    command = [sys.executable, "-c", WRITER, write(tmp_path / "whole", content), path]
    rec, lengths = None, []
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as writer:
        for size in sizes:
            print(size, file=writer.stdin, flush=True)
            writer.stdout.readline()
            rec = refresh(rec or load(path, **options, bad="#2" if kind == "raw" else "b"))
            lengths.append(rec.channels[0].n_samples)
            assert_allclose(rec.read(names(rec)), X[:, : lengths[-1]], atol=1e-9)
            assert refresh(rec) is rec
    assert lengths == sorted(lengths) and lengths[-1] == 600 and len(set(lengths)) > 15
    assert rec.channels[1].bad


@pytest.mark.parametrize("kind", KINDS)
def test_refreshing_reads_only_what_is_new(tmp_path, monkeypatch, kind):
    path, content, options = recording(kind, tmp_path)
    rec, read = load(write(path, content[:-130]), **options), []
    write(path, content)
    fill = DataFile._fill
    monkeypatch.setattr(DataFile, "_fill", lambda *a: read.append(a[3].size) or fill(*a))
    assert refresh(rec).channels[0].n_samples == 600 and sum(read) <= 200


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "change", ["shrank", "was replaced", "overwritten", "was moved or deleted"]
)
def test_a_file_that_changes_otherwise_says_what_happened(tmp_path, kind, change):
    path, content, options = recording(kind, tmp_path)
    rec = load(write(path, content), **options)
    if change == "shrank":
        os.truncate(path, 900)
    elif change == "was replaced":
        write(tmp_path / "new", content).replace(path)
    elif change == "overwritten":
        os.utime(write(path, content[::-1] * 2), (1, 1))
    else:
        path.unlink()
    # Text has been parsed, so its samples stay readable.
    for use in [refresh] + [lambda rec: rec.read(names(rec))] * (kind != "text"):
        with pytest.raises(BiotuiError, match=change.replace("overwritten", "was replaced")):
            use(rec)


def test_new_gaps_annotations_and_triggers_arrive(tmp_path):
    stamps = notes(b"+0\x14\x14", b"+1\x14\x14", b"+5\x14\x14\0+5.5\x14back\x14", b"+6\x14\x14")
    status = signal("Status", 30 * (np.arange(40) == 30).reshape(4, 10))
    content = edf([status, stamps], -1, variant="EDF+D")
    path, other = tmp_path / "a.edf", plain_edf(tmp_path / "b.edf", ["Cz"])
    rec = load(other, write(path, content[:768]), shifts=[0, 10])
    for size in range(768, len(content) + 70, 70):
        with path.open("ab") as file:
            file.write(content[file.tell() : size])
        rec = refresh(rec)
    assert noted(rec) == [(15.5, "back"), (16, "3")]
    assert rec.channels == load(other, path, shifts=[0, 10]).channels


def test_new_markers_arrive_once_their_line_is_whole(tmp_path):
    path, content, _ = recording("brainvision", tmp_path)
    markers = vmrk("Stimulus,S1,11,1,0", "Stimulus,S2,201,1,0")
    write(tmp_path / "a.vmrk", markers.partition("Mk2")[0])
    rec = load(write(path, content))
    write(tmp_path / "a.vmrk", markers[:-7])
    assert refresh(rec) is rec
    write(tmp_path / "a.vmrk", markers)
    assert noted(refresh(rec)) == [(0.1, "Stimulus/S1"), (2, "Stimulus/S2")]


def test_channels_stored_one_after_another_cannot_be_followed(tmp_path):
    path, content, options = recording("raw", tmp_path)
    assert can_follow(load(write(path, content), **options))
    rec = load(path, **options, order="by-channel")
    assert not can_follow(rec)
    with pytest.raises(BiotuiError, match="cannot be followed"):
        refresh(rec)


def test_rows_lost_while_following_text_are_a_gap(tmp_path):
    rows = [f"{i / 256:.3f},{i % 5},{int(i == 700)}\n" for i in range(900) if not 500 <= i < 520]
    path = write(tmp_path / "a.csv", "time,Cz,Marker\n" + "".join(rows[:400]))
    rec = load(path)
    for first in range(400, len(rows), 7):
        with path.open("a") as file:
            file.writelines(rows[first : first + 7])
        rec = refresh(rec)
    assert np.flatnonzero(np.isnan(rec.read("Cz"))).tolist() == list(range(500, 520))
    assert noted(rec) == [(round(700 / 256, 6), "1")]
