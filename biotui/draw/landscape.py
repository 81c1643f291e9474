"""An image as a lit landscape that turns, with its values as the height."""

from collections.abc import Callable

import numpy as np

from biotui.draw.cells import Cells
from biotui.draw.colours import Scale, colour_bar, scale_for
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.grid import cell_ticks
from biotui.draw.look import Look
from biotui.draw.pen import pen_for
from biotui.draw.scene import Scene, paint_scene, sampled
from biotui.model.figures import Image
from compute.arrays import Array
from compute.filtering import pooling

_PEAK = 0.6
"""The highest value, in sides of the square ground."""
_REACH = 0.71
_MOST_CELLS = 200


def landscape_scale(image: Image) -> Scale:
    """The whole range, since a cut-off peak would look like a plateau."""
    known = image.values[np.isfinite(image.values)]
    top = float(np.abs(known).max(initial=0)) or 1.0
    limits = image.limits or (-top if image.signed else float(known.min(initial=0)), top)
    return scale_for(image.values, image.unit, image.signed, limits)


def landscape_scene(image: Image, width: int, height: int, yaw: float, pitch: float) -> Scene:
    """Each column of pixels looks across the ground from the front, and meets the first slope."""
    scale, values = landscape_scale(image), np.asarray(image.values, float)
    for _ in range(2):
        n = values.shape[1]
        values = pooling.pool(values, *pooling.shares(n, min(n, _MOST_CELLS)), largest=True).T
    grid = scale.share(values)
    turn, tilt = np.radians(yaw), np.radians(min(pitch + 15, 90))
    cos, sin, rise, lift = np.cos(turn), np.sin(turn), np.sin(tilt), _PEAK * np.cos(tilt)
    span = 2 * _REACH * rise + lift
    size = min(0.8 * width / (2 * _REACH), 0.86 * height / span)
    floor = (height - span * size) / 2 + _REACH * rise * size + 0.05 * height

    def placed(x: Array, y: Array) -> Array:
        """Points of the ground, which runs from -0.5 to 0.5 both ways."""
        up = floor + (x * sin + y * cos) * rise * size
        return np.array([0.5 + (x * cos - y * sin) * size / width, up / height])

    first = max(int(width / 2 - _REACH * size), 0)
    right = ((np.arange(first, width - first) + 0.5 - width / 2) / size)[:, None]
    away = np.linspace(-_REACH, _REACH, int(np.clip(2 * size, 300, 500)))
    x, y = right * cos + away * sin, away * cos - right * sin
    levels = sampled(grid, (y + 0.5) * (len(grid) - 1), (x + 0.5) * (grid.shape[1] - 1))
    ground, known = floor + away * rise * size, np.isfinite(levels)
    skyline = np.maximum.accumulate(np.where(known, ground + levels * lift * size, 0), axis=1)
    slope = np.gradient(np.nan_to_num(levels), axis=0) * size * _PEAK if len(right) > 1 else right
    lamp = 0.95 + 0.25 * np.tanh(slope / 2)
    shares, light = np.full((height, width), np.nan), np.ones((height, width))
    up = height - 0.5 - np.arange(height)
    for column, line in enumerate(skyline):
        met = np.searchsorted(line, up).clip(max=len(away) - 1)
        seen = known[column, met] & (up <= line[met]) & (up >= ground[met] - 1.5)
        # A steep face takes its colour from its height, as it lies between two samples.
        own = np.minimum((up - ground[met]) / max(lift * size, 1e-9), levels[column, met])
        own = own.clip(0) if lift > 0.01 else levels[column, met]
        shares[seen, first + column], light[:, first + column] = own[seen], lamp[column, met]

    lines, words = _axes(image, shares, placed, turn, coarse=size < 150)
    return Scene(shares, scale.palette, light, lines, words=words)


def _axes(
    image: Image, shares: Array, placed: Callable[[Array, Array], Array], turn: float, coarse: bool
) -> tuple[Array, list[tuple[float, float, str, float]]]:
    """The ground's edges, where the landscape leaves them in sight, and their labels."""
    (height, width), cos, sin = shares.shape, np.cos(turn), np.sin(turn)
    # The two edges that face the viewer carry the axes.
    near_y, near_x = -0.5 * np.sign(cos or 1), -0.5 * np.sign(sin or 1)
    edge, across, words = np.array([-0.5, 0.5, np.nan]), np.linspace(-0.5, 0.5, 200), []
    lines = [placed(edge, np.full(3, near_y)), placed(np.full(3, near_x), edge)]
    for far in (placed(across, np.full(200, -near_y)), placed(np.full(200, -near_x), across)):
        rows, columns = (1 - far[1]) * height, far[0] * width
        behind = shares[
            rows.astype(int).clip(0, height - 1), columns.astype(int).clip(0, width - 1)
        ]
        lines.append(np.c_[np.where(np.isfinite(behind), np.nan, far), [np.nan, np.nan]])
    for centres, name, swap in ((image.x, image.xlabel, False), (image.y, image.ylabel, True)):
        marks = [(at - 0.5, 1.06, label) for at, label in cell_ticks(centres, 3 if coarse else 6)]
        for along, out, text in [*marks, (0.0, 1.45 if coarse else 1.3, name)]:
            point = (near_x * out, along) if swap else (along, near_y * out)
            wide, high = placed(*np.array(point))
            words.append((float(wide), float(high) - 0.015, text, float(wide < 0.5)))
    return np.hstack(lines), words


def draw_landscape(cells: Cells, image: Image, look: Look, cursor: Cursor | None) -> Reading:
    area = cells.rows(0, cells.height - 1)
    if not np.isfinite(image.values).any() or min(area.width, area.height) < 2:
        cells.notice("Nothing to draw")
        return Reading()
    pen, at = pen_for(area), cursor or Cursor()
    paint_scene(pen, landscape_scene(image, *pen.field_size, at.yaw, at.pitch), look)
    colour_bar(cells.rows(cells.height - 1), landscape_scale(image), look)
    return Reading(f"turned {at.yaw % 360:.0f}°")
