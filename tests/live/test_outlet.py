"""Real outlets in processes of their own. Each test runs itself anew behind the fence."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import wraps

import numpy as np
import psutil
import pytest

import biotui
from biotui.cli.main import main
from biotui.model.errors import BiotuiError
from biotui.store.marks import MarkStore
from tests.live.fence import fence, is_fenced
from tests.live.outlet import Outlet
from tests.terminal import BIOTUI, Terminal

pytestmark = pytest.mark.skipif(
    not (is_fenced() or fence()), reason="needs pylsl and a network namespace"
)


def fenced(test):
    @wraps(test)
    def run(**fixtures):
        if is_fenced():
            return test(**fixtures)
        command = [*fence(), sys.executable, "-m", "pytest", "-q", f"{__file__}::{test.__name__}"]
        child = subprocess.run(command, capture_output=True, text=True, timeout=600)
        assert "1 passed" in child.stdout and not child.returncode, child.stdout + child.stderr
        return None

    return run


@contextmanager
def running(*command):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        guard = threading.Timer(180, process.kill)
        guard.start()
        try:
            yield process
        finally:
            guard.cancel()
            process.kill()


def once(rec, condition):
    deadline = time.monotonic() + 60
    while not condition(rec := biotui.refresh(rec)):
        assert time.monotonic() < deadline, rec.stream
        time.sleep(0.1)
    return rec


@fenced
def test_a_sitting_in_which_everything_goes_wrong():
    command = BIOTUI, "check", "lsl:Amp", "--follow", "--json", "--last", "4", "--bell"
    with Outlet("Amp") as outlet, running(*command) as watcher:

        def next_line(event, **facts):
            for line in map(json.loads, watcher.stdout):
                if line["event"] == event and facts.items() <= line.items():
                    return line
            pytest.fail(f"no {event}: {watcher.stderr.read()}")

        first = next_line("status", bad=[])
        assert first["stream"] == {"rate": 250, "lost": 0, "nominal": 250, "state": "live"}
        rec = biotui.open("lsl:Amp", listen=0.2)
        assert [(c.name, c.kind, c.unit) for c in rec.channels[-2:]] == [
            ("O2", "eeg", "µV"),
            ("Count", "misc", ""),
        ]

        outlet.tell("mark")
        outlet.tell("fail")
        assert next_line("bad", channel="Cz")["fault"]
        outlet.tell("mend")
        assert next_line("recovered", channel="Cz")["bad"] == []

        outlet.tell("drop")
        gap = next_line("gap")
        assert gap["text"] == "1 s lost (250 samples)" and gap["stream"]["rate"] == 250
        outlet.tell("mark")
        rec = once(rec, lambda rec: len(rec.events) == 2)
        counts = rec.read("Count")
        assert np.isnan(counts).sum() == 250
        assert np.nanmax(np.abs(counts - counts[0] - np.arange(len(counts)))) == 0

        # Two listeners must leave most of LSL's ports free, or a new outlet is never found.
        ports = [s.laddr.port for s in psutil.net_connections("udp")]
        assert sum(16572 <= port < 16604 for port in ports) <= 12

        outlet.process.send_signal(signal.SIGSTOP)
        next_line("stalled", grade="unusable")
        outlet.process.send_signal(signal.SIGCONT)
        next_line("resumed")

        outlet.kill()
        next_line("vanished", grade="unusable")
        with Outlet("Amp") as outlet:
            next_line("restarted")
            rec = once(rec, lambda rec: len(rec.channels[0].runs) == 3)
            rec = once(rec, lambda r: "taking markers" in str(r.stream.notices))
            next_line("grade", fault=False)
            outlet.tell("mark")
            rec = once(rec, lambda rec: len(rec.events) == 3)
            counts = rec.read("Count")
            assert [counts[round(e.onset * 250)] for e in rec.events] == [
                int(e.label) for e in rec.events
            ]
            while len((line := next_line("status"))["triggers"]) < 3:
                pass
            assert 0 < line["clean_seconds"] < line["time"] and line["stream"]["lost"] > 0.02
        watcher.send_signal(signal.SIGINT)
        errors = watcher.communicate()[1]
        assert watcher.returncode == 130 and "\a" in errors
        assert errors.replace("\a", "").splitlines() == [
            "following lsl:Amp, judging its last 4 s; Ctrl-C ends"
        ]


@fenced
def test_the_commands_and_that_marks_stay_with_their_outlet(capfd, tmp_path):
    def run(*words):
        status = main(list(map(str, words)))
        return status, *capfd.readouterr()

    with Outlet("Amp") as outlet:
        listed = json.loads(run("streams", "--json")[1])["streams"]
        assert [(s["path"], s["markers"]) for s in listed] == [
            ("lsl:Amp", False),
            ("lsl:Amp-task", True),
        ]
        assert run("check", "lsl:Amb")[::2] == (
            2,
            "biotui: lsl:Amb: there is no such stream on this machine; did you mean 'Amp'?\n",
        )
        outlet.tell("fail")
        rec = biotui.open("lsl:Amp", scale=2)
        status, out, _ = run("check", "lsl:Amp", "--last", 3, "--json")
        report = json.loads(out)
        assert (status, report["drop"], report["stream"]["rate"]) == (1, ["Cz"], 250)
        assert run("export", "lsl:Amp", "--stop", 4, "-o", tmp_path / "kept.fif")[0] == 0
        kept, rec = biotui.open(tmp_path / "kept.fif"), biotui.refresh(rec)
        assert np.array_equal(2 * kept.read("Count"), rec.read("Count", 0, 4))
        MarkStore(rec.origin.paths).set_bad("O1", True)
        assert biotui.open("lsl:Amp").channel("O1").bad
    rec = once(rec, lambda rec: rec.stream.state == "vanished")
    with Outlet("Amp", 12):
        assert not biotui.open("lsl:Amp", listen=0).channel("Cz").bad
        rec = once(rec, lambda rec: "set up anew (12 channels" in str(rec.stream.notices))
        assert rec.stream.state == "vanished"
    with Outlet("Amp"):
        assert not biotui.open("lsl:Amp", listen=0).channel("O1").bad


@fenced
def test_streams_that_say_little_or_send_nothing():
    from biotui.formats.lsl.library import load

    lsl = load().lsl
    outlets = {
        name: lsl.StreamOutlet(lsl.StreamInfo(name, kind, n, rate, values, name))
        for name, kind, n, rate, values in (
            ("mute", "EEG", 4, 100, "int16"),
            ("it's/irregular", "Gaze", 2, 0, "double64"),
            ("codes", "", 1, 0, "int32"),
        )
    }
    with pytest.raises(BiotuiError, match="sends no samples"):
        biotui.check("lsl:mute")
    with pytest.raises(BiotuiError, match="--sfreq"):
        biotui.open("lsl:it's/irregular")
    rec = biotui.open("lsl:mute", listen=0)
    assert {c.kind for c in rec.channels} == {"eeg"} and "describes none" in rec.warnings[0]
    now = lsl.local_clock()
    outlets["codes"].push_sample([1234567], now - 0.5)
    outlets["mute"].push_chunk(np.full((101, 4), -7), now)
    rec = once(rec, lambda rec: rec.events)
    assert (rec.events[0].onset, rec.events[0].label) == (0.5, "1234567")
    assert (rec.read("#4") == -7).all()


@fenced
def test_the_replayed_sample_in_the_app(samples):
    with running(sys.executable, samples / "replay.py", "--stream", "Demo") as replay:
        assert "lsl:Demo" in replay.stdout.readline()
        with Terminal([BIOTUI], env={"BIOTUI_DEBUG": "1"}) as terminal:
            terminal.expect("Open a recording")
            terminal.press("@", "lsl:Demo-markers")
            terminal.press("\r", "● LIVE")
            terminal.press("F", "PAUSED")
            terminal.press("W", "standard n=")
            terminal.press("z", "W monitor")
            terminal.press("z", "Open a recording")
            app = psutil.Process(terminal.process.pid)
            terminal.until(lambda: not app.net_connections("tcp"))
            terminal.press("@", "lsl:Demo-markers")
            terminal.press("W", "Spectrum")
            os.kill(replay.pid, signal.SIGKILL)
            terminal.expect("VANISHED")
            terminal.send("q")
            assert terminal.wait() == 0 and b"INFO|" not in terminal.output
