"""A program in a real pty, with its screen kept by a terminal emulator."""

import base64
import contextlib
import fcntl
import os
import re
import select
import struct
import subprocess
import sys
import termios
import time
from pathlib import Path

import pyte

BIOTUI = str(Path(sys.executable).with_name("biotui"))
ENVIRONMENT = {"TERM": "xterm-256color", "LANG": "C.UTF-8", "LC_ALL": "", "LC_CTYPE": ""}
RIGHT, LEFT, UP, DOWN, ENTER, ESCAPE = "\x1b[C", "\x1b[D", "\x1b[A", "\x1b[B", "\r", "\x1b"
CELL = (8, 16)
_STRING = re.compile(rb"\x1b[_P\]](.*?)(?:\x1b\\|\x07)|\x1b\[(>0q|16t|14t|\?\d;1;0S|c)", re.DOTALL)
_UNFINISHED = re.compile(rb"\x1b(?:[_P\]][^\x1b\x07]*\x1b?|\[[\d;?>]*)?\Z")


class Terminal:
    def __init__(self, command, size=(80, 24), env=None, cwd=None, graphics=None):
        """With `graphics`, "kitty" or "sixel", it says that it takes such pictures."""
        self.graphics, self.pictures, self._unread, self._upload = graphics, {}, b"", ({}, b"")
        self.screen = pyte.Screen(*size)
        self.screen.write_process_input = self.send
        self.stream = pyte.ByteStream(self.screen)
        self.output = b""
        self.fd, inner = os.openpty()
        self.resize(*size)
        environment = {**os.environ, **ENVIRONMENT, **(env or {})}
        for name in ("COLUMNS", "LINES"):
            environment.pop(name, None)
        # `setsid -c` makes the pty the controlling terminal, so that closing it hangs up.
        self.process = subprocess.Popen(
            ["setsid", "-c", *map(str, command)],
            stdin=inner,
            stdout=inner,
            stderr=inner,
            env=environment,
            cwd=cwd,
        )
        os.close(inner)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self):
        if self.fd is not None:
            os.close(self.fd)
            self.fd = None

    def resize(self, width, height):
        self.screen.resize(height, width)
        fcntl.ioctl(self.fd, termios.TIOCSWINSZ, struct.pack("4H", height, width, 0, 0))

    def send(self, keys):
        with contextlib.suppress(OSError):
            os.write(self.fd, keys.encode())

    def take(self, timeout):
        """The bytes that arrive within `timeout`, without emulating them."""
        with contextlib.suppress(OSError):
            if select.select([self.fd], [], [], timeout)[0]:
                return os.read(self.fd, 1 << 16)
        return b""

    def feed(self, data):
        self.output += data
        data, self._unread = self._unread + data, b""
        # pyte would print the keyboard-protocol sequences and the pictures, which it does not know.
        for unknown in (b"\x1b[>25u", b"\x1b[>1u", b"\x1b[<u"):
            data = data.replace(unknown, b"")
        done = 0
        for found in _STRING.finditer(data):
            self.stream.feed(data[done : found.start()])
            self._take_code(found[1] or found[2])
            done = found.end()
        rest = _UNFINISHED.search(data, done)
        self.stream.feed(data[done : rest.start() if rest else None])
        self._unread = rest[0] if rest else b""

    def _take_code(self, code):
        """Answer a question, or keep `pictures` as kitty would: number to (x, y, w, h, PNG)."""
        if code == b"c" and self.graphics:
            self.send("\x1b[?62;4c" if self.graphics == "sixel" else "\x1b[?62c")
        elif code == b"16t" and self.graphics:
            self.send(f"\x1b[6;{CELL[1]};{CELL[0]}t")
        elif code.startswith(b"G") and self.graphics == "kitty":
            head, _, payload = code[1:].partition(b";")
            keys = dict(pair.split("=") for pair in head.decode().split(","))
            if keys.get("a") == "q":
                self.send(f"\x1b_Gi={keys['i']};OK\x1b\\")
            elif keys.get("a") == "d":
                del self.pictures[keys["i"]]
            else:
                keys, payload = self._upload = self._upload[0] | keys, self._upload[1] + payload
                if keys["m"] == "0":
                    place = (
                        self.screen.cursor.x,
                        self.screen.cursor.y,
                        int(keys["c"]),
                        int(keys["r"]),
                    )
                    self.pictures[keys["i"]] = (*place, base64.b64decode(payload))
                    self._upload = {}, b""

    def settle(self, quiet=0.3):
        """Read until nothing comes for `quiet` seconds. Returns the number of bytes."""
        before = len(self.output)
        while data := self.take(quiet):
            self.feed(data)
        return len(self.output) - before

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def expect(self, text, timeout=60):
        deadline = time.monotonic() + timeout
        while text not in self.text:
            data = self.take(0.05)
            self.feed(data)
            gone = not data and self.process.poll() is not None
            assert not gone and time.monotonic() < deadline, f"no {text!r} in\n{self.text}"

    def until(self, condition, timeout=60):
        deadline = time.monotonic() + timeout
        while not condition():
            self.feed(self.take(0.05))
            assert time.monotonic() < deadline, f"it never came to that:\n{self.text}"

    def press(self, keys, expected):
        self.send(keys)
        self.expect(expected)

    def wait(self, timeout=30):
        deadline = time.monotonic() + timeout
        while self.process.poll() is None:
            self.feed(self.take(0.05))
            assert time.monotonic() < deadline, f"still running:\n{self.text}"
        self.settle(0.05)
        return self.process.returncode
