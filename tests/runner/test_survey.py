import pytest

import biotui
from biotui.model.errors import Cancelled
from biotui.model.progress import Progress
from biotui.runner.survey import sort_rows, survey


def test_rows_come_worst_first_and_lead_to_the_fault(samples, tmp_path):
    (tmp_path / "broken.edf").write_bytes(b"nonsense")
    paths = [samples / "study/s01.edf", tmp_path / "broken.edf", samples / "sleep_eeg.edf"]
    rows = survey([*map(str, paths), str(samples / "chaos.edf")], biotui.open)
    assert [row.verdict for row in rows] == ["error", "bad", "suspect", "good"]
    error, bad, _, good = rows
    assert "broken.edf" in error.evidence
    assert (bad.n_bad, bad.n_channels, bad.channel) == (3, 20, "T8")
    assert bad.evidence.startswith("mains: 50 Hz") and 0 <= bad.time < 600
    assert (good.channel, good.time, good.evidence) == (None, None, "")
    assert sort_rows(rows, "length")[0] is bad


def test_cancelling_is_not_one_files_error(samples):
    progress = Progress()

    def open_file(path):
        progress.cancel()
        return biotui.open(path)

    with pytest.raises(Cancelled):
        survey([str(samples / "study/s01.edf")], open_file, progress)
