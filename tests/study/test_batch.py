import csv
import os
import subprocess
import sys

import numpy as np
import pytest

import biotui
from biotui.model.errors import BiotuiError, Cancelled
from biotui.model.progress import Progress
from biotui.store.document import locked
from biotui.store.marks import MarkStore
from biotui.study import meter, work
from biotui.study.batch import run_batch
from biotui.study.file import is_study, study_measures
from biotui.study.links import follow_link
from biotui.study.overview import study_overview
from biotui.study.recipe import load_recipe
from tests.study.planted import POWER, plant, recipe

STATS = '[[run]]\nanalysis = "stats"\n'


@pytest.fixture
def folder(tmp_path):
    for n in range(1, 5):
        plant(tmp_path / "data" / f"s{n}.edf", n)
    return tmp_path


@pytest.fixture
def runs(monkeypatch):
    """The (file, analysis) of everything that is computed."""
    seen, run = [], work.run_analysis

    def noting(rec, request, *args, **kwargs):
        seen.append((rec.name, request.analysis))
        return run(rec, request, *args, **kwargs)

    monkeypatch.setattr(work, "run_analysis", noting)
    return seen


def batch(folder, text=POWER, files="data", **options):
    return biotui.batch(recipe(folder, text), folder / files, folder / "study.h5", **options)


def table(folder):
    return list(csv.DictReader((folder / "study.csv").read_text("utf-8").splitlines()))


def test_the_study_and_its_table_hold_what_single_runs_give(folder):
    tally = batch(folder, 'pre = ["lowpass:20"]\n' + POWER + "window = 2\n" + STATS, jobs=2)
    alone = biotui.run("power", folder / "data/s3.edf", window=2, pre=["lowpass:20"])
    assert tally.result("s3").to_dict() == alone.to_dict()
    rows = table(folder)
    ours = [r for r in rows if (r["file"], r["channel"], r["measure"]) == ("s3.edf", "O1", "power")]
    assert [float(row["value"]) for row in ours] == list(alone.maps["power"].values[4])
    assert len(rows) == 4 * 6 * (2 + 2) and ours[1]["time"] == "2.0"
    assert is_study(tally.study) and study_measures(tally.study) == ["power", "mean", "std"]
    assert sorted(os.listdir(folder)) == ["data", "recipe.toml", "study.csv", "study.h5"]


def test_a_bad_file_is_reported_and_the_rest_go_on(folder):
    (folder / "data/empty.edf").touch()
    plant(folder / "data/other.edf", names=["Cz"])
    tally = batch(folder, POWER + 'channels = ["O1"]\n' + STATS)
    failed = [(os.path.basename(f["file"]), f["analysis"]) for f in tally.to_dict()["failed"]]
    assert failed == [("empty.edf", "power"), ("empty.edf", "stats"), ("other.edf", "power")]
    assert len(tally.computed) == 4 and tally.result("other.edf", "stats").maps
    shown = study_overview(tally.study)
    assert (shown.summary["recordings"], shown.summary["failed"]) == (6, 2)
    assert "empty" in shown.tables["results"][0]["error"]
    assert np.nanmax(shown.arrays["power"]) == pytest.approx(2.5, rel=1e-3)
    assert follow_link(shown, shown.pages[0].figures[0].links[-1]).analysis == "stats"
    with pytest.raises(BiotuiError, match="no channel 'O1'"):
        tally.result("other.edf", "power")


def test_only_what_changed_is_done_again(folder, runs):
    def redone(text):
        runs.clear()
        batch(folder, text)
        return sorted(runs)

    assert len(redone(POWER)) == 4
    before = table(folder)
    assert redone("# a remark\n" + POWER + "raw = false") == [] and table(folder) == before
    plant(folder / "data/s2.edf", 9)
    plant(folder / "data/s5.edf")
    MarkStore([str(folder / "data/s3.edf")]).set_bad("O1", True)
    (folder / "data/s4.edf").unlink()
    assert redone(POWER) == [("s2.edf", "power"), ("s3.edf", "power"), ("s5.edf", "power")]
    assert [round(float(row["value"])) for row in table(folder)[::6]] == [1, 9, 3, 1]
    assert {name for _, name in redone(POWER + STATS)} == {"stats"}
    assert {name for _, name in redone(POWER + "window = 1\n" + STATS)} == {"power"}
    assert len(redone('pre = "detrend"\n' + POWER + "window = 1\n" + STATS)) == 8


