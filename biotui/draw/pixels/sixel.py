"""DEC's sixel format. Written with numpy, since the C libraries would first quantise again."""

from functools import cache

import numpy as np

from compute.arrays import Array

_EMPTY = ord("?")


def encode(pixels: Array, colours: Array) -> str:
    """Bytes into `colours` as one image. Colour 0 is laid down first, to cover what was there."""
    height, width = pixels.shape
    band, colour, x, bits, length = _runs(pixels)
    new_band = np.diff(band, prepend=0) > 0
    new_line = new_band | (np.diff(colour, prepend=-1) != 0)
    gap = x - np.where(new_line, 0, np.roll(x + length, 1))
    # Three words of up to eight bytes for each run, from which the zeros are then dropped.
    text, lines = np.zeros((len(x), 3), "<u8"), np.flatnonzero(new_line)
    text[lines, 0] = _choices()[colour[lines]] << 8
    text[lines[1:], 0] |= np.where(new_band[lines[1:]], ord("-"), ord("$")).astype("<u8")
    counts, places = _repeats(1 << width.bit_length())
    text[:, 1] = (counts + places * _EMPTY).take(gap)
    text[:, 2] = counts.take(length) + places.take(length) * (bits + _EMPTY).astype("<u8")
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
        # Numpy multiplies bytes several times faster than it shifts them.
        pattern = sum(same[j].view(np.uint8) * (1 << j) for j in range(i, 6))
        first_of_colour = (row > 0) & ~same[:i].any(axis=0)
        code = (row.astype(np.uint16) * 64 | pattern) * first_of_colour
        changes = np.empty(len(code), bool)
        np.not_equal(code[1:], code[:-1], out=changes[1:])
        changes[::width] = True
        starts = np.flatnonzero(changes)
        lengths, found = np.diff(starts, append=len(code)), code[starts].astype(np.int64)
        drawn = np.flatnonzero(found > 0)
        starts, lengths, found = starts.take(drawn), lengths.take(drawn), found.take(drawn)
        band, x = np.divmod(starts, width)
        keys.append(band << 46 | found >> 6 << 38 | x << 22 | (found & 63) << 16 | lengths)
    key = np.sort(np.concatenate(keys))
    return key >> 46, key >> 38 & 255, key >> 22 & 65535, key >> 16 & 63, key & 65535


def _words(texts: list[bytes]) -> Array:
    return np.array(texts, "S8").view("<u8")


@cache
def _choices() -> Array:
    return _words([b"#%d" % n for n in range(256)])


@cache
def _repeats(most: int) -> tuple[Array, Array]:
    """For each length of a run: its count as text, and a one in each byte for its character."""
    counts = [b"!%d" % n if n > 3 else b"" for n in range(most)]
    places = [bytes(len(count)) + b"\1" if count else b"\1" * n for n, count in enumerate(counts)]
    return _words(counts), _words(places)
