"""The Textual app: the way from a key to an action, and from the state to a frame."""

import asyncio
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from rich.console import RenderableType
from rich.text import Text
from textual import events
from textual._compositor import CompositorUpdate
from textual.actions import SkipAction
from textual.binding import Binding, BindingsMap
from textual.driver import Driver
from textual.keys import _character_to_key
from textual.screen import Screen
from textual.timer import Timer
from textual.widget import Widget
from textual.widgets import Input

from biotui.draw.cells import DIM
from biotui.draw.look import Look
from biotui.model.errors import explain
from biotui.model.text import plain
from biotui.store.config import Config
from biotui.tui.actions import key_text
from biotui.tui.driver import TerminalDriver
from biotui.tui.opening import Wish, begin, first_screen
from biotui.tui.pacing import PATIENCE, Pacing
from biotui.tui.pictures import Frame, Pictures
from biotui.tui.shell import PAUSE, QUIET_FOR, Shell
from biotui.tui.tasks import Task
from biotui.tui.widgets.bars import TitleBar
from biotui.tui.widgets.field import Field
from biotui.tui.widgets.plot import Plot

_PAGING = {"pageup": "far_up", "pagedown": "far_down", "home": "first", "end": "last"}
"""Where there is no window to resize, these keys do what is printed on them."""
_MOST_ROUNDS = 5
_MOST_THREADS = 64
"""Python's own limit is a few more than the cores, which would keep a read behind slow work."""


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


