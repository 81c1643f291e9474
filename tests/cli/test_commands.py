import json
import os
import subprocess
import sys

import pytest

import biotui
from biotui.cli.main import main
from biotui.store.history import History
from tests.terminal import BIOTUI


@pytest.fixture
def call(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def eeg(samples):
    return samples / "study" / "s01.edf"


def test_info(call, eeg):
    found = json.loads(call("info", eeg, "--json")[1])
    assert {"channels", "events", "duration", "warnings"} <= found.keys()
    assert {"name", "kind", "unit", "sfreq", "n_samples", "position"} <= found["channels"][0].keys()
    assert found["duration"] == 16
    assert "19 eeg" in call("info", eeg)[1]


def test_list(call):
    listed = {entry["name"]: entry for entry in json.loads(call("list", "--json")[1])["analyses"]}
    assert listed["power"]["params"][0]["flag"] == "--raw"
    assert "--segment" in call("list", "band-power")[1] and "notch" in call("list")[1]


def test_run_gives_what_python_gives(call, eeg):
    status, out, err = call("run", "--window", "4s", "power", eeg, "--channels", "O1,O2", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out) == biotui.run("power", eeg, ["O1", "O2"], 4).to_dict()


@pytest.mark.parametrize("view", ["map", "head", "3d", "row", "time"])
def test_run_draws_in_ascii(call, eeg, view):
    out = call("run", "band-power", eeg, "--window", 4, "--view", view, "--ascii")[1]
    assert out.isascii() and "Alpha 8-13 Hz" in out and "@" in out


def test_a_saved_result_shows_again_and_is_not_overwritten(call, eeg, tmp_path):
    path = tmp_path / "r.h5"
    printed = call("run", "spectrum", eeg, "--json", "-o", path)[1]
    assert call("show", path, "--json")[1] == printed
    assert "Welch spectrum" in call("show", path)[1]
    status, _, err = call("run", "power", eeg, "-o", path)
    assert status == 2 and "--force" in err
    assert biotui.load(path).analysis == "spectrum"


def test_history_prints_commands_and_saves_a_recipe(call, eeg, tmp_path):
    result = biotui.run("power", eeg, window=2)
    History([str(eeg)]).add_result(result)
    assert call("history", eeg)[1] == result.command + "\n"
    call("history", eeg, "-o", tmp_path / "r.toml")
    assert '"power"' in (tmp_path / "r.toml").read_text()


@pytest.mark.parametrize("command", [["info"], ["check"], ["run", "power"], ["show"], []])
@pytest.mark.parametrize("kind", ["empty", "cut", "random", "absurd", "absent"])
def test_a_bad_file_gets_one_line(call, eeg, tmp_path, command, kind):
    whole, path = eeg.read_bytes(), tmp_path / "bad.edf"
    contents = {"empty": b"", "cut": whole[:300], "random": bytes(range(255, -1, -1)) * 99}
    contents["absurd"] = whole[:252] + b"9999" + whole[256:]
    if kind in contents:
        path.write_bytes(contents[kind])
    status, out, err = call(*command, path)
    assert (status, out, err.count("\n")) == (2, "", 1) and "bad.edf" in err


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["chek"], "'check'"),
        (["run", "powr", "x"], "'power'"),
        (["info"], "--help"),
        (["list", "x", "--y"], "--help"),
    ],
)
def test_a_mistyped_command_gets_a_remedy(call, words, remedy):
    status, _, err = call(*words)
    assert status == 2 and remedy in err and err.count("\n") == 1


def test_a_faulty_config_is_named(call, eeg, private_folders):
    (folder := private_folders / "config" / "biotui").mkdir(parents=True)
    (folder / "config.toml").write_text('thene = "dark"')
    assert "did you mean 'theme'" in call("info", eeg)[2]


def test_bash_completes_commands_and_analyses(call):
    script = call("completion", "bash")[1]
    ask = 'COMP_WORDS=({}); COMP_CWORD={}; _shtab_biotui; echo "${{COMPREPLY[@]}}"\n'
    script += ask.format("biotui che", 1) + ask.format("biotui run band-", 2)
    out = subprocess.run(["bash"], input=script, text=True, capture_output=True).stdout
    assert out.split() == ["check", "band-power"]


def test_version():
    out = subprocess.run([BIOTUI, "--version"], text=True, capture_output=True).stdout
    assert out == f"biotui {biotui.__version__}\n"


def test_the_first_trace_needs_no_heavy_library(eeg):
    code = f"""
import sys, biotui.cli.app, biotui.tui.app
from tests.tui.driver import Driver
Driver.tick = lambda self: self
assert "Fp1" in Driver({str(eeg)!r}).text
print(*sorted(sys.modules.keys() & {{"scipy", "numba", "mne", "h5py", "matplotlib", "sklearn"}}))
"""
    root = eeg.parents[2]
    done = subprocess.run([sys.executable, "-c", code], text=True, capture_output=True, cwd=root)
    assert (done.stdout, done.stderr) == ("\n", "")


def test_another_package_adds_an_analysis(eeg, tmp_path):
    (tmp_path / "peaks.py").write_text("""
from biotui.plugin import Analysis, Measure, NoParams
PEAK = Analysis("peak", "Largest value", "Mine", NoParams, (Measure("peak", "Peak"),),
                lambda window, params: {"peak": window.x.max()})
""")
    (info := tmp_path / "peaks-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: peaks\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[biotui.analyses]\npeak = peaks:PEAK\n")
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    out = subprocess.run(
        [BIOTUI, "run", "peak", eeg, "--json"], env=env, capture_output=True
    ).stdout
    assert json.loads(out)["maps"]["peak"][0] == [biotui.open(eeg).read("Fp1").max()]


def test_a_slow_column_that_starts_with_t_is_a_signal(call, tmp_path):
    rows = "".join(f"{i / 100},{i % 7},36.6,{30 + i / 999}\n" for i in range(200))
    (path := tmp_path / "a.csv").write_text("t,ECG,Temp,T_skin\n" + rows)
    channels = json.loads(call("info", path, "--json")[1])["channels"]
    assert [c["name"] for c in channels] == ["ECG", "Temp", "T_skin"]
