"""A picture as the escape codes of each protocol. All of them draw at the cursor."""

import base64
import struct
import unicodedata
import zlib
from collections.abc import Iterator

import numpy as np

from biotui.draw.cells import Picture
from biotui.draw.look import Graphics
from biotui.draw.pixels import sixel
from biotui.draw.pixels.palette import indexed
from compute.arrays import Array

PLACEHOLDER = "\U0010eeee"
_COMPOSING = {*range(0x300, 0x305), *range(0x306, 0x30D), 0x30F, 0x311, 0x313, 0x314, 0x342}
DIACRITICS = [
    chr(code)
    for code in range(0x300, 0x7F4)
    if unicodedata.combining(chr(code)) == 230
    and not unicodedata.decomposition(chr(code))
    and code not in _COMPOSING | {0x653, 0x654}
]
"""kitty counts a placeholder's row and column in the marks above a letter that never compose."""
_CHUNK = 4096


def tiles(picture: Picture, graphics: Graphics) -> Iterator[Picture]:
    """The picture in parts of whole cells that the terminal takes."""
    across, down = graphics.cell
    columns, rows = picture.width, len(DIACRITICS)
    if graphics.protocol == "sixel":
        columns, rows = max(graphics.limit[0] // across, 1), max(graphics.limit[1] // down, 1)
    for y in range(0, picture.height, rows):
        for x in range(0, picture.width, columns):
            part = picture.pixels[y * down : (y + rows) * down, x * across : (x + columns) * across]
            size = part.shape[1] // across, part.shape[0] // down
            yield Picture(picture.x + x, picture.y + y, *size, part)


def encode(picture: Picture, graphics: Graphics, number: int) -> str:
    """`number` names the picture for kitty, which through tmux shows it only on `placeholders`."""
    most = min(graphics.registers, 256) if graphics.protocol == "sixel" else 256
    pixels, colours = indexed(picture.pixels, graphics.background, most)
    if graphics.protocol == "sixel":
        return sixel.encode(pixels, colours)
    file = png(pixels, colours)
    data, columns, rows = base64.b64encode(file).decode(), picture.width, picture.height
    if graphics.protocol == "iterm":
        keys = f"inline=1;size={len(file)};width={columns};height={rows};preserveAspectRatio=0"
        return _sent(f"\x1b]1337;File={keys}:{data}\a", graphics)
    keys = f"a=T,f=100,i={number},c={columns},r={rows},{'U' if graphics.tmux else 'C'}=1,"
    return "".join(
        _sent(
            f"\x1b_G{keys * (at == 0)}q=2,m={int(at + _CHUNK < len(data))};"
            f"{data[at : at + _CHUNK]}\x1b\\",
            graphics,
        )
        for at in range(0, len(data), _CHUNK)
    )


def forget(number: int, graphics: Graphics) -> str:
    """Take one of kitty's pictures off the screen and out of its memory."""
    return _sent(f"\x1b_Ga=d,d=I,i={number},q=2\x1b\\", graphics)


def picture_number(serial: int) -> int:
    """A number that a placeholder can spell without true colour, which tmux may not pass on."""
    high, low = divmod(serial % (100 * 240), 240)
    return (high + 1) << 24 | low + 16


def placeholders(picture: Picture, number: int) -> list[str]:
    """The rows of text on which kitty shows a picture. A cell without marks follows its left."""
    marks = DIACRITICS[0] + DIACRITICS[number >> 24]
    rest = PLACEHOLDER * (picture.width - 1)
    return [
        f"\x1b[0;38;5;{number & 255}m{PLACEHOLDER}{DIACRITICS[row]}{marks}{rest}\x1b[0m"
        for row in range(picture.height)
    ]


def past_tmux(codes: str) -> str:
    return "\x1bPtmux;" + codes.replace("\x1b", "\x1b\x1b") + "\x1b\\"


def _sent(codes: str, graphics: Graphics) -> str:
    return past_tmux(codes) if graphics.tmux else codes


def png(pixels: Array, colours: Array) -> bytes:
    """With as few bits as the colours need. Pillow's filters double the time and gain nothing."""
    height, width = pixels.shape
    depth = next(bits for bits in (1, 2, 4, 8) if len(colours) <= 1 << bits)
    per_byte = 8 // depth
    padded = np.pad(pixels, ((0, 0), (0, -width % per_byte)))
    lines = np.zeros((height, 1 + padded.shape[1] // per_byte), np.uint8)
    for i in range(per_byte):
        lines[:, 1:] |= padded[:, i::per_byte] * (1 << 8 - depth * (i + 1))
    # A row that repeats the last, as in a map, is sent as "the same as above".
    repeats = np.r_[False, (lines[1:] == lines[:-1]).all(axis=1)]
    lines[repeats] = 0
    lines[repeats, 0] = 2
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE) if depth < 8 else zlib.compressobj(3)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, depth, 3, 0, 0, 0),
        b"PLTE" + colours.tobytes(),
        b"IDAT" + packer.compress(lines.tobytes()) + packer.flush(),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
