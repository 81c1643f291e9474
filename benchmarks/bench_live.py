"""A live stream of 256 channels at 2 kHz, from a real outlet into the app in a real pty.

liblsl is loaded only in a network namespace that holds nothing but loopback.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import numpy as np
import psutil

from benchmarks.rows import Row, show_time
from tests.live.fence import fence
from tests.live.outlet import Outlet
from tests.terminal import BIOTUI, Terminal

CHANNELS, SFREQ, BUFFER = 256, 2000, 15
SECONDS = 25.0
"""Of each measurement."""
HALF_PAGE = 5.0
"""Seconds from the cursor, whose time the status row gives, to the live edge."""
CLOCK = re.compile(rb"(\d+):(\d\d\.\d\d)  ")
QUESTION = b"\x1b[6n"
JOB = f"Live, {CHANNELS} channels at {SFREQ // 1000} kHz"


def _watch(terminal: Terminal, outlet: Outlet, seconds: float) -> tuple[float, float, np.ndarray]:
    """The share of a core, the mean megabytes, and rows of when each frame came and its edge."""
    process, frames, sizes = psutil.Process(terminal.process.pid), [], []
    began, used = time.monotonic(), sum(process.cpu_times()[:2])
    while (now := time.monotonic()) < began + seconds:
        if now - began >= len(sizes):
            outlet.tell("mark tone")
            sizes.append(process.memory_info().rss / 1e6)
        data = terminal.take(0.05)
        terminal.send("\x1b[1;1R" * data.count(QUESTION))
        for minutes, rest in CLOCK.findall(data)[-1:]:
            frames.append((time.monotonic(), 60 * int(minutes) + float(rest) + HALF_PAGE))
    share = (sum(process.cpu_times()[:2]) - used) / seconds
    return share, float(np.mean(sizes[len(sizes) // 2 :])), np.array(frames)


def _measure(folder: str) -> Iterator[Row]:
    env = {"XDG_DATA_HOME": folder, "XDG_CONFIG_HOME": folder}
    command = [BIOTUI, "lsl:Bench", "--buffer", BUFFER, "--graphics", "off"]
    with Outlet("Bench", CHANNELS, SFREQ) as outlet, Terminal(command, (200, 50), env) as terminal:
        terminal.expect("LIVE")
        zero = outlet.began()
        _watch(terminal, outlet, BUFFER + 5)
        terminal.send("$")  # Any key takes a message off the status row.
        share, early, frames = _watch(terminal, outlet, SECONDS)
        # The sample just after a frame's edge waits longest: until the next frame.
        waits = frames[1:, 0] - zero - frames[:-1, 1]
        wait = float(np.quantile(waits[np.diff(frames[:, 1]) > 0], 0.95))
        measured = f"{share:.0%} of a core; {show_time(wait)} to the screen, in 95% of frames"
        met = share < 0.5 and wait <= 0.3
        yield Row(f"{JOB}, traces at 200x50", measured, "", "half a core; 0.3 s", met)
        late = _watch(terminal, outlet, 3 * SECONDS)[1]
        came = 2.5 * SECONDS * CHANNELS * SFREQ * 4 / 1e6
        measured = f"{early:.0f} MB; {late:.0f} MB after {came:.0f} MB more"
        job = f"The same, memory with a buffer of {BUFFER} s"
        yield Row(job, measured, "", "flat", late - early < 0.1 * came)
        terminal.send("W")
        _watch(terminal, outlet, 5)
        share = _watch(terminal, outlet, SECONDS)[0]
        yield Row("The same, monitor", f"{share:.0%} of a core", "", "half a core", share < 0.5)


def rows() -> Iterator[Row]:
    if not (words := fence()):
        yield Row(JOB, "not measured: it needs pylsl and `unshare -n`", "", "", False)
        return
    command = [*words, sys.executable, "-m", "benchmarks.bench_live"]
    for line in subprocess.check_output(command, text=True).splitlines():
        yield Row(**json.loads(line))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for row in _measure(scratch):
            print(json.dumps(vars(row)), flush=True)
