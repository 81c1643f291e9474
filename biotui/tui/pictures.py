"""Plots as pictures: asking the terminal, and sending them along with Textual's frames."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rich.console import Console, RenderableType
from textual._compositor import ChopsUpdate, CompositorUpdate
from textual.geometry import Region
from textual.screen import Screen

from biotui.draw.cells import Picture
from biotui.draw.look import Graphics
from biotui.tui.shell import Shell
from biotui.tui.widgets.plot import Plot

if TYPE_CHECKING:
    from biotui.draw.pixels.overlay import Overlay
    from biotui.draw.pixels.terminal import Probe

_NONE = "This terminal offers no pictures; --graphics kitty, sixel or iterm sends them anyway"
_ANSWER_SECONDS = 1.0
"""How long a terminal's answer is waited for: on quitting, and before a forced protocol is used."""


class Frame(CompositorUpdate):
    """Codes that Textual is to write as one update, so that the terminal shows them at once."""

    def __init__(self, codes: str) -> None:
        self.codes = codes

    def render_segments(self, console: Console) -> str:
        return self.codes


class Pictures:
    def __init__(self, app: Shell, mode: str) -> None:
        self.app, self.mode = app, mode
        self.wanted = mode != "off" and (mode != "auto" or bool(app.look.colours))
        self._probe: Probe | None = None
        self._overlay: Overlay | None = None
        self._known: Graphics | None = None
        self._asked = 0.0
        self.lost = False
        """Whether the terminal may have missed what was sent, so that all is sent again."""

    def ask(self) -> str:
        """The questions to the terminal. Nothing waits for the answers."""
        look = self.app.look
        # `--ascii` has no pictures, but its colours have to suit the background too.
        if not (self.wanted or self._probe or (look.glyphs == "ascii" and look.colours)):
            return ""
        from biotui.draw.pixels.terminal import Probe

        self._probe = self._probe or Probe("auto" if self.mode == "off" else self.mode)
        if not (query := self._probe.query()):
            return ""
        self._asked = time.monotonic()
        self.app.later(_ANSWER_SECONDS, self._decide)
        return query

    def sift(self, text: str) -> str:
        if self._probe is None:
            return text
        was_done, keys = self._probe.done, self._probe.feed(text)
        if self._probe.done and not was_done:
            self.app.post(self._decide)
        return keys

    def expecting(self, now: float) -> bool:
        return bool(
            self._probe and not self._probe.answered and now - self._asked < _ANSWER_SECONDS
        )

    def toggle(self) -> bool:
        """Returns whether the terminal has yet to be asked."""
        if self._probe and not self._offered():
            self.app.warn(_NONE)
            return False
        self.wanted = not self.wanted
        self.app.say("Plots in pixels" if self.wanted else "Plots in characters")
        self._decide()
        if self._probe is None:
            self.app.later(
                _ANSWER_SECONDS, lambda: None if self._offered() else self.app.warn(_NONE)
            )
        return self._probe is None

    def _offered(self) -> Graphics | None:
        """While the terminal is being asked again, what it said last holds."""
        if (probe := self._probe) and (probe.done or (probe.mode != "auto" and not self._known)):
            self._known = probe.graphics
        graphics = self._known
        if graphics and not self.app.native_ansi_color:
            graphics = replace(
                graphics, background=self.app.screen_stack[0].background_colors[1].rgb
            )
        return graphics

    def _decide(self) -> None:
        self.app.look = replace(self.app.look, graphics=self._offered() if self.wanted else None)
        if (probe := self._probe) and (probe.background or probe.answered):
            from biotui.draw.pixels.palette import is_light

            self.app.suit_background(is_light(probe.background) if probe.background else None)

    def around(self, screen: Screen[Any], update: RenderableType | None) -> tuple[str, str]:
        """What to write before and after `update`, to leave just the pictures of `screen`."""
        graphics, before = self.app.look.graphics, ""
        if self._overlay and self._overlay.graphics != graphics:
            before, self._overlay = self.erase_all(), None
            screen.refresh()  # Text that came before the erasing is gone with it.
        if graphics is None:
            return before, ""
        from biotui.draw.pixels.overlay import Overlay

        self._overlay = self._overlay or Overlay(graphics)
        pictures = _visible(self.app.base, screen)
        before += (erased := self._overlay.erase(pictures))
        if erased and not self.app.native_ansi_color:
            screen.refresh()  # Erased cells have the terminal's background, not the theme's.
        damaged, self.lost = self.lost or _damage(update), False
        return before, self._overlay.draw(pictures, damaged)

    def erase_all(self) -> str:
        return self._overlay.erase([]) if self._overlay else ""


def _visible(base: Screen[Any], top: Screen[Any]) -> list[Picture]:
    """In the screen's cells, and cut up around a dialog or a long message that lies over them."""
    covers = [
        w.region for screen in {base, top} for w in screen.query("StatusBar, #window, #--container")
    ]
    shown = []
    for plot in base.walk_children(Plot):
        for picture in plot.pictures if plot.region else ():
            picture = picture.moved(*plot.content_region.offset)
            parts = [Region(picture.x, picture.y, picture.width, picture.height)]
            for cover in covers:
                parts = [rest for part in parts for rest in _around(part, cover)]
            shown += [_cropped(picture, part) for part in parts]
    return shown


def _around(part: Region, cover: Region) -> list[Region]:
    if not (hole := part.intersection(cover)):
        return [part]
    sides = (
        Region.from_corners(part.x, part.y, part.right, hole.y),
        Region.from_corners(part.x, hole.y, hole.x, hole.bottom),
        Region.from_corners(hole.right, hole.y, part.right, hole.bottom),
        Region.from_corners(part.x, hole.bottom, part.right, part.bottom),
    )
    return [side for side in sides if side]


def _cropped(picture: Picture, part: Region) -> Picture:
    down, across = (
        picture.pixels.shape[0] // picture.height,
        picture.pixels.shape[1] // picture.width,
    )
    left, top, right, bottom = part.translate((-picture.x, -picture.y)).corners
    return Picture(
        *part, picture.pixels[top * down : bottom * down, left * across : right * across]
    )


def _damage(update: RenderableType | None) -> Sequence[tuple[int, int, int]] | bool:
    """Textual writes each changed row from the left edge of the widget that changed."""
    if not isinstance(update, ChopsUpdate):
        return update is not None
    return [
        (y, max((x for x in update.chops[y] if x <= first), default=0), last)
        for y, first, last in update.spans
    ]
