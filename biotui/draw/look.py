"""What the terminal can show."""

import os
import sys
from dataclasses import dataclass
from typing import Literal

Glyphs = Literal["braille", "blocks", "ascii"]
TRUE_COLOUR = 2**24
Colour = tuple[int, int, int]
GRAPHICS_MODES = ("auto", "kitty", "sixel", "iterm", "off")


@dataclass(frozen=True)
class Graphics:
    """How the terminal takes pictures."""

    protocol: Literal["kitty", "sixel", "iterm"]
    cell: tuple[int, int] = (8, 16)
    """The pixels of a cell, across and down."""
    background: Colour = (0, 0, 0)
    tmux: bool = False
    registers: int = 256
    limit: tuple[int, int] = (1000, 1000)
    """The colours and the pixels that one sixel image may have. The default size is xterm's."""


@dataclass(frozen=True)
class Look:
    glyphs: Glyphs = "braille"
    colours: int = TRUE_COLOUR
    """0, 16, 256 or `TRUE_COLOUR`."""
    graphics: Graphics | None = None
    """None where plots are drawn in characters."""

    @property
    def pixels(self) -> bool:
        """Whether a cell can show two coloured pixels; otherwise maps are shaded by character."""
        return self.colours >= 256 and self.glyphs != "ascii"


def detect_look(glyphs: Glyphs | None = None, tty: bool = True) -> Look:
    """The look that the environment allows; `glyphs` overrides the locale."""
    env = os.environ
    term = env.get("TERM", "")
    if not glyphs:
        glyphs = "ascii" if not _utf8_locale() else "blocks" if term == "linux" else "braille"
    if env.get("NO_COLOR") or term == "dumb" or not (tty or env.get("FORCE_COLOR")):
        return Look(glyphs, 0)
    if env.get("COLORTERM", "").lower() in ("truecolor", "24bit") or term.endswith("direct"):
        return Look(glyphs, TRUE_COLOUR)
    # SSH passes TERM on but not COLORTERM, so terminals that are known by name count too.
    if any(name in term for name in ("kitty", "alacritty", "ghostty", "wezterm", "foot")):
        return Look(glyphs, TRUE_COLOUR)
    return Look(glyphs, 256 if "256" in term else 16)


def _utf8_locale() -> bool:
    """By name, as a server often lacks the very locale that the user's terminal asks for."""
    names = {key: os.environ.get(key, "") for key in ("LC_ALL", "LC_CTYPE", "LANG")}
    if sys.flags.utf8_mode and names["LC_CTYPE"] == "C.UTF-8":
        del names["LC_CTYPE"]  # Python's own stand-in for the C locale, not the user's choice.
    name = next((value for value in names.values() if value), "C")
    return sys.platform == "win32" or "utf" in name.lower()
