"""Labels and file names survive the command line."""

import json
import os
import shlex
import shutil
import subprocess

import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.model.params import join_list, split_list
from biotui.model.text import shell_line
from biotui.steps.registry import make_step

LABELS = ["EEG, left", "-Fp1", "it's", 'a "b"', "auto", "back\\", "a:b=c%41", "$(x) `y`", "--json"]


def test_any_list_comes_back():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        items = ["".join(rng.choice([*"a,\\ \t"], rng.integers(1, 6))) for _ in range(3)]
        assert split_list(join_list(items)) == items
    assert split_list(r" A1 , A\B,,C 3 ") == ["A1", r"A\B", "C 3"]


@pytest.fixture
def path(tmp_path):
    header = ",".join('"' + label.replace('"', '""') + '"' for label in ["time", *LABELS])
    table = np.c_[np.arange(500) / 100, np.random.default_rng(0).normal(size=(500, len(LABELS)))]
    np.savetxt(path := tmp_path / "-a, b's $x.csv", table, "%.4f", ",", header=header, comments="")
    return path


@pytest.mark.parametrize("label", LABELS)
def test_the_command_of_a_result_runs(path, label, capsys):
    rec = biotui.open(path, bad=[label])
    step = make_step("highpass", {"channels": [label]}).text
    result = biotui.run("power", rec, [label], pre=step)
    assert main([*shlex.split(result.command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict()


def test_a_comma_may_be_typed_bare(path):
    assert biotui.run("power", path, "-Fp1,EEG, left").to_dict()["channels"] == LABELS[1::-1]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_a_printed_command_keeps_an_unprintable_name():
    name = os.fsdecode(b"a\nb's \x1b[31m\xff.edf")
    line = shell_line(shlex.join(["printf", "%s", name]))
    assert line.isprintable()
    assert subprocess.run(["bash", "-c", line], capture_output=True).stdout == os.fsencode(name)
