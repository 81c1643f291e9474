"""The stack of screens, and the way from a key to an action.

Screens are plain objects that paint cells, and keys reach them in order on one thread. So keys
typed ahead over a slow link land where they were meant to, and only changed cells are sent.
"""

import os
import time
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from biotui.draw.cells import ALARM, DIM, GREEN, PLAIN, YELLOW, Cells, Ink, Span
from biotui.draw.look import Look
from biotui.model.errors import BiotuiError, explain
from biotui.model.progress import Progress
from biotui.model.text import count
from biotui.store.config import Config
from biotui.tui import bars
from biotui.tui.actions import Action, key_text, with_keys
from biotui.tui.screen import Screen, when
from biotui.tui.tasks import Task, Tasks
from biotui.tui.typeahead import TypeAhead

S = TypeVar("S", bound=Screen)
T = TypeVar("T")
MIN_SIZE = (40, 12)
_QUIET_FOR = 0.15
"""Seconds before a task shows its progress."""
_PAGING = {"pageup": "far_up", "pagedown": "far_down", "home": "first", "end": "last"}
"""Where there is no window to resize, these keys do what is printed on them."""


class Host(Protocol):
    """What the shell needs of the terminal."""

    def post(self, callback: Callable[[], None]) -> None:
        """Call on the app's thread. Safe from any thread."""

    def later(self, seconds: float, callback: Callable[[], None]) -> None: ...

    def redraw(self) -> None: ...

    def columns(self) -> int: ...

    def leave(self) -> None: ...

    def copy_to_clipboard(self, text: str) -> None: ...


