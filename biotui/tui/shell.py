"""The stack of screens, the way from a key to an action, and the rows around a screen.

Screens are plain objects that paint cells, and keys reach them in order on one thread. So keys
typed ahead over a slow link land where they were meant to, and only changed cells are sent.
"""

import os
import time
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from rich.cells import cell_len

from biotui.draw.cells import (
    ACCENT,
    ALARM,
    CYAN,
    DIM,
    GREEN,
    PLAIN,
    SELECTED,
    YELLOW,
    Cells,
    Ink,
    fit,
    wrap,
)
from biotui.draw.look import Look
from biotui.model.errors import BiotuiError, explain
from biotui.store.config import Config
from biotui.tui.actions import Action, key_text, with_keys
from biotui.tui.screen import Screen
from biotui.tui.tasks import Task, Tasks

S = TypeVar("S", bound=Screen)
MIN_SIZE = (40, 12)
_QUIET_FOR = 0.15
"""Seconds before a task shows its progress."""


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
        self._message: tuple[str, Ink] | None = None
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

    def say(self, text: str, ink: Ink = GREEN) -> None:
        """Show a line until the next key."""
        self._message = text, ink

    def warn(self, text: str) -> None:
        self.say(text, YELLOW)

    def fail(self, error: Exception) -> None:
        if os.environ.get("BIOTUI_DEBUG") and not isinstance(error, BiotuiError | OSError):
            raise error
        self.say(explain(error), ALARM)

    def call(self, callback: Callable[[], Any], redraw: bool = True) -> None:
        """Change the state. Whatever goes wrong becomes a line, and the app stays up."""
        try:
            callback()
        except Exception as error:
            self.fail(error)
            redraw = True
        if redraw:
            self.host.redraw()

    def post(self, callback: Callable[[], Any]) -> None:
        self.host.post(lambda: self.call(callback))

    def later(self, seconds: float, callback: Callable[[], Any]) -> None:
        self.host.later(seconds, lambda: self.call(callback))

    def press(self, key: str) -> None:
        """`key` is a printable character, or Textual's name of a key."""
        self._message = None
        self.call(lambda: self._dispatch(key))

    def handler(self, name: str) -> Callable[[], Any] | None:
        top = self.screens[-1]
        if name == "quit":
            return self.host.leave
        if name == "back" and self._cancellable():
            return self._cancel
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
        if self.look.glyphs == "ascii" and name in ("left", "right", "up", "down"):
            keys = keys[1:] or keys
        return key_text(keys[0]) if keys else ""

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
        self._paint_title(cells.rows(0, 1), self.screens[base])
        self._paint_status(cells.rows(1, height - 2), reading)
        self._paint_hints(cells.rows(height - 1))
        if not self._ticking and any(task.label for task in self.tasks.running()):
            self._ticking = True
            self.later(_QUIET_FOR, lambda: setattr(self, "_ticking", False))
        return cells

    def _dispatch(self, key: str) -> None:
        if self.screens[-1].raw_key(key):
            return
        if (name := self._by_key.get(key)) and (handler := self.handler(name)):
            handler()

    def _visible_tasks(self) -> list[Task]:
        now = time.monotonic()
        return [t for t in self.tasks.running() if t.label and now - t.started >= _QUIET_FOR]

    def _cancellable(self) -> list[Task]:
        """Work that closing a screen would not end."""
        if self.screens[-1].overlay:
            return []
        return [t for t in self._visible_tasks() if not isinstance(t.owner, Screen)]

    def _cancel(self) -> None:
        chosen = self._cancellable()
        self.tasks.cancel(lambda task: task in chosen)
        self.warn(f"Cancelled: {chosen[0].label}")

    def _paint_title(self, row: Cells, screen: Screen) -> None:
        badges = screen.badges()
        width = min(sum(cell_len(text) for text, _ in badges), row.width * 3 // 5)
        row.area(0, 0, row.width - width - 1, 1).spans(
            0, 0, (" biotui ", SELECTED), (" ", PLAIN), *screen.title()
        )
        row.spans(row.width - width, 0, *badges)

    def _paint_status(self, cells: Cells, reading: str) -> None:
        """The last row; a long message takes the rows above it too."""
        y = cells.height - 1
        if self._message:
            lines = wrap(self._message[0], cells.width)[:6]
            cells.rows(y + 1 - len(lines)).fill()
            for i, line in enumerate(lines, y + 1 - len(lines)):
                cells.write(0, i, line, self._message[1])
        elif tasks := self._visible_tasks():
            task, size = tasks[-1], max(cells.width // 5, 8)
            done = round(min(max(task.progress.fraction, 0), 1) * size)
            note = task.progress.text if task.progress.text not in task.label else ""
            elapsed = f"{time.monotonic() - task.started:.0f} s"
            text = f" {task.progress.fraction:.0%} {task.label} {note}".rstrip()
            x = cells.spans(0, y, ("█" * done, CYAN), ("░" * (size - done), DIM), (text, PLAIN))
            cells.write(x, y, f"  {elapsed} · {self.key_of('back')} cancels", DIM)
        else:
            cells.write(0, y, reading)

    def _paint_hints(self, row: Cells) -> None:
        top = self.screens[-1]
        closing = [] if top.overlay else [("help", "keys")]
        hints = [
            ("".join(self.key_of(name) for name in names.split()), word)
            for names, word in (*top.hints(), *closing)
        ]
        while len(hints) > 2 and sum(cell_len(a + b) + 3 for a, b in hints) > row.width + 2:
            del hints[-2]
        x = 0
        for keys, word in hints:
            x = row.spans(x, 0, (keys, ACCENT), (fit(f" {word}", row.width), DIM)) + 2
