"""Braille and line drawing, redrawn for terminals that lack them. Widths never change."""

import unicodedata
from functools import cache, lru_cache

import numpy as np

from biotui.draw.look import Glyphs
from compute.arrays import Array

BRAILLE = 0x2800
DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]], np.uint8)
"""The bit of each dot, by row and column."""

_PLAIN = dict(
    zip(
        "─│┌┐└┘├┤┬┴┼╭╮╰╯━┃┊╎·•●○◆×▲▼►◄░▒▓█▀▄▌…µμ²³≤≥±→←↑↓✓−–—°∞",
        '-|+++++++++++++=|::.*@o#x^v><.:%#"_|~uu23<>~><^v+---o8',
        strict=True,
    )
)


def _ascii_dots(bits: int) -> str:
    rows = [row for row in range(4) if bits & int(DOT_BITS[row].sum())]
    if not rows:
        return " "
    if rows[-1] - rows[0] < 2:
        return "''---._"[rows[0] + rows[-1]]
    left, right = ([r for r in rows if bits & int(DOT_BITS[r, side])] for side in (0, 1))
    if not left or not right:
        return "|"
    lean = np.mean(left) - np.mean(right)
    return "/" if lean > 1 else "\\" if lean < -1 else "|"


def _block_dots(bits: int) -> str:
    upper, lower = bits & int(DOT_BITS[:2].sum()), bits & int(DOT_BITS[2:].sum())
    return " ▀▄█"[bool(upper) + 2 * bool(lower)]


@cache
def _dot_table(glyphs: Glyphs) -> Array:
    redraw = _ascii_dots if glyphs == "ascii" else _block_dots
    return np.array([ord(redraw(bits)) for bits in range(256)], np.uint32)


@lru_cache(maxsize=4096)
def _ascii_code(code: int) -> int:
    char = _PLAIN.get(chr(code)) or unicodedata.normalize("NFKD", chr(code))[0]
    return ord(char) if char.isascii() else ord("?")


def redraw(codes: Array, glyphs: Glyphs) -> Array:
    """A grid of code points in the characters that `glyphs` allows."""
    if glyphs == "braille":
        return codes
    codes = np.where(codes >> 8 == BRAILLE >> 8, _dot_table(glyphs)[codes & 255], codes)
    if glyphs == "ascii":
        foreign = codes > 127
        codes[foreign] = [_ascii_code(code) for code in codes[foreign].tolist()]
        codes[codes == 0] = ord("?")
    return codes


def ascii_text(text: str) -> str:
    return "".join(char if char.isascii() else chr(_ascii_code(ord(char))) for char in text)
