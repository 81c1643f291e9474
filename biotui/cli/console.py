"""Data to stdout; progress, warnings and errors to stderr."""

import argparse
import json
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TextIO

from biotui.draw.cells import Cells
from biotui.draw.glyphs import ascii_text
from biotui.draw.look import Glyphs, Look, detect_look
from biotui.draw.output import as_text
from biotui.draw.pixels.terminal import ask_terminal
from biotui.model.progress import Progress
from biotui.model.text import plain
from biotui.store.config import load_config

_LEAST_ROWS = 16


def look_for(args: argparse.Namespace, tty: bool | None = None) -> Look:
    glyphs: Glyphs | None = "ascii" if getattr(args, "ascii", False) else load_config().glyphs
    return detect_look(glyphs, sys.stdout.isatty() if tty is None else tty)


def picture_look(args: argparse.Namespace) -> Look:
    """As `look_for`, with the terminal's pictures. Draw on `Cells(..., look.graphics)`."""
    look = look_for(args)
    mode = getattr(args, "graphics", None) or getattr(load_config(), "graphics", None) or "auto"
    # A picture is drawn upwards from the line below it, so it has to fit on the screen.
    plain_wanted = getattr(args, "ascii", False) or not look.colours
    if mode == "auto" and (plain_wanted or shutil.get_terminal_size().lines < _LEAST_ROWS):
        return look
    return replace(look, graphics=ask_terminal(mode))


def terminal_size() -> tuple[int, int]:
    width, height = shutil.get_terminal_size((100, 30))
    return max(width, 40), max(height, _LEAST_ROWS)


def say(text: str = "", stream: TextIO | None = None) -> None:
    """Print text that is already safe, whatever the stream's encoding."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except UnicodeEncodeError:
        print(ascii_text(text), file=stream, flush=True)


def tell(message: str) -> None:
    """One plain line on stderr."""
    say(plain(message), sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


def print_json(value: Any) -> None:
    say(json.dumps(value, allow_nan=False))


def print_cells(cells: Cells, look: Look) -> None:
    say(as_text(cells, look, styled=look.colours > 0))


@contextmanager
def progress_line() -> Iterator[Progress]:
    """A `Progress` that shows on a terminal's stderr once the work has taken half a second."""
    due, shown = time.monotonic() + 0.5, False

    def show(fraction: float, text: str) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + 0.1, True
            line = ascii_text(f"{fraction:4.0%} {plain(text)}")[: terminal_size()[0] - 1]
            sys.stderr.write(f"\r{line}\x1b[K")
            sys.stderr.flush()

    try:
        yield Progress(show if sys.stderr.isatty() else None)
    finally:
        if shown:
            sys.stderr.write("\r\x1b[K")
