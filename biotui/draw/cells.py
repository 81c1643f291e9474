"""A grid of terminal cells. Text enters only through `write`, which makes it harmless."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len, get_character_cell_size, set_cell_size

from biotui.draw.look import Graphics
from biotui.model.text import plain
from compute.arrays import Array

_NARROW = re.compile("[ -~\\xa0-\\xac\\xae-\\xff\\u2500-\\u25fc]*")

DEFAULT = -1
RGB = 1 << 24
"""Colours are `DEFAULT`, a palette index below 256, or `RGB` plus 0xRRGGBB."""
BOLD, FAINT, REVERSE = 1, 2, 4
SPACE = ord(" ")


class Ink(NamedTuple):
    fg: int = DEFAULT
    bg: int = DEFAULT
    attributes: int = 0


# The terminal's own palette, so that light and dark backgrounds both work.
PLAIN = Ink()
STRONG = Ink(attributes=BOLD)
DIM = Ink(attributes=FAINT)
RED, GREEN, YELLOW, BLUE, MAGENTA, CYAN = (Ink(n) for n in range(1, 7))
ACCENT = Ink(6, attributes=BOLD)
FOCUS = Ink(3, attributes=BOLD)
ALARM = Ink(1, attributes=BOLD)
SELECTED = Ink(6, attributes=REVERSE)
SERIES = (CYAN, YELLOW, MAGENTA, GREEN, RED, BLUE, PLAIN)

Span = tuple[str, Ink]


def fit(text: str, width: int) -> str:
    """`text` made plain and cut to `width` cells, with an ellipsis if it was cut."""
    if len(text) <= width and _NARROW.fullmatch(text):
        return text
    text = plain(text)
    if cell_len(text) <= width:
        return text
    return set_cell_size(text, width - 1) + "…" if width > 0 else ""


def pad(text: str, width: int, right: bool = False) -> str:
    """`text` in exactly `width` cells."""
    text = fit(text, width)
    gap = " " * (width - cell_len(text))
    return gap + text if right else text + gap


@dataclass(eq=False)
class Picture:
    """Pixels that cover a rectangle of cells."""

    x: int
    y: int
    width: int
    height: int
    pixels: Array
    """Rows x columns of numbers into `pixels.palette`."""
    ticks: tuple[list[float], list[float]] | None = field(default=None, repr=False)
    """Shares across and up for a frame, which is drawn last so that no map covers it."""

    def moved(self, dx: int, dy: int) -> "Picture":
        return replace(self, x=self.x + dx, y=self.y + dy)


class Cells:
    """Code points and inks by row and column. The second half of a wide character is zero.

    With `graphics`, plots leave their part of the cells blank and add to `pictures`.
    """

    def __init__(self, width: int, height: int, graphics: Graphics | None = None) -> None:
        self.graphics = graphics
        self.pictures: list[Picture] = []
        self.origin = 0, 0
        """Where an `area` lies within the whole."""
        self.codes = np.full((max(height, 0), max(width, 0)), SPACE, np.uint32)
        self.inks = np.empty((*self.codes.shape, 3), np.int32)
        self.inks.reshape(len(self.codes), 3 * self.width)[:] = np.tile(PLAIN, self.width)

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    @property
    def height(self) -> int:
        return self.codes.shape[0]

    def area(self, x: int, y: int, width: int, height: int) -> "Cells":
        """A part of these cells that shares their storage, cut to what exists."""
        part = Cells.__new__(Cells)
        where = slice(max(y, 0), max(y + height, 0)), slice(max(x, 0), max(x + width, 0))
        part.codes, part.inks = self.codes[where], self.inks[where]
        part.graphics, part.pictures = self.graphics, self.pictures
        part.origin = self.origin[0] + max(x, 0), self.origin[1] + max(y, 0)
        return part

    def picture(self) -> Picture:
        """The picture over these cells: a part of the one that covers them, else a new one."""
        assert self.graphics
        (x, y), (across, down) = self.origin, self.graphics.cell
        for p in self.pictures:
            left, top = x - p.x, y - p.y
            if (left, top, self.width, self.height) == (0, 0, p.width, p.height):
                return p
            if 0 <= left <= p.width - self.width and 0 <= top <= p.height - self.height:
                rest = p.pixels[top * down :, left * across :]
                part = rest[: self.height * down, : self.width * across]
                return Picture(x, y, self.width, self.height, part)
        blank = np.zeros((self.height * down, self.width * across), np.uint16)
        self.pictures.append(Picture(x, y, self.width, self.height, blank))
        return self.pictures[-1]

    def rows(self, y: int, height: int | None = None) -> "Cells":
        return self.area(0, y, self.width, self.height if height is None else height)

    def fill(self, char: str = " ", ink: Ink = PLAIN) -> None:
        self.codes[:] = ord(char)
        self.inks[:] = ink

    def write(self, x: int, y: int, text: str, ink: Ink = PLAIN) -> int:
        """Put `text` from column `x` on, cut at the edge. Returns the column after it."""
        x = max(x, 0)
        height, width = self.codes.shape
        if not 0 <= y < height or x >= width:
            return x
        if len(text) == 1 and _NARROW.fullmatch(text):  # Ticks and edges: most that is written.
            self.codes[y, x], self.inks[y, x] = ord(text), ink
            return x + 1
        text = fit(text, width - x)
        if text.isascii():
            codes = list(text.encode())
        elif _NARROW.fullmatch(text):  # Spares loading and searching Unicode's table of widths.
            codes = list(map(ord, text))
        else:
            codes = []
            for char in unicodedata.normalize("NFC", text):
                codes += [ord(char), 0][: get_character_cell_size(char)]
            del codes[self.width - x :]
        self.codes[y, x : x + len(codes)] = codes
        self.inks[y, x : x + len(codes)] = ink
        return x + len(codes)

    def spans(self, x: int, y: int, *spans: Span) -> int:
        for text, ink in spans:
            x = self.write(x, y, text, ink)
        return x

    def centre(self, y: int, text: str, ink: Ink = PLAIN) -> None:
        self.write((self.width - cell_len(text)) // 2, y, text, ink)

    def right(self, y: int, text: str, ink: Ink = PLAIN, margin: int = 0) -> int:
        """Put `text` against the right edge. Returns the column where it starts."""
        x = max(self.width - margin - cell_len(plain(text)), 0)
        self.write(x, y, text, ink)
        return x

    def overprint(self, x: int, y: int, text: str) -> None:
        """Put `text` on a map, in black or white over the colour that is there."""
        x = max(min(x, self.width - cell_len(text)), 0)
        if not 0 <= y < self.height:
            return
        under = self.inks[y].copy()
        shaded = self.codes[y] != SPACE
        halves = (self.codes[y] == ord("▀")) | (self.codes[y] == ord("▄"))
        for column in range(x, self.write(x, y, text)):
            fg, bg, _ = under[column].tolist()
            colour = fg if halves[column] and bg == DEFAULT else bg
            if colour >= 16:
                self.inks[y, column] = 16 if _brightness(colour) > 120 else 231, colour, 0
            else:
                self.inks[y, column] = DEFAULT, DEFAULT, BOLD | REVERSE if shaded[column] else BOLD

    def guide(self, x: int, char: str, ink: Ink) -> None:
        """A vertical line through the empty cells of column `x`."""
        if 0 <= x < self.width:
            empty = self.codes[:, x] == SPACE
            self.codes[empty, x] = ord(char)
            self.inks[empty, x] = ink

    def box(self, title: str = "", ink: Ink = DIM) -> "Cells":
        """Clear, draw a frame, and return the inside."""
        self.fill()
        if self.width < 2 or self.height < 2:
            return self
        self.codes[:, [0, -1]], self.inks[:, [0, -1]] = ord("│"), ink
        self.write(0, 0, "╭" + "─" * (self.width - 2) + "╮", ink)
        self.write(0, self.height - 1, "╰" + "─" * (self.width - 2) + "╯", ink)
        if title:
            self.write(2, 0, f" {fit(title, self.width - 6)} ", STRONG)
        return self.area(2, 1, self.width - 4, self.height - 2)

    def paragraph(self, y: int, text: str, ink: Ink = PLAIN, x: int = 0) -> int:
        """Put wrapped text from row `y` on. Returns the row after it."""
        for line in wrap(text, self.width - x):
            self.write(x, y, line, ink)
            y += 1
        return y

    def notice(self, text: str) -> None:
        """Say in the middle why there is nothing to see."""
        lines = wrap(text, self.width - 2)
        for i, line in enumerate(lines):
            self.centre(max(self.height - len(lines), 0) // 2 + i, line, DIM)


def wrap(text: str, width: int) -> list[str]:
    import textwrap

    return textwrap.wrap(plain(text), max(width, 1), break_on_hyphens=False) or [""]


def _brightness(colour: int) -> float:
    if colour & RGB:
        red, green, blue = (colour >> 16) & 255, (colour >> 8) & 255, colour & 255
    elif colour >= 232:
        red = green = blue = 8 + 10 * (colour - 232)
    else:
        red, green, blue = (55 + 40 * ((colour - 16) // base % 6) for base in (36, 6, 1))
    return 0.3 * red + 0.59 * green + 0.11 * blue
