"""Text within a picture. The terminal's own text cannot lie on one in all protocols."""

from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from rich.cells import cell_len

from compute.arrays import Array


@lru_cache(maxsize=8)
def _font(size: int) -> Any:
    """DejaVu Sans Mono, which matplotlib brings along; found without the cost of importing that."""
    from PIL import ImageFont

    spec = find_spec("matplotlib")
    folder = Path(spec.origin).parent if spec and spec.origin else Path()
    try:
        return ImageFont.truetype(str(folder / "mpl-data/fonts/ttf/DejaVuSansMono.ttf"), size)
    except OSError:
        return ImageFont.load_default(size)


@lru_cache(maxsize=4096)
def _glyph(char: str, width: int, height: int) -> Array:
    from PIL import Image, ImageDraw

    image = Image.new("L", (width * cell_len(char), height))
    font = _font(max(round(min(width / 0.602, height / 1.17)), 4))
    ImageDraw.Draw(image).text((image.width / 2, height / 2), char, 255, font, anchor="mm")
    return np.asarray(image)


def lettering(text: str, cell: tuple[int, int]) -> Array:
    """How far `text` covers each pixel, from 0 to 255, with its letters `cell` pixels apart."""
    glyphs = [_glyph(char, *cell) for char in text if cell_len(char)]
    return np.hstack(glyphs) if glyphs else np.zeros((cell[1], 0), np.uint8)
