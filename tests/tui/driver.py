"""The real app without a terminal, driven from plain test functions.

Its event loop runs only inside the driver's methods, and the timers of `app.later` only on `tick`.
"""

import asyncio
import atexit
import contextvars
import time

from rich.segment import Segment
from textual import events
from textual.geometry import Size

from biotui.draw.look import Look
from biotui.store.config import Config
from biotui.tui.app import BiotuiApp
from biotui.tui.opening import OpenRequest

_open = []


@atexit.register
def close_all():
    while _open:
        _open.pop().close()


class _App(BiotuiApp, inherit_bindings=False):
    left = False

    def later(self, seconds, callback):
        self.due.append(callback)

    def leave(self):
        self.left = True


class Driver:
    def __init__(self, *paths, size=(80, 24), look=None, config=None, **request):
        self.app = _App(
            look or Look(), config or Config(), OpenRequest(tuple(map(str, paths)), **request)
        )
        self.app.due = []
        self._loop, self._stop = asyncio.new_event_loop(), asyncio.Event()
        started = self._loop.create_future()

        async def live():
            async with self.app.run_test(size=size):
                started.set_result(contextvars.copy_context())
                await self._stop.wait()

        self._life = self._loop.create_task(live())
        both = asyncio.wait([started, self._life], return_when=asyncio.FIRST_COMPLETED)
        self._loop.run_until_complete(both)
        self._context = (started if started.done() else self._life).result()
        _open.append(self)
        self.settle()
        self.tick()

    def close(self):
        self.app.tasks.shut_down()
        self._stop.set()
        self._loop.run_until_complete(asyncio.wait([self._life]))
        for task in (rest := asyncio.all_tasks(self._loop)):
            task.cancel()
        self._loop.run_until_complete(asyncio.wait([*rest, self._life]))
        self._life.exception()
        self._loop.close()

    def _run(self, coroutine):
        return self._loop.run_until_complete(
            self._loop.create_task(coroutine, context=self._context)
        )

    def call(self, callback):
        """Call it on the app's loop, as a key's action would be, and return what it returns."""

        async def call():
            self.app.redraw()
            return callback()

        return self._run(call())

    def settle(self, work=True):
        """Wait for the frame, and for all work that is under way."""
        app, deadline = self.app, time.monotonic() + 120

        async def rest():
            quiet = 0
            while quiet < 2:
                if app._exception:
                    raise getattr(app._exception, "error", app._exception)
                assert time.monotonic() < deadline, f"never at rest: {app.tasks.running()}"
                await asyncio.sleep(0.001)
                screen = app.screen
                busy = (work and app.tasks.running()) or getattr(screen, "searching", False)
                busy = busy or not app.at_rest or app.stirred.is_set() or app.message_queue_size
                busy = busy or screen._layout_required or screen._callbacks
                busy = busy or any(
                    n.message_queue_size for n in screen.walk_children(with_self=True)
                )
                quiet = 0 if busy else quiet + 1

        self._run(rest())
        return self

    def tick(self):
        """Fire the timers that are set now."""
        due, self.app.due = self.app.due, []
        for callback in due:
            self.call(lambda callback=callback: self.app.call(callback))
        return self.settle()

    def send(self, *keys):
        """Keys in one burst, without waiting for the work that they start."""
        self.call(lambda: [self.app.press(key) for key in keys])
        return self.settle(work=False)

    def press(self, keys):
        """Keys with spaces between them."""
        for key in keys.split():
            self.send(key).settle()
        return self

    def type(self, text, then="enter"):
        self.send(*("space" if char == " " else char for char in str(text)))
        return self.settle().press(then)

    def analyse(self, name):
        return self.press("r").type(name).press("enter")

    def post(self, event):
        self.call(lambda: self.app.post_message(event))
        return self.settle()

    def resize(self, width, height):
        self.app._driver._size = width, height
        self.post(events.Resize(Size(width, height), Size(width, height)))
        self._run(asyncio.sleep(0.02))
        return self.settle()

    def mouse(self, kind, x, y, button=1, shift=False, ctrl=False):
        return self.post(kind(None, x, y, 0, 0, button, shift, False, ctrl))

    def click(self, x, y=None):
        """At a place, or on the first `x` in the text."""
        if y is None:
            y, x = next(
                (y, row.index(x)) for y, row in enumerate(self.text.split("\n")) if x in row
            )
        return self.mouse(events.MouseDown, x, y).mouse(events.MouseUp, x, y)

    @property
    def screen(self):
        return self.app.screen

    @property
    def space(self):
        return next(s.space for s in reversed(self.app.screen_stack) if getattr(s, "space", None))

    @property
    def left(self):
        return self.app.left

    @property
    def clipboard(self):
        return self.app.clipboard

    def rows(self) -> list[list[Segment]]:
        def render():
            below = self.app._background_screens
            update = self.screen._compositor.render_update(full=True, screen_stack=below)
            return [[segment for strip in row for segment in strip] for row in update.strips]

        return self._context.run(render)

    @property
    def text(self):
        return "\n".join("".join(s.text for s in row).rstrip() for row in self.rows())

    @property
    def status(self):
        return self.text.split("\n")[-2]
