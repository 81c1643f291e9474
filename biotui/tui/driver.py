"""Textual's terminal driver, with room for answers that its parser would take for keys."""

import errno
import os
import select
import signal
from codecs import getincrementaldecoder
from collections.abc import Callable

from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver


class TerminalDriver(LinuxDriver):
    sift: Callable[[str], str] = staticmethod(lambda text: text)
    """Gets all that the terminal sends, on the reading thread, and returns the keys in it."""
    farewell: Callable[[], str] = staticmethod(lambda: "")
    """What to write before the screen is given back, however the app ends."""

    def run_input_thread(self) -> None:
        parser, decode = XTermParser(), getincrementaldecoder("utf-8")("replace").decode
        while not self.exit_event.is_set():
            if select.select([self.fileno], [], [], 0.03)[0]:
                if not (data := self._read()):
                    # The terminal is gone. A script around the app may never pass the hang-up on.
                    os.kill(os.getpid(), signal.SIGHUP)
                    self.exit_event.wait(0.1)
                elif text := self.sift(decode(data)):
                    for event in parser.feed(text):
                        self.process_message(event)
            for event in parser.tick():
                self.process_message(event)

    def _read(self) -> bytes:
        try:
            return os.read(self.fileno, 4096)
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            return b""

    def stop_application_mode(self) -> None:
        self.write(self.farewell())
        super().stop_application_mode()
