"""Heads and landscapes as colours, lines and words, ready for a pen or a figure file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from biotui.draw.cells import DIM, PLAIN
from biotui.draw.look import Look
from biotui.draw.pen import Pen
from compute.arrays import Array
from compute.filtering import pooling

_NO_LINE = np.empty((2, 0))


@dataclass(frozen=True, eq=False)
class Scene:
    """Places are shares of the scene, from 0 at the left and the bottom to 1."""

    shares: Array
    """Of the palette, in square pixels from the top down."""
    palette: str
    light: Array | None = None
    outline: Array = field(default_factory=lambda: _NO_LINE)
    contours: Array = field(default_factory=lambda: _NO_LINE)
    """Each is x and y of lines, with NaN between them."""
    sensors: dict[int, tuple[float, float]] = field(default_factory=dict)
    """By channel, those in sight."""
    radius: float = 0.0
    """Of a head, as a share of the width."""
    words: Sequence[tuple[float, float, str, float]] = ()
    """Place, text, and the share of the text that lies left of the place."""


def paint_scene(pen: Pen, scene: Scene, look: Look) -> None:
    """All but the sensors. In cells a line would take the colours' place, so it lies beneath."""
    x, y = scene.outline
    if not pen.fine and len(x):
        pen.strokes(x, y, PLAIN)
    pen.field(scene.shares, scene.palette, look, scene.light)
    if pen.fine:
        for (x, y), ink in ((scene.contours, None), (scene.outline, PLAIN)):
            if len(x):
                pen.strokes(x, y, ink)
    for across, up, text, align in scene.words:
        pen.label(across, up, text, DIM if not pen.fine else PLAIN, align)


def contour_lines(values: Array, levels: Sequence[float]) -> Array:
    """Column and row along the lines where `values` have these levels, with NaN between lines."""
    from contourpy import contour_generator

    known = values[np.isfinite(values)]
    # An even field that lies on a level would be traced along its rounding errors.
    if min(values.shape) < 2 or not known.size or np.ptp(known) <= 1e-5 * np.abs(known).max():
        return _NO_LINE
    tracer = contour_generator(z=np.ma.masked_invalid(values), line_type="ChunkCombinedNan")
    found = [tracer.lines(level)[0][0] for level in levels]
    parts = [np.vstack([line, [np.nan, np.nan]]) for line in found if line is not None]
    return np.vstack(parts).T if parts else _NO_LINE


def resampled(grid: Array, rows: Array, columns: Array) -> Array:
    """The grid at each of these fractional rows and columns. What is NaN stays so, unstepped."""

    def stretch(values: Array) -> Array:
        return pooling.stretch(pooling.stretch(values.T, rows).T, columns)

    known = np.isfinite(grid)
    if known.all():
        return stretch(grid)
    cover = stretch(known.astype(float))
    return stretch(np.where(known, grid, 0)) / np.where(cover >= 0.5, cover, np.nan)


def sampled(grid: Array, rows: Array, columns: Array) -> Array:
    """As `resampled`, at single places; NaN beyond the grid."""
    height, width = grid.shape
    within = (rows >= 0) & (rows <= height - 1) & (columns >= 0) & (columns <= width - 1)
    top, left = (np.clip(at, 0, n - 1).astype(int) for at, n in ((rows, height), (columns, width)))
    down, right, corner = rows - top, columns - left, top * (width + 1) + left
    known = np.isfinite(grid)

    def mix(values: Array) -> Array:
        flat = np.pad(values, ((0, 1), (0, 1)), mode="edge").ravel()
        upper = flat[corner] * (1 - right) + flat[corner + 1] * right
        lower = flat[corner + width + 1] * (1 - right) + flat[corner + width + 2] * right
        return upper * (1 - down) + lower * down

    cover = 1.0 if known.all() else mix(known.astype(float))
    return mix(np.where(known, grid, 0)) / np.where(within & (cover >= 0.5), cover, np.nan)
