"""The Textual app: the way from the state to a frame on the terminal."""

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
from textual.driver import Driver
from textual.screen import Screen
from textual.timer import Timer

from biotui.draw.look import Look
from biotui.model.errors import explain
from biotui.store.config import Config
from biotui.tui.acting import Acting
from biotui.tui.driver import TerminalDriver
from biotui.tui.keyboard import Keyboard
from biotui.tui.opening import OpenRequest, begin, first_screen
from biotui.tui.pacing import PATIENCE, Pacing
from biotui.tui.pictures import Frame, Pictures
from biotui.tui.shell import PAUSE, QUIET_FOR
from biotui.tui.tasks import TaskEnded
from biotui.tui.widgets.bars import TitleBar
from biotui.tui.widgets.plot import Plot

_MOST_ROUNDS = 5
_TMUX_SECONDS = 1.0
_MOST_THREADS = 64
"""Python's own limit is a few more than the cores, which would keep a read behind slow work."""


class BiotuiApp(Keyboard, inherit_bindings=False):
    """The screen is updated only when no key is left, and no faster than the link carries."""

    TITLE = "biotui"
    CSS_PATH = Path(__file__).with_name("biotui.tcss")
    ENABLE_COMMAND_PALETTE = False  # The table of actions opens it, so that its keys can be set.
    ALLOW_SELECT = False

    def __init__(self, look: Look, config: Config, request: OpenRequest) -> None:
        super().__init__(look, config)
        self._request = request
        self.pacing, self.pictures = Pacing(), Pictures(self, config.graphics)
        self._frames = 0
        self._pause: Timer | None = None
        self._question_due = False
        self.at_rest = False
        """Whether every key that can be acted on has been, and its frame is on its way."""
        self.after_first_frame: list[Callable[[], Any]] = [self._ask_terminal]
        self._held: ExitStack | None = None
        self._ticking = self._below_stale = False

    def get_driver_class(self) -> type[Driver]:
        return TerminalDriver

    def get_default_screen(self) -> Screen[Any]:
        return first_screen(self._request)

    def on_mount(self) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_MOST_THREADS, "biotui"))
        if isinstance(self._driver, TerminalDriver):
            self._driver.sift, self._driver.farewell = self.pictures.sift, self.pictures.erase_all
        self._hold()
        self.call(lambda: begin(self, self._request))
        self.run_worker(self._serve(), "keys", "app")
        if "TMUX" in os.environ and not self.is_headless:
            self.after_first_frame.append(
                lambda: self.run_worker(self._watch_tmux(), "tmux", "app")
            )

    def on_resize(self) -> None:
        self._question_due = bool(self.look.graphics)  # The font may have changed too.
        self.redraw()

    def on_task_ended(self, ended: TaskEnded) -> None:
        """Textual calls the base class's handler too."""
        # As when a resize under a dialog has needed other samples.
        self._below_stale |= self.screen.is_modal and ended.task.slot == "read"

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.CursorPosition):
            self.pacing.answered(event.time)
            self.stirred.set()
        elif isinstance(event, events.AppFocus) and self.look.graphics and self.look.graphics.tmux:
            self._show_anew()  # The only sign from a tmux at the other end of SSH.
        else:
            await super().on_event(event)

    def handler(self, name: str) -> Callable[[], Any] | None:
        switches = name == "graphics" and not self.screen.is_modal
        return self._switch_graphics if switches else super().handler(name)

    def leave(self) -> None:
        """Exit once no answer of the terminal is on its way, which would land in the shell."""
        super().leave()
        self.set_timer(PATIENCE, self.exit)
        self.set_interval(0.1, self.stirred.set)
        self.stirred.set()

    def _switch_graphics(self) -> None:
        self._question_due |= self.pictures.toggle()

    def _show_anew(self) -> None:
        self._question_due = True
        self.pictures.lost = True
        self.redraw()

    async def _watch_tmux(self) -> None:
        """tmux keeps none of kitty's pictures, and drops those of a pane that is out of sight.

        Nor does it tell a program that it is shown again, perhaps on another kind of terminal.
        """
        from biotui.draw.pixels.terminal import ask_tmux

        known = None
        while True:
            told = await asyncio.to_thread(ask_tmux) if self.pictures.wanted else known
            if known is not None and told != known:
                self._show_anew()
            known = told
            await asyncio.sleep(_TMUX_SECONDS)

    def _ask_terminal(self) -> None:
        """Over the title, which is then repainted: a terminal may print what it does not know."""
        if (
            self._driver
            and not (self.is_headless or self._leaving)
            and (query := self.pictures.ask())
        ):
            self._driver.write(f"\x1b[H{query}")
            next(iter(self.screen.query(TitleBar)), self.screen).refresh()

    async def _serve(self) -> None:
        while not self._leaving or self._expecting(time.monotonic()):
            await self.stirred.wait()
            self.stirred.clear()
            self.at_rest = False
            if (self.stale or self.typed.keys or self.typed.urgent) and not self._leaving:
                self._hold()
                await self._catch_up()
                if self._leaving:
                    continue
                if seconds := self.pacing.wait(time.monotonic()):
                    self.stale = True
                    asyncio.get_running_loop().call_later(seconds, self.stirred.set)
                else:
                    await self._draw()
            self.at_rest = not self.stirred.is_set()
        self.exit()

    def _expecting(self, now: float) -> bool:
        return self.pacing.expecting(now) or self.pictures.expecting(now)

    async def _draw(self) -> None:
        """Reads that the frame starts get their grace, so that it goes out whole."""
        self.sparing = self.in_use and self.pacing.pictures_are_slow(time.monotonic())
        behind = self.repeating and self.pacing.dots_are_slow(self.size.area)
        self.hurrying = self.sparing and (self.hurrying or behind)  # Until the keys pause.
        await self._prepare()
        self._picture_after_a_pause()
        if not self.screen.is_modal:
            self._tick()
        self._release()
        if self._question_due:
            self._question_due = False
            self._ask_terminal()
        while self.after_first_frame:
            # The writing thread's turn first. Textual would skip so short a timer if it came late.
            callback = self.after_first_frame.pop()
            asyncio.get_running_loop().call_later(0.002, self.call_next, callback)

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
        if self.screen.is_mounted:
            self.attempt(self.top.finish_frame)
        base = self.base
        if self._below_stale and self.screen is not base and isinstance(base, Acting):
            self.attempt(base.finish_frame)
            self.screen.refresh()
        self._below_stale = False
        for plot in base.walk_children(Plot) if self.screen.is_modal else ():
            if plot.pictures and self.sparing:  # It would be sent again, around the dialog.
                plot.repaint()

    def _picture_after_a_pause(self) -> None:
        """Where pictures are slow, keys get characters at once, and a picture when they pause.

        The pause counts from the end of the frame, which would absorb a redraw asked for earlier.
        """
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
