"""What the app offers to its screens: other screens by name, workers, and the status line."""

import asyncio
import os
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, TypeVar

from textual.app import App
from textual.dom import DOMNode
from textual.filter import LineFilter
from textual.screen import Screen
from textual.widget import Widget

from biotui.draw.cells import ALARM, GREEN, YELLOW, Ink, Span
from biotui.draw.look import Look
from biotui.model.errors import BiotuiError, explain
from biotui.model.progress import Progress
from biotui.store.config import Config
from biotui.tui.acting import Acting
from biotui.tui.actions import Action, key_text, with_keys
from biotui.tui.tasks import Task, TaskEnded, Tasks
from biotui.tui.theme import AsciiOnly, Legible, choose_theme, inks_for
from biotui.tui.typeahead import TypeAhead

T = TypeVar("T")
QUIET_FOR = 0.15
"""Seconds before a task shows its progress."""
PAUSE = 0.6
"""Seconds without a key after which none is being held: longer than a keyboard waits to repeat."""
_LEAST_SIZE = (40, 12)
_ASCII_ONLY = AsciiOnly()


def make_screen(name: str, *args: Any, **kwargs: Any) -> Screen[Any]:
    return import_module(f"biotui.tui.screens.{name}").SCREEN(*args, **kwargs)


class Shell(App[None], inherit_bindings=False):
    def __init__(self, look: Look, config: Config) -> None:
        theme = choose_theme(config.theme, look)
        super().__init__(ansi_color=theme.ansi)
        self.register_theme(theme)
        self.theme, self.animation_level = theme.name, "none"
        self.stylesheet.set_variables(self.get_css_variables())
        self.look, self.config = look, config
        self._legible: list[Legible] = []
        self.actions = with_keys(config.keys)
        self.tasks = Tasks(self, self.fail)
        self.typed = TypeAhead()
        self.message: Span | None = None
        self.last_input = -PAUSE
        self.sparing = False
        """Whether a plot that has changed is to be drawn in characters, to spare a slow link."""
        self.repeating = False
        """Whether the last key came as soon after the one before as a held key does."""
        self.hurrying = False
        """Whether even the dots are to give way, to ASCII, which takes a third of the bytes."""
        self.stale = False
        """Whether the state has changed since the last frame."""
        self.stirred = asyncio.Event()
        """Set whenever there may be a key to act on or a frame to draw."""

    def get_line_filters(self) -> Sequence[LineFilter]:
        ascii_only = [_ASCII_ONLY] * (self.look.glyphs == "ascii")
        return [*super().get_line_filters(), *ascii_only, *self._legible]

    def refresh_css(self, animate: bool = True) -> None:
        """The theme is set once, before the stylesheet is read. Textual would read it twice."""

    def update_styles(self, node: DOMNode, animate: bool = True) -> None:
        """Nothing here is animated, and finding that out rule by rule is slow."""
        super().update_styles(node, animate=False)

    def suit_background(self, light: bool | None) -> None:
        """Follow what the terminal has said of its background, unless a theme paints over it."""
        inks = inks_for(light, self.look.colours)
        if self.native_ansi_color and inks and [own.inks for own in self._legible] != [inks]:
            self._legible = [Legible(inks)]
            for widget in self.screen.walk_children(Widget):
                widget.refresh()

    @property
    def top(self) -> Acting:
        assert isinstance(self.screen, Acting)
        return self.screen

    @property
    def base(self) -> Screen[Any]:
        """The top screen, or the one that shows around it if that is a dialog."""
        return next(screen for screen in reversed(self.screen_stack) if not screen.is_modal)

    @property
    def in_use(self) -> bool:
        """Whether a key or the mouse has just been used. Safe from any thread."""
        return time.monotonic() - self.last_input < PAUSE

    @property
    def too_small(self) -> bool:
        width, height = self.screen.size  # Its widgets follow a resize later than the app does.
        return width < _LEAST_SIZE[0] or height < _LEAST_SIZE[1]

    def show(self, name: str, *args: Any, **kwargs: Any) -> None:
        """Open the screen of that name in `biotui.tui.screens`, with these arguments."""
        kind = import_module(f"biotui.tui.screens.{name}").SCREEN
        open_ones = [i for i, screen in enumerate(self.screen_stack) if type(screen) is kind]
        if open_ones and kind.single:
            self.keep(open_ones[-1] + 1)
        else:
            self.push_screen(kind(*args, **kwargs))

    def close(self, screen: Screen[Any]) -> None:
        """Close a screen and all above it. The last one stays."""
        if screen in self.screen_stack[1:]:
            self.keep(self.screen_stack.index(screen))

    def keep(self, depth: int) -> None:
        """Close all but the lowest `depth` screens, and end their work."""
        closed = self.screen_stack[max(depth, 1) :]
        self.tasks.cancel(lambda task: task.owner in closed)
        for _ in closed:
            self.pop_screen()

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

    def visible_tasks(self) -> list[Task]:
        now = time.monotonic()
        return [t for t in self.tasks.running() if t.label and now - t.started >= QUIET_FOR]

    def cancel(self, owner: object) -> bool:
        """End the owner's work that shows its progress. Returns whether there was any."""
        chosen = [task for task in self.visible_tasks() if task.owner is owner]
        if chosen:
            self.tasks.cancel(lambda task: task in chosen)
            self.warn(f"Cancelled: {chosen[0].label}")
        return bool(chosen)

    def on_task_ended(self, ended: TaskEnded) -> None:
        self.call(lambda: self.tasks.hand_over(ended))

    def say(self, text: str, ink: Ink = GREEN) -> None:
        """Show a line until the next key."""
        self.message = text, ink

    def warn(self, text: str) -> None:
        self.say(text, YELLOW)

    def fail(self, error: Exception) -> None:
        if os.environ.get("BIOTUI_DEBUG") and not isinstance(error, BiotuiError | OSError):
            raise error
        self.say(explain(error), ALARM)

    def attempt(self, callback: Callable[[], Any]) -> None:
        """Whatever goes wrong becomes a line, and the app stays up."""
        try:
            callback()
        except Exception as error:
            self.fail(error)

    def call(self, callback: Callable[[], Any]) -> None:
        """Change the state, and show it."""
        self.attempt(callback)
        self.redraw()

    def post(self, callback: Callable[[], Any]) -> None:
        """`call`, from any thread."""
        self.call_later(self.call, callback)

    def later(self, seconds: float, callback: Callable[[], Any]) -> None:
        self.set_timer(seconds, lambda: self.call(callback))

    def redraw(self) -> None:
        """Draw once all keys that have arrived are handled, so that held keys never queue."""
        self.stale = True
        self.stirred.set()

    def handler(self, name: str) -> Callable[[], Any] | None:
        """What an action does now."""
        return self.top.handler(name)

    def perform(self, name: str) -> None:
        """For the mouse and the palette: do what the action's key would, if it could do it now."""
        self.message = None
        if not (self.opening or self.top.waits(name)) and (handler := self.handler(name)):
            self.call(handler)

    def offered(self) -> list[tuple[Action, str]]:
        """The actions of the top screen, each with its label there."""
        usable = (action for action in self.actions.values() if self.handler(action.name))
        return [(action, self.top.label(action.name) or action.label) for action in usable]

    def key_of(self, name: str) -> str:
        keys = self.actions[name].keys if name in self.actions else (name,)
        if self.look.glyphs == "ascii":
            if name in ("left", "right", "up", "down"):
                keys = keys[1:] or keys
            return {"↑↓": "up/down", "←→": "left/right"}.get(name) or key_text("".join(keys[:1]))
        return key_text("".join(keys[:1]))

    def keys_of(self, action: Action) -> str:
        """Its two plainest keys, for a list of actions."""
        name = str if self.look.glyphs == "ascii" else key_text
        plain = [name(key) for key in action.keys if key != "ctrl+j" and "shift" not in key]
        return " ".join(plain[:2])
