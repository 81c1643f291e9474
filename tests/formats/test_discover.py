import os

import pytest

from biotui.formats.companions import Companions
from biotui.formats.discover import find_recordings
from biotui.model.errors import BiotuiError
from biotui.store.results import save_result
from tests.store.example import example_result


def plant(root, names):
    for name in names.split():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()


def found(root, *paths):
    return " ".join(os.path.relpath(path, root) for path in find_recordings(paths or [root]))


def test_companions_and_other_tables_are_passed_over(tmp_path):
    plant(tmp_path, "a.vhdr a.eeg a.vmrk b.hea b.mat b.atr c.set c.fdt D.EDF D-Hypnogram.edf")
    plant(tmp_path, "e.fif e-1.fif e-ica.fif f.ds/f.meg4 faces.mat vertexes.mat .g.edf notes.txt")
    (tmp_path / "b.hea").write_text("b 1 250 9\nb.mat 16+24 200 16 0 0 0 0 II\n")
    (tmp_path / "people.csv").write_text("file,subject,group\n" + "a.edf,1,x\n" * 50)
    (tmp_path / "signal.csv").write_text("time;O1\n" + "0,5;-1,5\n" * 50)
    (tmp_path / "loop").symlink_to(tmp_path)
    save_result(example_result(), tmp_path / "result.h5")
    assert found(tmp_path) == "D.EDF a.vhdr b.hea c.set e.fif f.ds signal.csv"


def test_a_bids_tree_gives_its_raw_recordings(tmp_path):
    plant(tmp_path, "dataset_description.json participants.tsv derivatives/sub-1/sub-1_eeg.edf")
    plant(tmp_path / "sub-1/eeg", "sub-1_eeg.edf sub-1_eeg.json sub-1_events.tsv")
    plant(tmp_path / "sub-2/meg", "sub-2_split-01_meg.fif sub-2_split-02_meg.fif")
    assert found(tmp_path) == "sub-1/eeg/sub-1_eeg.edf sub-2/meg/sub-2_split-01_meg.fif"


def test_named_files_stay_once_unless_their_header_is_named(tmp_path):
    plant(tmp_path, "a.vhdr a.eeg odd.bin empty/readme.txt")
    named = [tmp_path / name for name in ("odd.bin", "a.eeg", "a.vhdr", "odd.bin", "gone.edf")]
    assert found(tmp_path, *named) == "odd.bin a.vhdr gone.edf"
    with pytest.raises(BiotuiError, match="no recordings"):
        find_recordings([tmp_path / "empty"])


def test_companions_are_told_from_neighbours(tmp_path):
    plant(tmp_path, "s1_eeg.vmrk s1_events.tsv s2_events.tsv s1_eeg.csv renamed.eeg faces.mat")
    header = tmp_path / "s1_eeg.vhdr"
    header.write_text("DataFile=renamed.eeg\r\n")
    names = [os.path.basename(path) for path in Companions().of(str(header))]
    assert names == ["faces.mat", "renamed.eeg", "s1_eeg.vmrk", "s1_events.tsv"]
    own = {p.name for p in tmp_path.iterdir() if Companions().include(str(p), str(header))}
    assert own == {*names, header.name}
