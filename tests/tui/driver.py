"""The app's shell without a terminal, on a clock that the test turns."""

import queue
import time

from biotui.draw.look import Look
from biotui.draw.output import as_text
from biotui.store.config import Config
from biotui.tui.opening import Wish, begin
from biotui.tui.shell import Shell


class Driver:
    def __init__(self, *paths, size=(80, 24), look=None, config=None, **wish):
        self.size, self.left, self.clipboard = size, False, ""
        self.posted, self.timers = queue.SimpleQueue(), []
        self.shell = Shell(self, look or Look(), config or Config())
        self.shell.call(lambda: begin(self.shell, Wish(tuple(map(str, paths)), **wish)))
        self.settle()
        self.tick()

    def post(self, callback):
        self.posted.put(callback)

    def later(self, seconds, callback):
        self.timers.append(callback)

    def redraw(self):
        pass

    def columns(self):
        return self.size[0]

    def leave(self):
        self.left = True

    def copy_to_clipboard(self, text):
        self.clipboard = text

    def frame(self):
        return self.shell.frame(*self.size)

    def settle(self):
        """Paint, and wait for all work that is under way."""
        deadline = time.monotonic() + 120
        while True:
            self.frame()
            if not self.shell.tasks.running() and self.posted.empty():
                return self
            self.posted.get(timeout=deadline - time.monotonic())()

    def tick(self):
        """Fire the timers that are set now."""
        due, self.timers = self.timers, []
        for callback in due:
            callback()
        return self.settle()

    def press(self, keys):
        """Keys with spaces between them."""
        for key in keys.split():
            self.shell.press(key)
            self.settle()
        return self

    def type(self, text, then="enter"):
        for char in str(text):
            self.shell.press("space" if char == " " else char)
        return self.settle().press(then)

    def analyse(self, name):
        return self.press("r").type(name).press("enter")

    @property
    def screen(self):
        return self.shell.screens[-1]

    @property
    def space(self):
        return next(s.space for s in reversed(self.shell.screens) if getattr(s, "space", None))

    @property
    def text(self):
        return as_text(self.frame(), self.shell.look)

    @property
    def status(self):
        return self.text.split("\n")[self.size[1] - 2]