def test_a_changed_companion_counts_as_a_changed_source(tmp_path, runs):
    for subject in "12":
        plant(tmp_path / f"data/sub-{subject}/eeg/sub-{subject}_eeg.edf")
    batch(tmp_path)
    (tmp_path / "data/sub-2/eeg/sub-2_channels.tsv").write_text("name\tstatus\nO1\tbad\n")
    assert batch(tmp_path).result("sub-2_eeg").channels[4].bad
    assert runs[2:] == [("sub-2_eeg.edf", "power")]


def test_the_same_command_resumes_after_a_kill(folder, runs):
    script = f"""
import os, biotui
from biotui.study import work
run = work.run_analysis
def dying(rec, *args, **kwargs):
    return os.kill(os.getpid(), 9) if rec.name == "s3.edf" else run(rec, *args, **kwargs)
work.run_analysis = dying
biotui.batch({str(recipe(folder))!r}, "data", "study.h5", jobs=1)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=folder).returncode == -9
    assert not (folder / "study.h5").exists()
    tally = batch(folder)
    assert sorted(name for name, _ in runs) == ["s3.edf", "s4.edf"] and len(tally.reused) == 2
    assert [round(float(row["value"])) for row in table(folder)[::6]] == [1, 2, 3, 4]


def test_cancelling_leaves_the_earlier_study_whole(folder):
    batch(folder)
    before = (folder / "study.h5").read_bytes()
    progress = Progress(lambda _, text: text.startswith("2 of 4") and progress.cancel())
    changed = load_recipe(recipe(folder, STATS))
    with pytest.raises(Cancelled):
        run_batch(changed, [folder / "data"], folder / "study.h5", jobs=1, progress=progress)
    assert (folder / "study.h5").read_bytes() == before
    assert len(batch(folder, STATS).reused) >= 2


def test_progress_tells_the_time_left(monkeypatch):
    monkeypatch.setattr(meter.time, "monotonic", iter([0, 30, 30]).__next__)
    progress = Progress()
    share = meter.Meter(progress, 4).share(1)
    share(0.5)
    share.next_task()
    assert (progress.fraction, progress.text) == (0.25, "1 of 4 recordings, about 90 s left")


def test_nothing_is_replaced_or_dropped_unasked(folder, runs):
    for name in ("study.h5", "study.csv"):
        (folder / name).write_text("mine")
        with pytest.raises(BiotuiError, match=f"{name}: exists"):
            batch(folder)
        (folder / name).unlink()
    source = plant(folder / "data/source.h5")
    with pytest.raises(BiotuiError, match="never written"):
        biotui.batch(recipe(folder), folder / "data", source, force=True)
    with pytest.raises(BiotuiError, match="did you mean 'power'"):
        batch(folder, POWER + '[compare]\nmeasure = "powr"')
    assert runs == []
    batch(folder)
    with pytest.raises(BiotuiError, match=r"also holds s2\.edf"):
        batch(folder, files="data/s1.edf")
    with pytest.raises(BiotuiError, match="no recording gave a result"):
        batch(folder, POWER + "start = 99")
    assert len(batch(folder).reused) == 5
    assert len(batch(folder, files="data/s1.edf", force=True).reused) == 1


def test_outputs_beside_the_recordings_are_not_taken_for_more(folder):
    data, named = folder / "data", recipe(folder)
    biotui.batch(named, data, data / "study.h5")
    for files in (data, sorted(data.iterdir())):
        tally = biotui.batch(named, files, data / "study.h5")
        assert (len(tally.reused), tally.computed, tally.failed) == (4, (), ())


def test_two_batches_do_not_write_one_study(folder):
    (folder / "study.h5.parts").mkdir()
    with locked(folder / "study.h5.parts/lock"), pytest.raises(BiotuiError, match="another batch"):
        batch(folder)
