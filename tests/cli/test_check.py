import json
import shutil
import subprocess
import sys
import threading

import pytest

import biotui
from biotui.cli.main import main
from biotui.runner import follow


@pytest.fixture
def check(capsys):
    def run(*words):
        status = main(["check", *map(str, words)])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def folder(samples, tmp_path):
    shutil.copy(samples / "study/s01.edf", tmp_path / "a [bold].edf")
    shutil.copy(samples / "sleep_eeg.edf", tmp_path / "b.edf")
    return tmp_path


def test_one_file_gives_one_object(check, samples):
    status, out, _ = check(samples / "sleep_eeg.edf", "--json")
    assert status == 1
    assert json.loads(out) == biotui.check(samples / "sleep_eeg.edf").to_dict()
    assert check(samples / "sleep_eeg.edf", "--channels", "O1,O2", "--last", "1m")[0] == 0


def test_the_report_in_ascii_and_as_a_page(check, samples, tmp_path):
    status, out, _ = check(samples / "sleep_eeg.edf", "--ascii", "-o", tmp_path / "report.html")
    assert status == 1 and out.isascii()
    assert "50 Hz hum" in out and "50 Hz hum" in (tmp_path / "report.html").read_text()
    assert check(samples / "sleep_eeg.edf", "-o", tmp_path / "report.html")[0] == 2


def test_a_folder_gives_a_table(check, folder):
    status, out, _ = check(folder)
    assert status == 1
    assert out.index("b.edf") < out.index("a [bold].edf")
    assert "1 bad, 1 good" in " ".join(out.split())
    out = check(folder, "--sort", "file")[1]
    assert out.index("b.edf") > out.index("a [bold].edf")


def test_a_broken_file_does_not_stop_the_rest(check, folder):
    (folder / "c.edf").write_bytes(b"")
    status, out, err = check(folder, "--json")
    assert status == 2 and len(err.splitlines()) == 1 and "c.edf" in err
    found = json.loads(out)
    assert [(f["file"][-5:], f["verdict"]) for f in found[:2]] == [
        ("c.edf", "error"),
        ("b.edf", "bad"),
    ]
    assert len(found[2]["channels"]) == 19


def test_simultaneous_files(check, samples):
    pair = samples / "exercise/eeg.edf", samples / "exercise/ecg.edf"
    status, out, _ = check(*pair, "--together", "--json")
    assert (status, len(json.loads(out)["channels"])) == (0, 6)


@pytest.mark.parametrize(
    "words",
    [
        ["--follow"],
        ["-o", "x.html"],
        ["--mains", "55"],
        ["--start", "soon"],
        ["--app", "--last", "5"],
    ],
)
def test_a_mistake_is_one_line(check, folder, words):
    status, out, err = check(folder, *words)
    assert (status, out, len(err.splitlines())) == (2, "", 1)


def test_following_a_finished_file_in_words(check, samples, monkeypatch):
    monkeypatch.setattr(follow, "PATIENCE", (0, 0))
    status, out, _ = check(samples / "sleep_eeg.edf", "--until-stopped", "--ascii")
    summary, hum, stopped = out.splitlines()
    assert status == 1 and out.isascii()
    assert "1 bad" in summary and "T8 is bad (mains" in hum and "stopped growing" in stopped


def test_following_a_real_writer(tmp_path, samples):
    path, pipes = tmp_path / "live.edf", {"stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", "tests.runner.recorder", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=samples.parent, **pipes) as writer:

        def write(seconds):
            print(seconds, file=writer.stdin, flush=True)
            assert writer.stdout.readline()

        write(20.4)
        command = [sys.executable, "-m", "biotui", "check", path, "--until-stopped", "--json"]
        with subprocess.Popen(command, **pipes) as watcher:
            guard = threading.Timer(120, watcher.kill)
            guard.start()
            try:
                first = json.loads(watcher.stdout.readline())
                write(29.9)
                rest = [json.loads(line) for line in watcher.stdout]
            finally:
                guard.cancel()
    assert (first["event"], first["channel"], first["time"]) == ("bad", "Cz", 20)
    assert [(c["event"], c["channel"]) for c in rest] == [("recovered", "Cz"), ("stopped", None)]
    assert (rest[-1]["time"], watcher.returncode) == (50, 0)