class Shell:
    def __init__(self, host: Host, look: Look, config: Config) -> None:
        self.host, self.look, self.config = host, look, config
        self.actions = with_keys(config.keys)
        self.screens: list[Screen] = []
        self.tasks = Tasks(self.post, self.fail)
        self._by_key = {key: a.name for a in self.actions.values() for key in a.keys}
        self._message: Span | None = None
        self._typed = TypeAhead()
        self._warned_of: Task | None = None
        self._ticking = False

    def push(self, screen: Screen) -> None:
        self.screens.append(screen)

    def close(self, screen: Screen) -> None:
        """Close a screen and all above it. The last one stays."""
        if screen in self.screens[1:]:
            self.keep(self.screens.index(screen))

    def keep(self, depth: int) -> None:
        closed, self.screens = self.screens[depth:], self.screens[:depth]
        self.tasks.cancel(lambda task: task.owner in closed)

    def raise_or_push(self, kind: type[S], make: Callable[[], S]) -> None:
        """Go back to the screen of this kind if one is open."""
        open_ones = [i for i, screen in enumerate(self.screens) if type(screen) is kind]
        if open_ones:
            self.keep(open_ones[-1] + 1)
        else:
            self.push(make())

    def open(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], Any],
        failed: Callable[[Exception], Any] | None = None,
    ) -> None:
        """Start work that leads to another screen. Keys typed meanwhile are kept for that one."""
        self.tasks.start(self, "open", label, work, done, failed, grace=0.3)

    @property
    def opening(self) -> bool:
        return self.tasks.busy(self, "open")

    def cancel(self, owner: object) -> bool:
        """End the owner's work that shows its progress. Returns whether there was any."""
        chosen = [task for task in self._visible_tasks() if task.owner is owner]
        if chosen:
            self.tasks.cancel(lambda task: task in chosen)
            self.warn(f"Cancelled: {chosen[0].label}")
        return bool(chosen)

    def say(self, text: str, ink: Ink = GREEN) -> None:
        """Show a line until the next key."""
        self._message = text, ink

    def warn(self, text: str) -> None:
        self.say(text, YELLOW)

    def fail(self, error: Exception) -> None:
        if os.environ.get("BIOTUI_DEBUG") and not isinstance(error, BiotuiError | OSError):
            raise error
        self.say(explain(error), ALARM)

    def call(self, callback: Callable[[], Any]) -> None:
        """Change the state. Whatever goes wrong becomes a line, and the app stays up."""
        self._attempt(callback)
        self._catch_up()
        self.host.redraw()

    def post(self, callback: Callable[[], Any]) -> None:
        self.host.post(lambda: self.call(callback))

    def later(self, seconds: float, callback: Callable[[], Any]) -> None:
        self.host.later(seconds, lambda: self.call(callback))

    def press(self, key: str) -> None:
        """`key` is a printable character, or Textual's name of a key."""
        self._message = None
        leaves = self._by_key.get(key) in ("back", "quit") and key != "backspace"
        if self._typed.add(key, leaves, time.monotonic()):
            self._attempt(lambda: self._dispatch(key))
        self._catch_up()
        self.host.redraw()

    def handler(self, name: str) -> Callable[[], Any] | None:
        top = self.screens[-1]
        if name == "quit":
            return self._quit
        if name == "back" and (shared := self._shared_tasks()) and not top.overlay:
            return lambda: self.cancel(shared[-1].owner)
        if name in ("help", "palette") and not top.overlay:
            from biotui.tui.screens import keys

            return lambda: self.push((keys.Help if name == "help" else keys.palette)(self))
        return top.handler(name)

    def offered(self) -> list[tuple[Action, str]]:
        """The actions of the top screen, each with its label there."""
        top = self.screens[-1]
        usable = (action for action in self.actions.values() if self.handler(action.name))
        return [(action, top.label(action.name) or action.label) for action in usable]

    def key_of(self, name: str) -> str:
        keys = self.actions[name].keys if name in self.actions else (name,)
        if self.look.glyphs == "ascii":
            if name in ("left", "right", "up", "down"):
                keys = keys[1:] or keys
            return {"↑↓": "up/down", "←→": "left/right"}.get(name) or key_text("".join(keys[:1]))
        return key_text("".join(keys[:1]))

    def frame(self, width: int, height: int) -> Cells:
        cells = Cells(width, height)
        if width < MIN_SIZE[0] or height < MIN_SIZE[1] or not self.screens:
            cells.notice("Enlarge the terminal to 80x24")
            return cells
        base = max(i for i, screen in enumerate(self.screens) if not screen.overlay)
        body, reading = cells.rows(1, height - 3), ""
        for screen in self.screens[base:]:
            try:
                reading = screen.paint(body)
            except Exception as error:
                self.fail(error)
        bars.paint_title(cells.rows(0, 1), self.screens[base].title(), self.screens[base].badges())
        self._paint_status(cells.rows(1, height - 2), reading)
        bars.paint_hints(cells.rows(height - 1), self._hints())
        if not self._ticking and any(task.label for task in self.tasks.running()):
            self._ticking = True
            self.later(_QUIET_FOR, lambda: setattr(self, "_ticking", False))
        return cells

    def _attempt(self, callback: Callable[[], Any]) -> None:
        try:
            callback()
        except Exception as error:
            self.fail(error)

    def _catch_up(self) -> None:
        """Act on the keys typed so far, up to the first that has to wait."""
        keys = self._typed.keys
        while keys and self.screens and not self.opening:
            if self.screens[-1].waits(self._by_key.get(keys[0], "")):
                return
            self._attempt(lambda: self._dispatch(keys.popleft()))

    def _dispatch(self, key: str) -> None:
        top, name = self.screens[-1], self._by_key.get(key)
        if top.raw_key(key) or name is None:
            return
        if handler := self.handler(name) or self.handler(_PAGING.get(key, name)):
            handler()
        elif self.actions[name].group != "Move" and not top.overlay:
            self.say(
                f"{key_text(key)} does nothing here; {self.key_of('help')} lists the keys", DIM
            )

    def _visible_tasks(self) -> list[Task]:
        now = time.monotonic()
        return [t for t in self.tasks.running() if t.label and now - t.started >= _QUIET_FOR]

    def _shared_tasks(self) -> list[Task]:
        """Work that closing a screen would not end."""
        return [t for t in self._visible_tasks() if not isinstance(t.owner, Screen)]

    def _quit(self) -> None:
        writing = next((t for t in self.tasks.running() if t.label.startswith("writing")), None)
        if writing and writing is not self._warned_of:
            self._warned_of = writing
            self.warn(f"Still {writing.label}; {self.key_of('quit')} again quits without it")
        else:
            self.host.leave()

    def _paint_status(self, cells: Cells, reading: str) -> None:
        row, top = cells.rows(cells.height - 1), self.screens[-1]
        if self._message:
            bars.paint_message(cells, self._message)
        elif tasks := [t for t in self._visible_tasks() if t.owner not in self.screens[:-1]]:
            notes = [f"{count(len(self._typed.keys), 'key')} waiting"] if self._typed.keys else []
            notes += [] if top.overlay else [f"{self.key_of('back')} cancels"]
            bars.paint_progress(row, tasks[-1], notes)
        elif top.wordy:
            bars.paint_message(cells, (reading, PLAIN))
        else:
            row.write(0, 0, reading)

    def _hints(self) -> list[tuple[str, str]]:
        top = self.screens[-1]
        hints = [*top.hints(), *when(not top.overlay, ("help", "keys"))]
        return [("".join(map(self.key_of, names.split())), word) for names, word in hints]
