"""Braille dots set by numpy: plotext takes forty times as long for a stack of traces.

Coordinates are in dots from the top left; a cell is two dots wide and four high.
"""

import numpy as np

from biotui.draw.cells import Cells, Ink
from biotui.draw.glyphs import BRAILLE, DOT_BITS
from compute.arrays import Array


def blank(cells: Cells) -> Array:
    return np.zeros((4 * cells.height, 2 * cells.width), bool)


def stamp(cells: Cells, dots: Array, ink: Ink) -> None:
    """Add `dots` to those already in the cells; the cells that they touch take `ink`."""
    bits = np.zeros(cells.codes.shape, np.uint8)
    for (row, column), bit in np.ndenumerate(DOT_BITS):
        bits |= dots[row::4, column::2].view(np.uint8) * bit
    touched = bits > 0
    before = cells.codes[touched]
    cells.codes[touched] = np.where(before >> 8 == BRAILLE >> 8, before, BRAILLE) | bits[touched]
    cells.inks[touched] = ink


def joined(top: Array, bottom: Array, height: int) -> tuple[Array, Array, Array]:
    """Each known column of the traces, and its first and last dot once joined to its left."""
    known = np.isfinite(top) & np.isfinite(bottom)
    top, bottom = np.floor(top), np.floor(bottom)
    upper, lower = top.copy(), bottom.copy()
    upper[:, 1:] = np.fmin(top[:, 1:], bottom[:, :-1] + 1)
    lower[:, 1:] = np.fmax(bottom[:, 1:], top[:, :-1] - 1)
    firsts, lasts = (np.clip(edge[known], 0, height - 1).astype(int) for edge in (upper, lower))
    return np.nonzero(known)[1], firsts, lasts


def traces(cells: Cells, top: Array, bottom: Array, ink: Ink) -> None:
    """Traces x dot columns, each column filled from `top` to `bottom` and joined to the last."""
    columns, firsts, lasts = joined(top, bottom, 4 * cells.height)
    if not cells.height or not len(columns):
        return
    row = int(firsts.min()) // 4
    cells = cells.rows(row, int(lasts.max()) // 4 - row + 1)
    height, width = 4 * cells.height, 2 * cells.width
    size, origins = (height + 1) * width, columns - 4 * row * width
    changes = np.bincount(firsts * width + origins, minlength=size)
    changes -= np.bincount((lasts + 1) * width + origins, minlength=size)
    stamp(cells, changes.reshape(height + 1, width)[:-1].cumsum(axis=0) > 0, ink)


def scatter(cells: Cells, x: Array, y: Array, ink: Ink) -> None:
    dots = blank(cells)
    inside = (x >= 0) & (x < dots.shape[1]) & (y >= 0) & (y < dots.shape[0])
    dots[y[inside].astype(int), x[inside].astype(int)] = True
    stamp(cells, dots, ink)


def join(*coordinates: Array) -> list[Array]:
    """Points at most a dot apart along the line through the given ones; NaN breaks it."""
    points = np.array(coordinates, float)
    steps = np.diff(points, axis=1)
    counts = np.ceil(np.nan_to_num(np.abs(steps[:2]).max(axis=0), posinf=0)).clip(1, 1000)
    leg = np.repeat(np.arange(len(counts)), counts.astype(int))
    share = (np.arange(len(leg)) - (counts.cumsum() - counts)[leg]) / counts[leg]
    return list(np.hstack([points[:, leg] + steps[:, leg] * share, points]))
