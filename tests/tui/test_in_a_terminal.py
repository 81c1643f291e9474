"""The installed command in a real pty, and over SSH."""

import os
import re
import shlex
import shutil

import psutil
import pytest

import biotui
from tests.ssh import SSHD, slow_relay, ssh_server
from tests.terminal import BIOTUI, DOWN, ENTER, ESCAPE, RIGHT, Terminal

pytestmark = pytest.mark.skipif(not shutil.which("setsid"), reason="needs util-linux")
COLOUR = re.compile(rb"\x1b\[(?:\d+;)*(?:[34][0-8]|9[0-7])[;m]")


def test_from_loading_through_check_browser_and_map_to_quit(tmp_path):
    with Terminal([BIOTUI], cwd=tmp_path) as t:
        t.expect("Falling asleep")
        t.press(ENTER, "USABLE")
        t.press("c", "Quality")
        t.press(ENTER, "bad: ")
        t.press("g1:30\r", "1:30.00")  # Typed ahead, as over a slow link.
        t.press(RIGHT * 4, "1:35.00")
        t.press("m", "Mean less DC")
        t.press("rband-power\r\r", "Alpha 8-13 Hz")
        t.resize(200, 50)
        t.expect("colours")
        t.settle(1.0)
        assert t.settle(1.0) == 0, "written while idle"
        assert len(t.screen.display[0].rstrip()) > 150 and "keys" in t.screen.display[49]
        t.press(ESCAPE, "Mean less DC")
        t.send("q")
        assert t.wait() == 0
        assert b"Traceback" not in t.output and b"\x1b[?1049l" in t.output


@pytest.mark.parametrize(
    "env",
    [{"LANG": "C"}, {"NO_COLOR": "1"}, {"TERM": "xterm"}],
    ids=["ascii", "no colour", "16 colours"],
)
def test_plainer_terminals_get_only_what_they_can_show(samples, env):
    with Terminal([BIOTUI, samples / "study/s01.edf"], env={"COLORTERM": "", **env}) as t:
        t.expect("Fp1")
        t.press("m", "Mean less DC")
        t.press("?", "Mark and clean")
        t.send("\x03")
        assert t.wait() == 0
        assert t.output.isascii() == ("LANG" in env)
        assert bool(COLOUR.search(t.output)) == ("NO_COLOR" not in env)
        assert b"38;2;" not in t.output and (b"38;5;" not in t.output or "TERM" not in env)


@pytest.mark.skipif(not (SSHD and shutil.which("ssh")), reason="needs OpenSSH")
def test_a_cut_connection_leaves_no_process_and_loses_no_mark(samples, tmp_path):
    eeg, pid = samples / "sleep_eeg.edf", tmp_path / "pid"
    settings = [f"{k}={v}" for k, v in os.environ.items() if k.startswith("XDG_")]
    remote = f"echo $$ >{pid}; exec " + shlex.join(
        ["env", "LANG=C.UTF-8", *settings, BIOTUI, str(eeg)]
    )
    with ssh_server(tmp_path) as (port, ssh), Terminal(ssh(slow_relay(port), remote)) as t:
        t.expect("Fp1")
        app = psutil.Process(int(pid.read_text()))
        t.press(DOWN + "x", "Fp2 is marked bad")
        t.press("a" + RIGHT * 3 + "\rBAD_cough\r", "Marked")
        t.press("rdimension\r\r", "cancels")
        t.process.kill()
        alive = psutil.wait_procs([app], timeout=20)[1]
        assert not [p for p in alive if p.status() != psutil.STATUS_ZOMBIE]
    rec = biotui.open(eeg)
    assert rec.channel("Fp2").bad and "BAD_cough" in [event.label for event in rec.events]


def test_the_app_ends_with_its_terminal_though_a_script_holds_back_the_hang_up(tmp_path):
    with Terminal(["sh", "-c", 'trap : HUP; "$0"; exit $?', BIOTUI], cwd=tmp_path) as t:
        t.expect("Falling asleep")
        t.hang_up()
        assert t.process.wait(20) == 129


def test_pictures_are_sent_again_when_tmux_shows_the_pane_again(samples, tmp_path):
    told = tmp_path / "told"
    told.write_text("kitty(0.41.1)||on|7|0|0")
    (tmp_path / "tmux").write_text(f"#!/bin/sh\ncat {shlex.quote(str(told))}\n")
    (tmp_path / "tmux").chmod(0o755)
    env = {"TMUX": "x", "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    with Terminal([BIOTUI, samples / "study/s01.edf"], env=env, graphics="sixel") as t:
        t.until(lambda: b"a=T" in t.output and re.search("CLEAN|USABLE", t.text))
        t.settle(1.5)
        before = t.output.count(b"a=T")
        told.write_text("kitty(0.41.1)||on|7|1|0")
        t.until(lambda: t.output.count(b"a=T") > before, 10)
        t.settle()
        told.write_text("XTerm(379)||on|8|1|0")
        t.until(lambda: re.search("[⠁-⣿]", t.text), 10)
