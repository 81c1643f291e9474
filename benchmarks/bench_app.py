"""The app in a real pty: start-up, scrolling, dialogs, idling and a slow link."""

import re
import shlex
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.large import BIOTUI, write_large
from benchmarks.rows import Row, show_time
from tests.ssh import SSHD, slow_relay, ssh_server
from tests.terminal import ESCAPE, RIGHT, Terminal

EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("first frame")
Empty().run()
"""
CORNER = "┌".encode()
QUESTION = b"\x1b[6n"
GRADE = re.compile("CLEAN|USABLE")
CLOCK = re.compile(rb"(\d+):(\d\d\.\d\d)  ")
LARGE = (200, 50)
HELD = 120
BRAILLE = b"\xe2\xa0"


def _start(command: Sequence[object], sign: bytes, env: dict[str, str]) -> tuple[float, float]:
    """Seconds until `sign` is written, and peak megabytes a second later."""
    started, seen = time.perf_counter(), b""
    with Terminal(command, (200, 50), env) as terminal:
        while sign not in seen:
            seen += terminal.take(30) or sys.exit(seen.decode())
        elapsed = time.perf_counter() - started
        terminal.settle(1.0)
        status = Path(f"/proc/{terminal.process.pid}/status").read_text()
        return elapsed, int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def _step(terminal: Terminal, keys: str, quiet: float = 0.3) -> tuple[float, int]:
    """Seconds from the keys to the last byte that they cause, and the bytes."""
    started, received = time.perf_counter(), b""
    terminal.send(keys)
    last = started
    while data := terminal.take(quiet):
        received, last = received + data, time.perf_counter()
        terminal.send("\x1b[1;1R" * data.count(QUESTION))
    terminal.feed(received.replace(QUESTION, b""))
    return last - started, len(received)


def _at_rest(terminal: Terminal) -> None:
    """Wait for the whole check, so that a step is timed alone."""
    terminal.until(lambda: GRADE.search(terminal.text) and "provisional" not in terminal.text, 900)
    terminal.settle(1.5)


def _show_32(terminal: Terminal) -> None:
    _step(terminal, "p" + " " * 32 + "\r")
    for _ in range(20):
        if "1-32/" not in terminal.text:
            _step(terminal, "}")


def _scrolling(terminal: Terminal, job: str, most_ms: int, most_kb: int) -> Row:
    # Long enough for a picture that was put off, so that characters are never timed in its place.
    quiet = 0.8 if terminal.graphics else 0.3
    _step(terminal, RIGHT, quiet)
    times, sizes = zip(*(_step(terminal, RIGHT, quiet) for _ in range(20)), strict=True)
    seconds, kilobytes = statistics.median(times), max(sizes) / 1000
    met = seconds <= most_ms / 1000 and kilobytes <= most_kb
    return Row(
        job, f"{show_time(seconds)}, {kilobytes:.1f} kB", "", f"{most_ms} ms, {most_kb} kB", met
    )


def _dialogs(terminal: Terminal) -> Iterator[Row]:
    for name, key in (("prompt", "g"), ("list of analyses", "r"), ("palette", ":")):
        times = []
        for _ in range(6):
            times.append(_step(terminal, key)[0])
            _step(terminal, ESCAPE)
        first, later = times[0], statistics.median(times[1:])
        measured = f"{show_time(later)}; the first {show_time(first)}"
        met = later <= 0.1 and first <= 0.2
        yield Row(f"Opening the {name} at 200x50", measured, "", "100 ms; the first 200 ms", met)


def _in_cells(path: Path, env: dict[str, str]) -> Iterator[Row]:
    with Terminal([BIOTUI, path], LARGE, env) as terminal:
        _at_rest(terminal)
        yield from _dialogs(terminal)
        _show_32(terminal)
        yield _scrolling(terminal, "One scroll step at 200x50, 32 traces", 25, 40)
        frame, (seconds, sent) = _step(terminal, RIGHT)[1], _step(terminal, RIGHT * 200)
        measured = f"{show_time(seconds)}, {sent / frame:.1f} frames"
        yield Row("200 scroll keys at once", measured, "", "no queue", sent < 20 * frame)
        terminal.settle(2.0)
        idle = len(terminal.take(5.0))
        yield Row("Idle for 5 s", f"{idle} bytes", "", "0 bytes", not idle)
    with Terminal([BIOTUI, path], (80, 24), env) as terminal:
        _at_rest(terminal)
        yield _scrolling(terminal, "One scroll step at 80x24", 25, 10)


def _in_pixels(path: Path, env: dict[str, str]) -> Iterator[Row]:
    for protocol in ("kitty", "sixel"):
        with Terminal([BIOTUI, path], LARGE, env, graphics=protocol) as terminal:
            _at_rest(terminal)
            _show_32(terminal)
            yield _scrolling(terminal, f"The same at 1600x800 pixels, {protocol}", 60, 150)


def _while_checking(path: Path, env: dict[str, str]) -> Iterator[Row]:
    started = time.perf_counter()
    with Terminal([BIOTUI, path], LARGE, env) as terminal:
        terminal.until(lambda: GRADE.search(terminal.text))
        seconds = time.perf_counter() - started
        yield Row(
            "Start to the first grade, 10 GB EDF", show_time(seconds), "", "2 s", seconds <= 2
        )
        _show_32(terminal)
        yield _scrolling(terminal, "One scroll step while the grade firms up", 40, 40)


def _held_key(path: Path, env: dict[str, str]) -> Iterator[Row]:
    """The lag of a frame is the time since the key after which it is out of date."""
    settings = [f"{name}={value}" for name, value in env.items()]
    remote = shlex.join(["env", "LANG=C.UTF-8", *settings, BIOTUI, str(path)])
    with (
        ssh_server(path.parent) as (port, ssh),
        Terminal(
            ssh(slow_relay(port, round_trip=0.05), remote), LARGE, graphics="kitty"
        ) as terminal,
    ):
        _at_rest(terminal)
        _show_32(terminal)
        terminal.settle(2.0)
        assert terminal.pictures
        sent, lags, shown = list[float](), [0.0], 0
        while shown < HELD:
            now = time.perf_counter()
            if len(sent) < HELD and (not sent or now - sent[-1] > 1 / 30):
                terminal.send(RIGHT)
                sent.append(now)
            data = terminal.take(0.005)
            terminal.send("\x1b[1;1R" * data.count(QUESTION))  # The emulator is too slow for this.
            lags += [now - sent[shown]] if shown < len(sent) else []
            for minutes, seconds in CLOCK.findall(data):
                shown = round((60 * int(minutes) + float(seconds) - 5) / 2.5)
        lag = max(lags)
        yield Row(
            "A held key in pixels, 1 Mbit/s",
            f"{show_time(lag)} behind at most",
            "",
            "0.5 s",
            lag <= 0.5,
        )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode; a checkout must be allowed to write it.
        env = {"XDG_DATA_HOME": folder, "COLORTERM": "truecolor", "PYTHONDONTWRITEBYTECODE": ""}
        files = {
            "1 GB EDF": write_large(Path(folder, "1.edf"), 1e9),
            "10 GB EDF (sparse)": write_large(Path(folder, "10.edf"), 1e10, hollow=True),
        }
        for name, path in files.items():
            empty, ours, whole = [], [], []
            for _ in range(7):
                whole.append(_start([BIOTUI, path], CORNER, env))
                empty.append(_start([sys.executable, "-c", EMPTY_APP], b"first frame", env))
                ours.append(_start([BIOTUI, path], BRAILLE, env))
            seconds, floor, peak = min(ours)[0], min(empty)[0], max(mb for _, mb in ours)
            yield Row(
                f"Start to first trace, {name}",
                f"{show_time(seconds)}, {seconds / floor:.2f}x, {peak:.0f} MB; "
                f"whole screen {show_time(min(whole)[0])}",
                f"empty Textual app {show_time(floor)}",
                "at most 2.5x, 250 MB",
                seconds <= 2.5 * floor and peak < 250,
            )
        yield from _while_checking(files["10 GB EDF (sparse)"], env)
        small = write_large(Path(folder, "small.edf"), 1e8)
        yield from _in_cells(small, env)
        yield from _in_pixels(small, env)
        if SSHD:
            yield from _held_key(small, env)
