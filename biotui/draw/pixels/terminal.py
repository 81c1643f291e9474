"""Asking the terminal which pictures it takes. SSH passes on too little of the environment."""

import os
import re
import sys
import time
from typing import Any

from biotui.draw.look import Colour, Graphics
from biotui.draw.pixels.protocols import past_tmux

_KITTY = "\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\"
_NAME = "\x1b[>0q"
# The cell's and the window's pixels, sixel's colours and size, the background, and last the
# device attributes, which every terminal answers.
_REST = "\x1b[16t\x1b[14t\x1b[?1;1;0S\x1b[?2;1;0S\x1b]11;?\x1b\\\x1b[c"
_REPLY = re.compile(
    r"\x1b_G(?P<kitty>[^\x1b]*)\x1b\\"
    r"|\x1bP>\|(?P<name>[^\x1b]*)\x1b\\"
    r"|\x1b\]11;(?P<background>[^\x1b\a]*)(?:\a|\x1b\\)"
    r"|\x1b\[6;(?P<cell>\d+;\d+)t"
    r"|\x1b\[4;(?P<window>\d+;\d+)t"
    r"|\x1b\[\?1;(?P<registers>[\d;]*)S"
    r"|\x1b\[\?2;(?P<limit>[\d;]*)S"
    r"|\x1b\[\?(?P<attributes>[\d;]*)c"
)
_BEGUN = re.compile(r"\x1b(?:(?:_G|P>|\]1)[^\x1b\a]{0,200}\x1b?|[_P\]]|\[(?:[?46][\d;]*)?)\Z")
_SMALLEST_CELL = (3, 6)


