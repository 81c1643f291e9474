"""Picture the app on the synthetic samples, in a real xterm: `python -m docs.make_pictures`.

It needs Xvfb, xterm, xdotool and the DejaVu fonts. Names as arguments make only those pictures.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from PIL import Image, ImageGrab

from tests.terminal import BIOTUI

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
EEG = "sleep_eeg.edf"
SIZE, LARGE = "120x36", "150x45"
PAGE = "g61\r/O1\r"
GROWING, STUDY = "growing.edf", "theta.h5"
SHOTS = {  # File, keys, size, `--graphics`.
    "pixels": (EEG, PAGE, LARGE, "auto"),
    "characters": (EEG, PAGE, LARGE, "off"),
    "browser": (EEG, "!|>", SIZE, "auto"),
    "check": (EEG, "c", SIZE, "auto"),
    "monitor": (GROWING, "W", SIZE, "auto"),
    "filter": (EEG, "g72\r/O1\rs\r\r8-13", SIZE, "auto"),
    "evoked": ("oddball.edf", "revoked\r\r", SIZE, "auto"),
    "score": (EEG, "Zwwwwwwwwww111", SIZE, "auto"),
    "study": (STUDY, "", SIZE, "auto"),
    "map": (EEG, "rband-power\r\rg2m\r/O1\r", SIZE, "auto"),
    "head3d": ("meg148/whole_head.mat", "rband-power\r\rvv)", SIZE, "auto"),
    "attractor": ("chaos.edf", "rattractor\r\r", SIZE, "auto"),
}
WATCHED = 23.0
"""Seconds into the replay, whose electrode is dead from 15 to 30 s."""
PALETTE = "1d2027 f0717a 98c379 e5c07b 61afef c678dd 56c2d0 d7dae0 5c6370".split()  # noqa: SIM905
XTERM = ["xterm", "-ti", "vt340", "-tn", "xterm-256color", "-fa", "DejaVu Sans Mono", "-fs", "10"]
XTERM += ["-bg", "#16181d", "-fg", "#d7dae0", "-b", "8", "-bw", "0", "-xrm", "*boldColors: false"]
XTERM += ["-xrm", "*numColorRegisters: 256"]
XTERM += [word for n, colour in enumerate(PALETTE) for word in ("-xrm", f"*color{n}: #{colour}")]


@contextlib.contextmanager
def running(command: list[str], **options: object) -> Iterator[psutil.Popen]:
    process = psutil.Popen(command, stderr=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def wait_until_idle(terminal: psutil.Process) -> None:
    def used() -> float:
        return sum(sum(p.cpu_times()[:2]) for p in [terminal, *terminal.children(recursive=True)])

    before = -1.0
    while (now := used()) - before > 0.03:
        before = now
        time.sleep(2)


@contextlib.contextmanager
def prepared(file: str, home: Path, env: dict[str, str]) -> Iterator[tuple[Path, list[str]]]:
    """The folder to start in, and the arguments that open a sample or what is made from one."""
    if file == GROWING:
        replay = [sys.executable, str(SAMPLES / "replay.py"), "--file", file, "--fault", "Cz"]
        with running(replay, env=env, cwd=home, stdout=subprocess.PIPE) as writer:
            writer.stdout.readline()
            yield home, [file, "--follow"]
    elif file == STUDY:
        (home / "bands.toml").write_text('format_version = 1\n[[run]]\nanalysis = "band-power"\n')
        groups = ["--groups", SAMPLES / "study/groups.csv", "--measure", "theta"]
        for words in (
            ["batch", "bands.toml", SAMPLES / "study", "-o", "study.h5"],
            ["compare", "study.h5", *groups, "-o", file],
        ):
            subprocess.run([BIOTUI, *words], env=env, cwd=home, check=True, capture_output=True)
        yield home, [file]
    else:
        yield SAMPLES, [file]


def shoot(display: str, file: str, keys: str, size: str, graphics: str) -> Image.Image:
    with tempfile.TemporaryDirectory() as home, contextlib.ExitStack() as stack:
        env = {**os.environ, "DISPLAY": display, "LANG": "C.UTF-8", "COLORTERM": "truecolor"}
        env |= {"XDG_DATA_HOME": home, "XDG_CONFIG_HOME": home}

        def xdotool(*words: str) -> str:
            return subprocess.check_output(["xdotool", *words], env=env, text=True)

        folder, words = stack.enter_context(prepared(file, Path(home), env))
        began = time.monotonic()
        command = [*XTERM, "-geometry", f"{size}+0+0", "-e", BIOTUI, *words, "--graphics", graphics]
        with running(command, env=env, cwd=folder) as terminal:
            window = xdotool(
                "search", "--sync", "--onlyvisible", "--pid", str(terminal.pid)
            ).strip()
            xdotool("windowfocus", window)
            if file == GROWING:  # A follower is never idle.
                time.sleep(WATCHED / 2)
                xdotool("type", keys)
                time.sleep(max(began + WATCHED - time.monotonic(), 2))
            else:
                wait_until_idle(terminal)
                xdotool("type", keys)
                wait_until_idle(terminal)
            place = dict(
                line.split("=") for line in xdotool("getwindowgeometry", "--shell", window).split()
            )
            return ImageGrab.grab(
                (0, 0, int(place["WIDTH"]), int(place["HEIGHT"])), xdisplay=display
            )


def main(names: list[str]) -> None:
    if missing := [tool for tool in ("Xvfb", "xterm", "xdotool") if not shutil.which(tool)]:
        print(f"The pictures stay as they are; install {', '.join(missing)} to make them")
        return
    server = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1920x1200x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with running(server, stdout=subprocess.PIPE, text=True) as xvfb:
        display = f":{xvfb.stdout.readline().strip()}"
        for name in names or SHOTS:
            image = shoot(display, *SHOTS[name]).quantize(256, Image.Quantize.MAXCOVERAGE)
            image.save(ROOT / "docs" / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
