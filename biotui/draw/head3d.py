"""Values on a shaded head that can be turned: rays cast at a few ellipsoids."""

from functools import lru_cache
from typing import Any

import numpy as np

from biotui.draw import dots
from biotui.draw.cells import PLAIN, Cells
from biotui.draw.colours import SKIN
from biotui.draw.head import HeadData, draw_bars, draw_sensors, on_grid
from biotui.draw.look import Look
from biotui.draw.pen import pen_for
from biotui.draw.scene import Scene, paint_scene, sampled
from compute.arrays import Array
from compute.scalp import topography

_LOWEST = 1.8
"""Radians from the vertex. A helmet that reaches lower is drawn up to here."""
_SKULL = np.array([0.86, 1.0, 0.92])
_PARTS: tuple[
    tuple[Any, Any, float], ...
] = (  # Centre, half-axes and brightness; the skull comes first.
    ((0, 0, 0), _SKULL, 1.0),
    ((0, 0.27, -0.42), (0.64, 0.66, 0.78), 1.0),  # face
    ((0, -0.12, -0.9), (0.42, 0.45, 0.5), 0.92),  # neck
    ((0, 0.92, -0.5), (0.1, 0.24, 0.21), 1.2),  # nose
    *(((side * 0.84, -0.02, -0.3), (0.1, 0.14, 0.22), 1.2) for side in (-1, 1)),  # ears
    *(((side * 0.29, 0.86, -0.3), (0.13, 0.08, 0.045), 0.45) for side in (-1, 1)),  # eyes
    ((0, 0.79, -0.8), (0.22, 0.07, 0.045), 0.5),  # mouth
)


def camera(yaw: float, pitch: float) -> Array:
    """Rows right, up and towards a viewer who is `yaw` degrees left of the nose, `pitch` above."""
    a, b = np.radians(yaw), np.radians(pitch)
    towards = np.array([-np.sin(a) * np.cos(b), np.cos(a) * np.cos(b), np.sin(b)])
    right = np.array([-np.cos(a), -np.sin(a), 0.0])
    return np.array([right, np.cross(towards, right), towards])


def side_seen(yaw: float) -> str:
    sides = ("front", "front left", "left", "back left", "back", "back right", "right")
    return (*sides, "front right")[round(yaw / 45) % 8]


def _frame(width: int, height: int, pitch: float) -> tuple[float, float, float]:
    """The skull's centre and half-length, in pixels."""
    radius = min(width, height) / 2.45
    return width / 2, height / 2 - 0.2 * radius * float(np.cos(np.radians(pitch))), radius


@lru_cache(maxsize=2)
def _cast(width: int, height: int, yaw: float, pitch: float) -> tuple[Array, Array, Array]:
    """For each pixel, the part that its ray meets first (or -1), the normal and the light there.

    Cached, since playing a map through time changes only the colours.
    """
    view, (x0, y0, radius) = camera(yaw, pitch), _frame(width, height, pitch)
    right = ((np.arange(width) + 0.5 - x0) / radius).astype(np.float32)
    up = ((y0 - np.arange(height) - 0.5) / radius).astype(np.float32)
    depth, part = np.full((height, width), -9, np.float32), np.full((height, width), -1, np.int8)
    normals = np.zeros((3, height, width), np.float32)
    for i, (centre, axes, _) in enumerate(_PARTS):
        middle, reach = view @ centre, np.linalg.norm(view * axes, axis=1)
        columns = slice(*np.searchsorted(right, middle[0] + reach[0] * np.array([-1, 1])))
        rows = slice(*np.searchsorted(-up, reach[1] * np.array([-1, 1]) - middle[1]))
        # In the viewer's frame the ellipsoid is p' Q p = 1, a quadratic in the depth.
        q = (view / np.square(axes) @ view.T).tolist()
        u, v = right[columns] - float(middle[0]), up[rows, None] - float(middle[1])
        b = (q[0][2] * u + q[1][2] * v) / q[2][2]
        square = b * b - (q[0][0] * u * u + 2 * q[0][1] * u * v + q[1][1] * v * v - 1) / q[2][2]
        w = np.sqrt(np.abs(square)) - b
        nearer = (square > 0) & (w + float(middle[2]) > depth[rows, columns])
        np.copyto(depth[rows, columns], w + float(middle[2]), where=nearer)
        np.copyto(part[rows, columns], i, where=nearer)
        for normal, (qu, qv, qw) in zip(normals, q, strict=True):
            np.copyto(normal[rows, columns], qu * u + qv * v + qw * w, where=nearer)
    facing = np.tensordot(np.array([-0.3, 0.4, 0.87], np.float32), normals, 1)
    facing /= np.sqrt((normals**2).sum(axis=0)) + 1e-9
    # The skull, the face and the neck are one skin, without the creases where they meet.
    skin = (part >= 0) & (part <= 2)
    blurred = _blurred(facing * skin, radius) / (_blurred(skin, radius) + 1e-6)
    facing = np.where(skin, blurred, facing)
    brightness = np.array([own for *_, own in _PARTS], np.float32)
    return part, normals, (0.5 + np.clip(facing, 0, 1) / 2) * brightness[part]


