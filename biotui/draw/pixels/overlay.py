"""Putting pictures on the screen and taking them off again."""

import itertools
import os
from collections.abc import Iterable, Sequence

import numpy as np

from biotui.draw.cells import Picture
from biotui.draw.look import Graphics
from biotui.draw.pixels import protocols

_Place = tuple[int, int, int, int]
_SAVE, _RESTORE = "\x1b7", "\x1b8"
# Programs share kitty's picture numbers, so each process starts somewhere else.
_serials = itertools.count(int.from_bytes(os.urandom(2)))


class Overlay:
    """The pictures on a full screen. Write `erase` before a frame's text and `draw` after it."""

    def __init__(self, graphics: Graphics) -> None:
        self.graphics = graphics
        self._shown: dict[_Place, tuple[Picture, int]] = {}
        # Only kitty's own placements float above the text; all others are part of the cells.
        self._floating = graphics.protocol == "kitty" and not graphics.tmux

    def erase(self, pictures: Sequence[Picture]) -> str:
        """Remove what is shown and has no successor in its place among `pictures`."""
        kept, codes = {_place(tile) for tile in self._tiles(pictures)}, ""
        for place in [place for place in self._shown if place not in kept]:
            (x, y, width, height), (_, number) = place, self._shown.pop(place)
            if self.graphics.protocol == "kitty":
                codes += protocols.forget(number, self.graphics)
            if not self._floating:
                rows = (f"{_go_to(x, y + row)}\x1b[{width}X" for row in range(height))
                codes += "\x1b[0m" + "".join(rows)
        return codes and _SAVE + codes + _RESTORE

    def draw(
        self, pictures: Sequence[Picture], damaged: Iterable[tuple[int, int, int]] | bool = False
    ) -> str:
        """Send what is new, and what text has covered: spans of (y, x1, x2), or True for all."""
        spans, codes = [] if isinstance(damaged, bool) else list(damaged), ""
        for tile in self._tiles(pictures):
            old, number = self._shown.get(_place(tile), (None, 0))
            changed = old is None or not np.array_equal(old.pixels, tile.pixels)
            covered = any(_crosses(tile, *span) for span in spans) and not self._floating
            if changed or covered or damaged is True:
                number, more = self._send(tile, number, changed, covered, damaged is True)
                self._shown[_place(tile)] = tile, number
                codes += more
        return codes and _SAVE + codes + _RESTORE

    def _send(
        self, tile: Picture, old: int, changed: bool, covered: bool, anew: bool
    ) -> tuple[int, str]:
        graphics = self.graphics
        if _on_placeholders(graphics):
            number = old or _next_number()
            codes = protocols.encode(tile, graphics, number) if changed or anew else ""
            if covered or anew or not old:
                rows = enumerate(protocols.placeholders(tile, number), tile.y)
                codes += "".join(_go_to(tile.x, y) + text for y, text in rows)
            return number, codes
        number = _next_number()
        codes = _go_to(tile.x, tile.y) + protocols.encode(tile, graphics, number)
        if self._floating and old:  # Only now, so that the place is never empty.
            codes += protocols.forget(old, graphics)
        return number, codes

    def _tiles(self, pictures: Sequence[Picture]) -> list[Picture]:
        """Without those drawn for another font, whose successors are about to come."""
        across, down = self.graphics.cell
        fitting = (p for p in pictures if p.pixels.shape == (p.height * down, p.width * across))
        return [tile for picture in fitting for tile in protocols.tiles(picture, self.graphics)]


def inline(lines: Sequence[str], pictures: Sequence[Picture], graphics: Graphics) -> str:
    """Lines to print, with each picture drawn from the line below it, so that none scrolls."""
    tiles = [tile for picture in pictures for tile in protocols.tiles(picture, graphics)]
    lowest = max(tile.y + tile.height for tile in tiles)
    lines = [*lines, ""]
    while len(lines) > lowest + 1 and not lines[-1]:
        lines.pop()
    for tile in tiles:
        number, corner = _next_number(), f"\x1b[{tile.x + 1}G"
        codes = protocols.encode(tile, graphics, number)
        if _on_placeholders(graphics):
            codes += f"\x1b[B{corner}".join(protocols.placeholders(tile, number))
        below = tile.y + tile.height
        lines[below] = f"{_SAVE}\x1b[{tile.height}A{corner}{codes}{_RESTORE}{lines[below]}"
    return "\n".join(lines)


def _on_placeholders(graphics: Graphics) -> bool:
    return graphics.protocol == "kitty" and graphics.tmux


def _next_number() -> int:
    return protocols.picture_number(next(_serials))


def _place(picture: Picture) -> _Place:
    return picture.x, picture.y, picture.width, picture.height


def _crosses(picture: Picture, y: int, x1: int, x2: int) -> bool:
    return 0 <= y - picture.y < picture.height and x1 < picture.x + picture.width and x2 > picture.x


def _go_to(x: int, y: int) -> str:
    return f"\x1b[{y + 1};{x + 1}H"
