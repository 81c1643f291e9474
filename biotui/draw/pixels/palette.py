"""The colours of pictures. A pixel is a hue times `TONES`, plus a tone.

An ink's tones run from the background to its full strength. A map colour's run from black through
the colour itself to white. So soft edges and shadows are sums of small numbers, and a picture
stays a list of few colours, which is what all three protocols send most briefly.
"""

from functools import lru_cache

import numpy as np

from biotui.draw.cells import FAINT, Ink
from biotui.draw.look import Colour
from biotui.draw.shading import PALETTES, SKIN, ramp_of
from compute.arrays import Array

TONES = 32
FULL, HALF, WASH, GRID = 31, 17, 4, 5
"""Tones of an ink."""
LIT = 23
"""The tone at which a map colour is itself."""
STEPS = 64
# The default ink, then red, green, yellow, blue, magenta and cyan, as the terminal numbers them.
_ON_DARK = "dcdcdc ff5f5f 4fcf6f f0c040 6c9cff e080e0 40d0e0"
_ON_LIGHT = "1c1c1c d01818 128030 b07400 2050d0 a828a8 0078a8"
_INKS = 7
FIRST_MAP = _INKS * TONES


def shade_of(ink: Ink, tone: int = FULL) -> int:
    hue = ink.fg if 0 < ink.fg < _INKS else 0
    return hue * TONES + (min(tone, HALF) if ink.attributes & FAINT else tone)


def map_colours(shares: Array, palette: str, light: Array | None = None) -> Array:
    """Pixels for shares of a palette; NaN gives the background."""
    known = np.isfinite(shares)
    steps = np.minimum(np.where(known, shares, 0) * STEPS, STEPS - 1).astype(np.int16)
    steps[shares == SKIN] = STEPS
    tones = LIT if light is None else np.clip(light * LIT + 0.5, 0, FULL - 4).astype(np.int16)
    first = FIRST_MAP + PALETTES.index(palette) * (STEPS + 1) * TONES
    return ((steps * TONES + first + tones) * known).astype(np.uint16)


@lru_cache(maxsize=4)
def colours_on(background: Colour) -> Array:
    """Red, green and blue for every pixel value."""
    ground, tones = np.array(background, float), np.arange(TONES)[:, None]
    names = _ON_LIGHT if is_light(background) else _ON_DARK
    inks = np.array([list(bytes.fromhex(name)) for name in names.split()])[:, None]
    hues = np.vstack([ramp_of(name, STEPS) for name in PALETTES])[:, None]
    paler = hues + (255 - hues) * (tones - LIT) / (FULL - LIT)
    maps = np.where(tones <= LIT, hues * tones / LIT, paler)
    table = np.vstack([ground + (inks - ground) * tones / FULL, maps])
    return table.reshape(-1, 3).round().astype(np.uint8)


def brightness(rgb: Array) -> Array:
    return rgb @ np.array([0.3, 0.59, 0.11])


def is_light(background: Colour) -> bool:
    return bool(brightness(np.array(background)) > 128)


def indexed(pixels: Array, background: Colour, most: int = 256) -> tuple[Array, Array]:
    """The pixels as bytes into a list of at most `most` colours, the background first."""
    flat = pixels.ravel()
    drawn = np.flatnonzero(flat > 0)  # Of a page of traces, only a tenth.
    shades = flat.take(drawn).astype(np.intp)
    table = colours_on(background)
    numbers, colours = _chosen(np.bincount(shades, minlength=len(table)), table, most)
    out = np.zeros(len(flat), np.uint8)
    out[drawn] = numbers.take(shades)
    return out.reshape(pixels.shape), colours


def _chosen(counts: Array, table: Array, most: int) -> tuple[Array, Array]:
    """Each shade's number among the colours that are sent, and those colours."""
    used = np.r_[0, np.flatnonzero(counts)]
    numbers = np.zeros(len(table), np.uint8)
    if len(used) <= most:
        numbers[used] = np.arange(len(used))
        return numbers, table[used]
    # Each further colour is the one that is worst served so far, by its distance and its area.
    rgb, weights = table[used].astype(float), np.sqrt(counts[used])
    chosen, distance = [0], np.full(len(used), np.inf)
    for number in range(most):
        own = ((rgb - rgb[chosen[-1]]) ** 2).sum(axis=1)
        numbers[used[own < distance]] = number
        distance = np.minimum(distance, own)
        chosen.append(int((distance * weights).argmax()))
    return numbers, table[used[chosen[:most]]]
