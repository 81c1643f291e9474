"""The app in a real pty: start-up, scrolling, held keys and idling."""

import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.large import BIOTUI, write_large
from benchmarks.rows import Row, show_time
from tests.terminal import RIGHT, Terminal

EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("first frame")
Empty().run()
"""
CORNER = "┌".encode()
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


def _step(terminal: Terminal, keys: str) -> tuple[float, int]:
    """Seconds from the keys to the last byte that they cause, and the bytes."""
    started, received = time.perf_counter(), b""
    terminal.send(keys)
    last = started
    while data := terminal.take(0.3):
        received, last = received + data, time.perf_counter()
    terminal.feed(received)
    return last - started, len(received)


def _browsing(path: Path, size: tuple[int, int], env: dict[str, str]) -> Iterator[Row]:
    with Terminal([BIOTUI, path], size, env) as terminal:
        terminal.expect("shown")
        while size[1] >= 50 and "1-32/" not in terminal.text:
            _step(terminal, "}")
        terminal.settle(1.0)
        times, sizes = zip(*(_step(terminal, RIGHT) for _ in range(30)), strict=True)
        seconds, limit = statistics.median(times), 40_000 if size[1] >= 50 else 10_000
        job = f"One scroll step at {size[0]}x{size[1]}" + ", 32 traces" * (size[1] >= 50)
        measured = f"{show_time(seconds)}, {max(sizes) / 1000:.1f} kB"
        yield Row(
            job, measured, "", f"40 ms, {limit // 1000} kB", seconds <= 0.04 and max(sizes) <= limit
        )
        if size[1] >= 50:
            seconds, sent = _step(terminal, RIGHT * 200)
            measured = f"{show_time(seconds)}, {sent / max(sizes):.1f} frames"
            yield Row("200 scroll keys at once", measured, "", "no queue", sent < 20 * max(sizes))
            terminal.settle(2.0)
            idle = len(terminal.take(5.0))
            yield Row("Idle for 5 s", f"{idle} bytes", "", "0 bytes", not idle)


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
        for size in ((200, 50), (80, 24)):
            yield from _browsing(files["1 GB EDF"], size, env)