class Probe:
    """Write `query()`, pass what is typed through `feed`, and read `graphics` once `done`."""

    def __init__(self, mode: str = "auto") -> None:
        self.mode = mode
        self._term = os.environ.get("TERM", "")
        self._replies: dict[str, str] = {}
        self._due, self._held, self._answering = 0, "", False
        self._tmux: dict[str, str] = {}
        # tmux on the user's own machine can only be asked through itself.
        self._behind_tmux = self._term.startswith("tmux") and "TMUX" not in os.environ

    def query(self) -> str:
        if self.mode == "off" or (self.mode == "auto" and self._term in ("linux", "dumb")):
            return ""
        self._due += 1
        self._replies.pop("cell", None)  # The font may have changed.
        if "TMUX" in os.environ:
            self._tmux = ask_tmux()
            return _REST
        if self._behind_tmux:
            return past_tmux(_NAME) + _REST
        # screen and tmux would take kitty's question for a title.
        return _KITTY * (not self._term.startswith("screen")) + _NAME + _REST

    @property
    def answered(self) -> bool:
        return "attributes" in self._replies and not self._due

    @property
    def done(self) -> bool:
        return self.answered and (not self._behind_tmux or "name" in self._replies)

    def feed(self, text: str) -> str:
        """`text` without the replies. The start of one is held back until its end comes."""
        text, self._held = _REPLY.sub(self._take, self._held + text), ""
        if self._due and (begun := _BEGUN.search(text)):
            text, self._held = text[: begun.start()], begun[0]
        elif self._answering and text.endswith("\x1b"):  # Otherwise it is the Escape key.
            text, self._held = text[:-1], "\x1b"
        return text

    def _take(self, reply: re.Match[str]) -> str:
        key = str(reply.lastgroup)
        if key == "attributes":
            if not self._due:
                return reply[0]  # Someone else asked.
            self._due -= 1
        self._answering = self._due > 0 and key != "attributes"
        self._replies[key] = reply[key]
        return ""

    @property
    def background(self) -> Colour | None:
        """The terminal's own, if it has told it; also where there are no pictures."""
        return _colour(self._replies.get("background", ""))

    @property
    def graphics(self) -> Graphics | None:
        protocol: Any = self._protocol() if self.mode == "auto" else self.mode
        if protocol not in ("kitty", "sixel", "iterm"):
            return None
        registers, limit = self._granted("registers"), self._granted("limit")
        return Graphics(
            protocol,
            self._cell(),
            self.background or Graphics.background,
            "TMUX" in os.environ or self._behind_tmux,
            registers[0] if registers and registers[0] > 1 else Graphics.registers,
            (limit[0], limit[1]) if len(limit) == 2 and min(limit) > 0 else Graphics.limit,
        )

    def _protocol(self) -> str:
        name = self._tmux.get("client_termtype", self._replies.get("name", "")).lower()
        sixel = "4" in self._replies.get("attributes", "").split(";")[1:]
        if "TMUX" in os.environ or self._behind_tmux:
            passes = self._behind_tmux or self._tmux.get("allow-passthrough") not in ("0", "off")
            if passes and _has_placeholders(name):
                return "kitty"
            # tmux claims sixel whether or not the terminal beyond it has any.
            return "sixel" * (sixel and "sixel" in self._tmux.get("client_termfeatures", ""))
        if name.startswith("tmux"):
            return ""
        if name.startswith(("iterm2", "wezterm")):
            return "iterm"
        # Those that have sixel as well, such as Konsole, have only a part of kitty's protocol.
        if self._replies.get("kitty", "").endswith(";OK") and (not sixel or "kitty" in name):
            return "kitty"
        return "sixel" * sixel

    def _numbers(self, key: str) -> list[int]:
        return [int(part) for part in self._replies.get(key, "").split(";") if part]

    def _granted(self, key: str) -> list[int]:
        status, *values = self._numbers(key) or [1]
        return values if status == 0 else []

    def _cell(self) -> tuple[int, int]:
        """xterm tells its pixels only to the kernel, and SSH passes those on."""
        rows, columns, across, down = _window()
        window = self._numbers("window") or [0, 0]
        sizes = (
            self._numbers("cell")[::-1] or [0, 0],
            [across // columns, down // rows],
            [window[1] // columns, window[0] // rows],
        )
        for width, height in sizes:
            if _SMALLEST_CELL[0] <= width <= 128 and _SMALLEST_CELL[1] <= height <= 256:
                return width, height
        return Graphics.cell


def ask_terminal(mode: str) -> Graphics | None:
    """For a command, which waits for the answer. Keys typed ahead are never taken to get one."""
    probe = Probe(mode)
    if sys.platform == "win32" or not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return probe.graphics
    import select
    import termios
    import tty

    keys = sys.stdin.fileno()
    try:
        if os.tcgetpgrp(keys) != os.getpgrp():
            return probe.graphics  # A job in the background would be stopped for asking.
    except OSError:
        pass  # Not this process's controlling terminal, so nothing stops it.
    before = termios.tcgetattr(keys)
    try:
        tty.setcbreak(keys, termios.TCSANOW)
        if select.select([keys], [], [], 0)[0] or not (query := probe.query()):
            return probe.graphics
        # A terminal that does not know a question may print it.
        print(query, end="\r\x1b[K", flush=True)
        deadline = time.monotonic() + (2.0 if "SSH_CONNECTION" in os.environ else 0.5)
        while not probe.done:
            patience = 0.1 if probe.answered else max(deadline - time.monotonic(), 0)
            if not select.select([keys], [], [], patience)[0] or not (got := os.read(keys, 4096)):
                break
            probe.feed(got.decode(errors="replace"))
    finally:
        termios.tcsetattr(keys, termios.TCSANOW, before)
    return probe.graphics


def _has_placeholders(name: str) -> bool:
    version = re.match(r"kitty\((\d+)\.(\d+)", name)
    return (int(version[1]), int(version[2])) >= (0, 28) if version else name.startswith("ghostty")


def _colour(reply: str) -> Colour | None:
    found = re.match(r"rgba?:([0-9a-f]{1,4})/([0-9a-f]{1,4})/([0-9a-f]{1,4})", reply.lower())
    if not found:
        return None
    red, green, blue = (round(255 * int(x, 16) / (16 ** len(x) - 1)) for x in found.groups())
    return red, green, blue


def _window() -> tuple[int, int, int, int]:
    """Rows, columns, and pixels across and down; the pixels are zero where they are not known."""
    try:
        import fcntl
        import struct
        import termios

        rows, columns, *pixels = struct.unpack("4H", fcntl.ioctl(1, termios.TIOCGWINSZ, bytes(8)))
    except (ImportError, OSError):
        return 24, 80, 0, 0
    return rows or 24, columns or 80, pixels[0], pixels[1]


def ask_tmux() -> dict[str, str]:
    """What tmux knows of the terminal that is attached to it, and whether this pane is in sight."""
    import subprocess

    terminal = ("client_termtype", "client_termfeatures", "allow-passthrough")
    names = (*terminal, "client_pid", "window_active", "window_zoomed_flag")
    pane = ["-t", os.environ["TMUX_PANE"]] if "TMUX_PANE" in os.environ else []
    command = ["tmux", "display-message", *pane, "-p", "|".join(f"#{{{name}}}" for name in names)]
    try:
        told = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, timeout=1)
    except (OSError, subprocess.SubprocessError):
        return {}
    return dict(zip(names, told.stdout.decode(errors="replace").strip().split("|"), strict=False))
