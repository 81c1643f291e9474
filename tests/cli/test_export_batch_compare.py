"""`biotui export`, `batch` and `compare`."""

import json

import pytest

import biotui
from biotui.cli.main import main
from biotui.store.marks import MarkStore
from tests.study.planted import POWER, plant, recipe


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_export_writes_the_filtered_part_once(samples, capsys):
    source = str(samples / "sleep_eeg.edf")
    words = ["export", source, "--pre", "band:alpha", "--channels", "O1", "--start", "9m"]
    assert main([*words, "-o", "out.h5"]) == 0
    ours, whole = biotui.run("power", "out.h5"), biotui.run("power", source, "O1", 60, "band:alpha")
    assert ours.maps["power"].values[0, 0] == pytest.approx(whole.maps["power"].values[0, 9])
    assert main([*words, "-o", "out.h5"]) == 2 and "--force" in capsys.readouterr().err
    assert main([*words, "-o", "out.h5", "--force"]) == 0
    assert main([*words, "-o", "out.png"]) == 2 and ".edf" in capsys.readouterr().err


def test_export_writes_the_marks(tmp_path):
    MarkStore([str(plant(tmp_path / "a.edf"))]).set_bad("O2", True)
    assert main(["export", "a.edf", "-o", "marks.tsv"]) == 0
    assert (tmp_path / "marks_channels.tsv").read_text().splitlines()[-1].endswith("\tbad")


def test_batch_reports_a_bad_file_and_compare_draws(tmp_path, capsys):
    for n in range(4):
        plant(tmp_path / "data" / "ab"[n // 2] / f"s{n}.edf", n + 1)
    recipe(tmp_path, POWER + '[compare]\ngroups = "{group}/{subject}.edf"\nchannel = "O2"')
    words = ["batch", "recipe.toml", "data", "-o", "study.h5"]
    assert main([*words, "--scale", "10"]) == 0
    out = capsys.readouterr().out
    assert "At O2" in out and ["b", "2", "350"] in [line.split() for line in out.splitlines()]
    (tmp_path / "data/cut.edf").write_bytes(b"0       ")
    assert main([*words, "--json"]) == 1
    out, err = capsys.readouterr()
    assert len(json.loads(out)["computed"]) == 4 and err.count("cut.edf") == 1
    assert main(["compare", "study.h5", "--ascii"]) == 0
    out = capsys.readouterr().out
    assert out.isascii() and "Effect size" in out and "a (n = 2)" in out
    assert main(["compare", "study.h5", "-o", "ranked.csv"]) == 0
    assert (tmp_path / "ranked.csv").read_text().startswith("channel,first,second,difference")
    assert main(["compare", "data/a/s0.edf"]) == 2 and "not a study" in capsys.readouterr().err