class BiotuiApp(Shell, inherit_bindings=False):
    """Textual hands each key to a widget's own queue, so a burst through two dialogs would arrive
    out of order. Here keys wait in one queue, and each goes on once the one before has had all its
    effects. The screen is updated only when none is left, and no faster than the link carries.
    """

    TITLE = "biotui"
    CSS_PATH = Path(__file__).with_name("biotui.tcss")
    ENABLE_COMMAND_PALETTE = False  # The table of actions opens it, so that its keys can be set.
    ALLOW_SELECT = False

    def __init__(self, look: Look, config: Config, wish: Wish) -> None:
        super().__init__(look, config)
        self._wish = wish
        self._by_key = {key: a.name for a in self.actions.values() for key in a.keys}
        self._bindings = BindingsMap(
            Binding(_event_of(key).key, f"act({name!r}, {key!r})", id=name, priority=True)
            for key, name in self._by_key.items()
            if key
        )
        self.pacing, self.pictures = Pacing(), Pictures(self, config.graphics)
        self._frames = 0
        self._pause: Timer | None = None
        self._question_due = False
        self.at_rest = False
        """Whether every key that can be acted on has been, and its frame is on its way."""
        self.after_first_frame: list[Callable[[], Any]] = [self._ask_terminal]
        self._held: ExitStack | None = None
        self._warned_of: Task | None = None
        self._stuck = self._ticking = self._leaving = False

    def get_driver_class(self) -> type[Driver]:
        return TerminalDriver

    def get_default_screen(self) -> Screen[Any]:
        return first_screen(self._wish)

    def on_mount(self) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_MOST_THREADS, "biotui"))
        if isinstance(self._driver, TerminalDriver):
            self._driver.sift, self._driver.farewell = self.pictures.sift, self.pictures.erase_all
        self._hold()
        self.call(lambda: begin(self, self._wish))
        self.run_worker(self._serve(), "keys", "app")

    def on_resize(self) -> None:
        self._question_due = bool(self.look.graphics)  # The font may have changed too.
        self.redraw()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key) and not event.is_forwarded:
            for key in _keys_of(event):
                self.press(key)
        elif isinstance(event, events.Paste):
            if not event.is_forwarded:
                self.typed.keys.append(event)
                self.redraw()
        elif isinstance(event, events.CursorPosition):
            self.pacing.answered(event.time)
            self.stirred.set()
        elif not isinstance(event, events.AppBlur | events.AppFocus):  # They would move the focus.
            if isinstance(event, events.MouseEvent) and (event.button or _is_wheel(event)):
                self.last_input = time.monotonic()
            await super().on_event(event)

    def press(self, key: str) -> None:
        """`key` is a printable character, or Textual's name of a key."""
        self.message, self.at_rest, self.last_input = None, False, time.monotonic()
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
            if name == "graphics":
                return self._switch_graphics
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
        """Exit once no answer of the terminal is on its way, which would land in the shell."""
        self._leaving = True
        self.set_timer(PATIENCE, self.exit)
        self.set_interval(0.1, self.stirred.set)
        self.stirred.set()

    def _switch_graphics(self) -> None:
        self._question_due |= self.pictures.toggle()

    def _ask_terminal(self) -> None:
        """Over the title, which is then repainted: a terminal may print what it does not know."""
        if (
            self._driver
            and not (self.is_headless or self._leaving)
            and (query := self.pictures.ask())
        ):
            self._driver.write(f"\x1b[H{query}")
            for title in self.screen.walk_children(TitleBar) or [self.screen]:
                title.refresh()

    def _quit(self) -> None:
        writing = next((t for t in self.tasks.running() if t.label.startswith("writing")), None)
        if writing and writing is not self._warned_of:
            self._warned_of = writing
            self.warn(f"Still {writing.label}; {self.key_of('quit')} again quits without it")
        else:
            self.leave()

    async def _serve(self) -> None:
        while not self._leaving or self._expecting(time.monotonic()):
            await self.stirred.wait()
            self.stirred.clear()
            self.at_rest = False
            if (self.stale or self.typed.keys or self.typed.urgent) and not self._leaving:
                self._hold()
                await self._catch_up()
                if seconds := self.pacing.wait(time.monotonic()):
                    self.stale = True
                    asyncio.get_running_loop().call_later(seconds, self.stirred.set)
                else:
                    await self._draw()
            self.at_rest = not self.stirred.is_set()
        self.exit()

    def _expecting(self, now: float) -> bool:
        return self.pacing.expecting(now) or self.pictures.expecting(now)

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

    async def _draw(self) -> None:
        """Reads that the frame starts get their grace, so that it goes out whole."""
        self._spare_the_link()
        await self._prepare()
        if not self.screen.is_modal:
            self._tick()
        self._release()
        if self._question_due:
            self._question_due = False
            self._ask_terminal()
        while self.after_first_frame:
            self.set_timer(0.002, self.after_first_frame.pop())  # The writing thread's turn first.

    async def _prepare(self) -> None:
        """Bring the widgets, their layout and the plots to rest, so that one frame shows it all."""
        for _ in range(_MOST_ROUNDS):
            screen = self.screen
            await self._sync()
            if self.stale:  # Quick work has ended meanwhile.
                await self._sync()
            if screen is not self.screen:
                continue
            if not screen._layout_required:
                self._paint()
                await self._settle()
                if not screen._layout_required and (self.typed.keys or not self.stale):
                    return
            screen._layout_required = False
            screen._refresh_layout()
            await self._settle()
        self._paint()

    async def _sync(self) -> None:
        self.stale = False
        self.attempt(self.top.sync)
        await self._settle()

    def _paint(self) -> None:
        self.attempt(self.top.finish_frame)
        for plot in self.base.walk_children(Plot) if self.screen.is_modal else ():
            if plot.pictures and self.sparing:  # It would be sent again, around the dialog.
                plot.repaint()

    def _spare_the_link(self) -> None:
        """Where pictures are slow, keys get characters at once, and a picture when they pause."""
        self.sparing = self.in_use and self.pacing.pictures_are_slow(time.monotonic())
        if self._pause:
            self._pause.stop()
        self._pause = self.set_timer(PAUSE, self.redraw) if self.sparing else None

    def _tick(self) -> None:
        """Keep the progress moving, and only then."""
        if not self._ticking and any(task.label for task in self.tasks.running()):
            self._ticking = True
            self.later(QUIET_FOR, lambda: setattr(self, "_ticking", False))

    def _hold(self) -> None:
        if self._held is None:
            self._held = ExitStack()
            self._held.enter_context(self.batch_update())

    def _release(self) -> None:
        """Send the frame now: by Textual's next turn, a held key may have closed the gate again."""
        if self._held:
            self._held.close()
            self._held = None
        frames = self._frames
        self.screen._on_timer_update()
        if frames == self._frames:
            self.screen._compositor_refresh()
        if frames == self._frames:  # No text has changed, but a picture may have.
            self._send(self.screen, None)

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        if renderable is not None:
            self._send(screen, renderable)

    def _send(self, screen: Screen[Any], update: RenderableType | None) -> None:
        if self._batch_count or self.is_headless or not self._running:
            return
        erased, drawn = self.pictures.around(screen, update)
        text = update.render_segments(self.console) if isinstance(update, CompositorUpdate) else ""
        if codes := erased + text + drawn:
            self._frames += 1
            before, after = self.pacing.questions(
                time.monotonic(), len(codes.encode(errors="replace")), len(drawn)
            )
            super()._display(screen, Frame(before + codes + after))  # type: ignore[arg-type]

    def _fatal_error(self) -> None:
        if os.environ.get("BIOTUI_DEBUG") or not self._exception:
            super()._fatal_error()
        else:
            self.panic(Text(f"biotui: {explain(self._exception)}"))
