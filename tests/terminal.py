"""A program in a real pty, with its screen kept by a terminal emulator."""

import contextlib
import fcntl
import os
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


class Terminal:
    def __init__(self, command, size=(80, 24), env=None, cwd=None):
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
        # pyte would print the keyboard-protocol sequences, which it does not know.
        for unknown in (b"\x1b[>25u", b"\x1b[>1u", b"\x1b[<u"):
            data = data.replace(unknown, b"")
        self.stream.feed(data)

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
