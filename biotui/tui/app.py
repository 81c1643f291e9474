"""The Textual app: it feeds keys to the shell and shows the shell's frames."""

import asyncio
import gc
import signal
import time
from collections.abc import Callable

from textual import events
from textual.app import App, ComposeResult

from biotui.draw import plot
from biotui.draw.look import Look
from biotui.model.errors import BiotuiError, suggest
from biotui.store.config import Config
from biotui.tui.pacing import PATIENCE, QUESTION, Pacing
from biotui.tui.shell import Shell
from biotui.tui.widgets.canvas import Canvas

_THEMES = {"terminal": "ansi-dark", "dark": "textual-dark", "light": "textual-light"}


def _keys_of(event: events.Key) -> list[str]:
    """A slow link delivers Esc together with the next key, which then reads as Alt and that key."""
    escapes = ["escape"] if "alt+" in event.key else []
    if event.is_printable and event.character and event.character != " ":
        return [*escapes, event.character]
    return [*escapes, event.key.replace("alt+", "")]


class BiotuiApp(App[None], inherit_bindings=False):
    TITLE = "biotui"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, look: Look, config: Config, begin: Callable[[Shell], None]) -> None:
        theme = _THEMES.get(config.theme, config.theme) if look.colours >= 256 else "ansi-dark"
        super().__init__(ansi_color=theme.startswith("ansi"))
        if theme not in self.available_themes:
            names = [*_THEMES, *self.available_themes]
            raise BiotuiError(f"config.toml: unknown theme {theme!r}; {suggest(theme, names)}")
        self.theme = theme
        self.shell = Shell(self, look, config)
        self._begin = begin
        self._canvas = Canvas()
        self._pacing = Pacing()
        self._stale = self._scheduled = self._leaving = False

    def compose(self) -> ComposeResult:
        yield self._canvas

    def on_mount(self) -> None:
        self.shell.call(lambda: self._begin(self.shell))
        plot.postponed.set()
        self._draw()
        self.call_after_refresh(self._complete)
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, self.exit, None, 143)

    def _complete(self) -> None:
        plot.postponed.clear()
        self.redraw()
        self.call_later(gc.enable)

    def on_resize(self, event: events.Resize) -> None:
        if event.size != self._canvas.shown_size:  # One comes at the start too.
            self.redraw()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key):
            for key in _keys_of(event):
                self.shell.press(key)
        elif isinstance(event, events.Paste):
            self.shell.call(lambda: self._paste(event.text))
        elif isinstance(event, events.CursorPosition):
            self._pacing.answered(time.monotonic())
            self._resume()
        else:
            await super().on_event(event)

    def post(self, callback: Callable[[], None]) -> None:
        self.call_later(callback)

    def later(self, seconds: float, callback: Callable[[], None]) -> None:
        self.set_timer(seconds, callback)

    def redraw(self) -> None:
        """Draw once all keys that have arrived are handled, so that held keys never queue."""
        self._stale = True
        if not self._scheduled:
            self._scheduled = True
            self.call_later(self._draw)

    def columns(self) -> int:
        return self.size.width

    def leave(self) -> None:
        self._leaving = True
        self.later(PATIENCE, self.exit)
        self._resume()

    def _paste(self, text: str) -> None:
        """Pasted text is for a field; it must never be taken for a string of actions."""
        if editor := getattr(self.shell.screens[-1], "paste", None):
            editor(text)

    def _resume(self) -> None:
        if self._leaving and not self._pacing.expecting(time.monotonic()):
            self.exit()
        elif self._stale:
            self.redraw()

    def _draw(self) -> None:
        self._scheduled = False
        if self._leaving or not self._stale:
            return
        if not self._pacing.may_draw(time.monotonic()):
            self.later(PATIENCE, self._resume)
            return
        self._stale = False
        changed = self._canvas.show(self.shell.frame(*self.size), self.shell.look)
        if changed and not self.is_headless and self._pacing.drew(time.monotonic()):
            self.call_after_refresh(self._ask)

    def _ask(self) -> None:
        if self._driver:
            self._driver.write(QUESTION)
