import numpy as np
import pytest

from biotui.export.bids import export_marks
from biotui.model.atomic import FileExists
from biotui.model.channel import Event
from biotui.model.recording import from_arrays

REC = from_arrays(np.zeros((2, 99)), 10, ["O1", "ECG"], "uV").with_bad(["O1"])


@pytest.mark.parametrize("name", ["x.tsv", "x_events.tsv", "x_channels.tsv"])
def test_marks_become_the_two_tables(tmp_path, name):
    rec = REC.with_events([Event(1.5, 2.0, "=SUM(A1)\tx", "O1", "mark"), Event(4.0, 0.0, "go")])
    events, channels = export_marks(rec, tmp_path / name)
    assert (events.name, channels.name) == ("x_events.tsv", "x_channels.tsv")
    assert events.read_text().splitlines() == [
        "onset\tduration\ttrial_type\tchannel\torigin",
        "1.5\t2.0\t'=SUM(A1) x\tO1\tmark",
        "4.0\t0.0\tgo\tn/a\tfile",
    ]
    lines = channels.read_text().splitlines()
    assert lines[1:] == ["O1\tEEG\tuV\t10.0\tbad", "ECG\tECG\tuV\t10.0\tgood"]


def test_neither_is_written_if_one_exists(tmp_path):
    (tmp_path / "x_channels.tsv").touch()
    with pytest.raises(FileExists):
        export_marks(REC, tmp_path / "x.tsv")
    assert len(list(tmp_path.iterdir())) == 1
