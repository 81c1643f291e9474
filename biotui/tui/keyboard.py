"""The way from a key to an action."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from textual import events
from textual.actions import SkipAction
from textual.binding import Binding, BindingsMap
from textual.keys import _character_to_key
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Input

from biotui.draw.cells import DIM
from biotui.draw.look import Look
from biotui.model.text import plain
from biotui.store.config import Config
from biotui.tui.actions import key_text
from biotui.tui.shell import Shell
from biotui.tui.tasks import Task
from biotui.tui.widgets.field import Field

_REPEAT = 0.1
"""Seconds between the strokes of a held key, at most."""
_PAGING = {"pageup": "far_up", "pagedown": "far_down", "home": "first", "end": "last"}
"""Where there is no window to resize, these keys do what is printed on them."""


def _keys_of(event: events.Key) -> list[str]:
    """A slow link delivers Esc together with the next key, which then reads as Alt and that key."""
    escapes = ["escape"] if "alt+" in event.key else []
    if event.is_printable and event.character and event.character != " ":
        return [*escapes, event.character]
    return [*escapes, event.key.replace("alt+", "")]


def _is_wheel(event: events.MouseEvent) -> bool:
    return isinstance(event, events.MouseScrollUp | events.MouseScrollDown)


def _event_of(key: str) -> events.Key:
    if len(key) == 1:
        return events.Key(_character_to_key(key), key)
    return events.Key(key, " " if key == "space" else None)


class Keyboard(Shell, inherit_bindings=False):
    """Textual hands each key to a widget's own queue, so a burst through two dialogs would arrive
    out of order. Here keys wait in one queue, and each goes on once the one before has had all its
    effects.
    """

    def __init__(self, look: Look, config: Config) -> None:
        super().__init__(look, config)
        self._by_key = {key: a.name for a in self.actions.values() for key in a.keys}
        self._bindings = BindingsMap(
            Binding(_event_of(key).key, f"act({name!r}, {key!r})", id=name, priority=True)
            for key, name in self._by_key.items()
            if key
        )
        self._warned_of: Task | None = None
        self._stuck = self._leaving = False

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key) and not event.is_forwarded:
            for key in _keys_of(event):
                self.press(key)
        elif isinstance(event, events.Paste):
            if not event.is_forwarded:
                self.typed.keys.append(event)
                self.redraw()
        elif not isinstance(event, events.AppBlur | events.AppFocus):  # They would move the focus.
            if isinstance(event, events.MouseEvent) and (event.button or _is_wheel(event)):
                self.last_input = time.monotonic()
            await super().on_event(event)

    def press(self, key: str) -> None:
        """`key` is a printable character, or Textual's name of a key."""
        self.repeating = time.monotonic() - self.last_input < _REPEAT
        self.message, self.last_input = None, time.monotonic()
        leaves = self._by_key.get(key) in ("back", "quit") and key != "backspace"
        self.typed.add(key, leaves, time.monotonic(), self._stuck or self.opening)
        self.redraw()

    def handler(self, name: str) -> Callable[[], Any] | None:
        if name == "quit":
            return self._quit
        if not self.screen.is_modal:
            # Work that closing a screen would not end.
            shared = [t for t in self.visible_tasks() if not isinstance(t.owner, Screen)]
            if name == "back" and shared:
                return lambda: self.cancel(shared[-1].owner)
            if name in ("help", "palette"):
                return lambda: self.show(name, self.offered())
        return self.top.handler(name)

    def action_act(self, name: str, key: str) -> None:
        if self._field_takes(key):
            raise SkipAction
        if handler := self.handler(name) or self.handler(_PAGING.get(key, name)):
            self.attempt(handler)
        elif self.actions[name].group != "Move" and not self.screen.is_modal:
            hint = f"{self.key_of('help')} lists the keys"
            self.say(f"{key_text(key)} does nothing here; {hint}", DIM)

    def _field_takes(self, key: str) -> bool:
        if isinstance(self.focused, Field):
            return self.focused.edits_with(key)
        return self.focused is not None and key not in ("escape", "ctrl+c", "ctrl+q")

    def leave(self) -> None:
        self._leaving = True

    def _quit(self) -> None:
        writing = next((t for t in self.tasks.running() if t.label.startswith("writing")), None)
        if writing and writing is not self._warned_of:
            self._warned_of = writing
            self.warn(f"Still {writing.label}; {self.key_of('quit')} again quits without it")
        else:
            self.leave()

    async def _catch_up(self) -> None:
        """Act on the keys typed so far, up to the first that has to wait."""
        typed = self.typed
        await self._settle()
        while not self._leaving and (typed.keys or typed.urgent):
            self._stuck = not typed.urgent and self._waits(typed.keys[0])
            if self._stuck:
                return
            await self._deliver(typed.urgent.popleft() if typed.urgent else typed.keys.popleft())
            await self._settle()
        self._stuck = False

    def _waits(self, key: str | events.Paste) -> bool:
        action = self._by_key.get(key, "") if isinstance(key, str) else ""
        return self.opening or self.top.waits(action)

    async def _deliver(self, key: str | events.Paste) -> None:
        if isinstance(key, events.Paste):
            # Pasted text is for a field; it must never be taken for a string of actions.
            if isinstance(field := self.focused, Input):
                field.replace(plain(key.text.strip("\r\n")), *field.selection)
            return
        try:
            taken = self.top.take_key(key)
        except Exception as error:
            self.fail(error)
            return
        if not taken:
            await super().on_event(_event_of(key))

    async def _settle(self) -> None:
        """Wait for quick work, and until the top screen and its widgets have no message left."""
        quiet, deadline = 0, time.monotonic() + 5
        while quiet < 3 and time.monotonic() < deadline:
            await self.tasks.wait_out_grace()
            await asyncio.sleep(0)
            nodes = self.screen.walk_children(Widget, with_self=True)
            busy = any(node.message_queue_size or not node.is_mounted for node in nodes)
            closing = len(self._nodes) > len(self.screen_stack)
            quiet = 0 if busy or closing or self._next_callbacks else quiet + 1
