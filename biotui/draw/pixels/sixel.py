"""DEC's sixel format. Written with numpy, since the C libraries would first quantise again."""

from functools import cache

import numpy as np

from compute.arrays import Array

_EMPTY = ord("?")
_CHAR = 1
"""Stands for the repeated character in `_repeats`."""


def encode(pixels: Array, colours: Array) -> str:
    """Bytes into `colours` as one image. Colour 0 is laid down first, to cover what was there."""
    height, width = pixels.shape
    band, colour, x, bits, length = _runs(pixels)
    new_band = np.diff(band, prepend=0) > 0
    new_line = new_band | (np.diff(colour, prepend=-1) != 0)
    gap = x - np.where(new_line, 0, np.roll(x + length, 1))
    # A row of bytes for each run, from which the zeros are then dropped.
    text = np.zeros((len(x), 19), np.uint8)
    text[new_line, 0] = np.where(new_band[new_line], ord("-"), ord("$"))
    text[0, 0] = 0
    text[new_line, 1:5] = _choices()[colour[new_line]]
    repeats = _repeats(1 << width.bit_length())
    text[:, 5:12] = np.where(repeats == _CHAR, _EMPTY, repeats).take(gap, axis=0)
    own = repeats.take(length, axis=0)
    text[:, 12:] = own + (own == _CHAR) * (bits + (_EMPTY - _CHAR)).astype(np.uint8)[:, None]
    percent = (colours / 2.55).round().astype(int).tolist()
    registers = "".join(f"#{n};2;{r};{g};{b}" for n, (r, g, b) in enumerate(percent))
    body = text.tobytes().translate(None, b"\0").decode()
    return f'\x1bP0;1;0q"1;1;{width};{height}{registers}{body}\x1b\\'


def _runs(pixels: Array) -> tuple[Array, ...]:
    """Band, colour, first column, pattern of six and length of each run, in the order sent."""
    height, width = pixels.shape
    bands = -(-height // 6)
    padded = np.pad(pixels, ((0, 6 * bands - height), (0, 0))).reshape(bands, 6, width)
    rows = np.ascontiguousarray(padded.transpose(1, 0, 2)).reshape(6, -1)
    ground = np.full(bands, 63)
    ground[-1] >>= 6 * bands - height
    # Packed so that one sort orders them: band, colour, column, then pattern and length.
    keys = [np.arange(bands) << 46 | ground << 16 | width]
    for i, row in enumerate(rows):
        same = rows == row
        pattern = sum(same[j].view(np.uint8) << j for j in range(i, 6))
        first_of_colour = (row > 0) & ~same[:i].any(axis=0)
        code = (row.astype(np.uint16) << 6 | pattern) * first_of_colour
        changes = np.r_[True, code[1:] != code[:-1]]
        changes[::width] = True
        starts = np.flatnonzero(changes)
        lengths, found = np.diff(starts, append=len(code)), code[starts].astype(np.int64)
        starts, lengths, found = (values[found > 0] for values in (starts, lengths, found))
        band, x = np.divmod(starts, width)
        keys.append(band << 46 | found >> 6 << 38 | x << 22 | (found & 63) << 16 | lengths)
    key = np.sort(np.concatenate(keys))
    return key >> 46, key >> 38 & 255, key >> 22 & 65535, key >> 16 & 63, key & 65535


def _table(texts: list[bytes], size: int) -> Array:
    return np.array(texts, f"S{size}").view(np.uint8).reshape(-1, size)


@cache
def _choices() -> Array:
    return _table([b"#%d" % n for n in range(256)], 4)


@cache
def _repeats(most: int) -> Array:
    char = bytes([_CHAR])
    return _table([char * n if n < 4 else b"!%d%s" % (n, char) for n in range(most)], 7)