def _blurred(image: Array, radius: float) -> Array:
    """The sum over a square that is a sixth of the head's `radius` wide."""
    reach = int(radius / 12)
    for _ in range(2):
        sums = np.pad(image, ((0, 0), (reach + 1, reach))).cumsum(axis=1, dtype=np.float32)
        image = (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]).T
    return image


def head3d_scene(data: HeadData, width: int, height: int, yaw: float, pitch: float) -> Scene | None:
    """The head in so many pixels; None if they are too few."""
    geometry, (x0, y0, radius) = data.geometry, _frame(width, height, pitch)
    if geometry is None or radius < 2:
        return None
    view, spread = camera(yaw, pitch), min(geometry.spread, _LOWEST)
    part, normals, light = _cast(width, height, yaw, pitch)
    shares, skull = np.where(part >= 0, SKIN, np.nan), part == 0
    directions = normals[:, skull].T @ (view * _SKULL).astype(np.float32)
    x, y = topography.to_disc(directions, spread).T
    field = sampled(data.grid, on_grid(y), on_grid(x))
    face = directions[:, 2] < np.interp(directions[:, 1], [-0.6, 0.1, 0.8], [-0.6, -0.25, -0.08])
    shares[skull] = np.where(np.isfinite(field) & (np.hypot(x, y) < 1.03) & ~face, field, SKIN)
    polar = np.maximum(np.hypot(*geometry.disc.T), 1e-9)
    across = geometry.disc * (np.sin(polar * spread) / polar)[:, None]
    seen = np.column_stack([across, np.cos(polar * spread)]) * _SKULL @ view.T
    sensors = {
        int(i): ((x0 + right * radius) / width, 1 - (y0 - up * radius) / height)
        for i, (right, up, nearness) in zip(geometry.indices, seen, strict=True)
        if nearness > 0.2
    }
    return Scene(shares, data.scale.palette, light, sensors=sensors, radius=radius / width)


def draw_head3d(cells: Cells, data: HeadData, yaw: float, pitch: float, look: Look) -> None:
    if data.geometry is None:
        draw_bars(cells, data, look)
        return
    pen = pen_for(cells)
    if (scene := head3d_scene(data, *pen.field_size, yaw, pitch)) is None:
        return
    if not (pen.fine or look.pixels):  # Without colour, the edges between the parts show the face.
        part = _cast(*pen.size, yaw, pitch)[0]
        part = np.where(part == 1, 0, part)
        edges = (np.diff(part, axis=0, prepend=-1) != 0) | (np.diff(part, axis=1, prepend=-1) != 0)
        dots.stamp(cells, edges, PLAIN)
    paint_scene(pen, scene, look)
    draw_sensors(cells, data, scene, look)
