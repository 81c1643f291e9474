"""The app's colours, and its characters on a terminal that has only ASCII."""

from functools import lru_cache

from rich.cells import cell_len
from rich.color import Color as RichColor
from rich.color import ColorType
from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import BUILTIN_THEMES, Theme

from biotui.draw.glyphs import ascii_text
from biotui.draw.look import Look
from biotui.model.errors import BiotuiError, suggest

TERMINAL = Theme(
    name="terminal",
    ansi=True,
    primary="ansi_cyan",
    secondary="ansi_blue",
    accent="ansi_cyan",
    warning="ansi_yellow",
    error="ansi_red",
    success="ansi_green",
    foreground="ansi_default",
    background="ansi_default",
    surface="ansi_default",
    panel="ansi_default",
    boost="ansi_default",
    variables={
        "ansi-background": "ansi_default",
        "ansi-foreground": "ansi_default",
        "border": "ansi_cyan",
        "border-blurred": "ansi_bright_black",
        "scrollbar": "ansi_cyan",
        "scrollbar-hover": "ansi_cyan",
        "scrollbar-active": "ansi_cyan",
        "scrollbar-background": "ansi_default",
        "scrollbar-background-hover": "ansi_default",
        "scrollbar-background-active": "ansi_default",
    },
)
"""The terminal's own sixteen colours, so that light and dark backgrounds both work."""

_SHORT = {"dark": "textual-dark", "light": "textual-light"}
Inks = tuple[int, ...]
"""The colours that stand for black, red, green, yellow, blue, magenta and cyan."""
_DARKER = (0, 160, 28, 130, 26, 127, 31)
_LIGHTER = (0, 203, 2, 3, 69, 170, 6)
_ON_EITHER = (0, 196, 34, 172, 33, 164, 37)
_DARKER_OF_16 = (0, 1, 2, 5, 4, 5, 4)
_BARS = str.maketrans("▁▂▃▅▆▇▉▊▋▍▎▏╸╺", "||||||||||||==")


def choose_theme(name: str, look: Look) -> Theme:
    if name == TERMINAL.name or look.colours < 256:
        return TERMINAL
    if theme := BUILTIN_THEMES.get(_SHORT.get(name, name)):
        return theme
    names = [TERMINAL.name, *_SHORT, *BUILTIN_THEMES]
    raise BiotuiError(f"config.toml: unknown theme {name!r}; {suggest(name, names)}")


def _ascii(text: str) -> str:
    return "".join(ascii_text(char) * cell_len(char) for char in text.translate(_BARS))


class AsciiOnly(LineFilter):
    """Redraws borders, bars and labels of every widget. Widths never change."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [s if s.text.isascii() else s._replace(text=_ascii(s.text)) for s in segments]


def inks_for(light: bool | None, colours: int) -> Inks:
    """For a light or dark background, or for one that the terminal does not tell, as tmux."""
    if colours < 256:
        return _DARKER_OF_16 if light and colours else ()
    return _ON_EITHER if light is None else _DARKER if light else _LIGHTER


@lru_cache(maxsize=1024)
def _legible(style: Style, inks: Inks) -> Style:
    colour = style.color
    if colour and colour.type == ColorType.STANDARD and (colour.number or 0) < len(inks):
        return style + Style(color=RichColor.from_ansi(inks[colour.number or 0]))
    return style


class Legible(LineFilter):
    """xterm's own yellow and cyan cannot be read on white, nor its red and blue on black."""

    def __init__(self, inks: Inks) -> None:
        super().__init__()
        self.inks = inks

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        inks = self.inks
        return [Segment(text, s and _legible(s, inks), code) for text, s, code in segments]
