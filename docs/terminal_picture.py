"""Styled terminal lines as a PNG. Blocks, lines and braille are drawn as a terminal draws them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from rich.terminal_theme import TerminalTheme

WIDTH, HEIGHT = 10, 20
_COLOURS = "1d2027 f0717a 98c379 e5c07b 61afef c678dd 56c2d0 d7dae0"
_PALETTE = [tuple(bytes.fromhex(colour)) for colour in _COLOURS.split()]
THEME = TerminalTheme((22, 24, 29), (215, 218, 224), _PALETTE, _PALETTE)
_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
_BOXES = {"▀": (0, 0, 9, 9), "▄": (0, 10, 9, 19), "█": (0, 0, 9, 19), "─": (0, 10, 9, 10)}
_BOXES |= {"│": (4, 0, 4, 19), "━": (0, 9, 9, 11), "┃": (3, 0, 5, 19)}


def _colours(style: Style) -> tuple[tuple[int, ...], tuple[int, ...]]:
    fg = style.color.get_truecolor(THEME) if style.color else THEME.foreground_color
    bg = style.bgcolor.get_truecolor(THEME, False) if style.bgcolor else THEME.background_color
    fg, bg = (bg, fg) if style.reverse else (fg, bg)
    return tuple((3 * a + 2 * b) // 5 if style.dim else a for a, b in zip(fg, bg, strict=True)), bg


def picture(lines: Sequence[Iterable[Segment]], columns: int) -> Image.Image:
    fonts = [ImageFont.truetype(_FONTS / f"DejaVuSansMono{w}.ttf", 16.6) for w in ("", "-Bold")]
    size = (columns + 2) * WIDTH, (len(lines) + 1) * HEIGHT
    image = Image.new("RGB", size, THEME.background_color)
    pen = ImageDraw.Draw(image)
    for row, line in enumerate(lines):
        x, y = WIDTH, row * HEIGHT + HEIGHT // 2
        for text, style, _ in line:
            style = style or Style()
            fg, bg = _colours(style)
            if text:
                pen.rectangle((x, y, x + max(WIDTH * cell_len(text) - 1, 0), y + HEIGHT - 1), bg)
            for char in text:
                if char in _BOXES:
                    left, top, right, bottom = _BOXES[char]
                    pen.rectangle((x + left, y + top, x + right, y + bottom), fg)
                elif ord(char) >> 8 == 0x28:
                    for bit, (across, down) in enumerate(_DOTS):
                        if ord(char) >> bit & 1:
                            left, top = x + 1 + 5 * across, y + 1 + 5 * down
                            pen.rectangle((left, top, left + 2, top + 2), fg)
                elif char != " ":
                    pen.text((x, y), char, fg, fonts[bool(style.bold)])
                x += WIDTH * cell_len(char)
    return image
