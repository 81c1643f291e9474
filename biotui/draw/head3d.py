"""Values on a shaded head that can be turned: rays cast at a few ellipsoids."""

from typing import Any

import numpy as np

from biotui.draw import dots
from biotui.draw.cells import PLAIN, Cells
from biotui.draw.colours import SKIN, paint
from biotui.draw.head import HeadData, draw_bars, draw_sensors
from biotui.draw.look import Look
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
    ((0, -0.12, -0.9), (0.42, 0.45, 0.5), 0.85),  # neck
    ((0, 0.92, -0.5), (0.1, 0.24, 0.21), 1.2),  # nose
    *(((side * 0.84, -0.02, -0.3), (0.1, 0.14, 0.22), 1.2) for side in (-1, 1)),  # ears
    *(((side * 0.29, 0.86, -0.3), (0.14, 0.09, 0.07), 0.3) for side in (-1, 1)),  # eyes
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


def _cast(origins: Array, towards: Array) -> tuple[Array, Array, Array]:
    """For each ray, the part that it meets first (or -1), the point and the normal there."""
    depth, part = np.full(len(origins), -np.inf), np.full(len(origins), -1)
    normals = np.zeros_like(origins)
    for i, (centre, axes, _) in enumerate(_PARTS):
        o, d = (origins - centre) / axes, towards / axes
        b = o @ d / (d @ d)
        square = b**2 - ((o**2).sum(axis=1) - 1) / (d @ d)
        t = np.where(square > 0, np.sqrt(np.abs(square)) - b, -np.inf)
        nearer = t > depth
        depth[nearer], part[nearer] = t[nearer], i
        normals[nearer] = (o[nearer] + t[nearer, None] * d) / axes
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)
    return part, origins + np.where(part >= 0, depth, 0)[:, None] * towards, normals


def draw_head3d(cells: Cells, data: HeadData, yaw: float, pitch: float, look: Look) -> None:
    geometry = data.geometry
    if geometry is None:
        draw_bars(cells, data, look)
        return
    radius = min(cells.width, 2 * cells.height) / 2.45
    if radius < 2:
        return
    view = camera(yaw, pitch)
    x0, y0 = cells.width / 2, cells.height - 0.2 * radius * np.cos(np.radians(pitch))
    shape = (2 * cells.height, cells.width)

    def cast(per_pixel: int) -> tuple[Array, Array, Array]:
        rows, columns = (np.mgrid[: shape[0] * per_pixel, : shape[1] * per_pixel] + 0.5) / per_pixel
        plane = np.column_stack([columns.ravel() - x0, y0 - rows.ravel()]) / radius
        return _cast(plane @ view[:2], view[2])

    part, points, normals = cast(1)
    shares = np.where(part >= 0, SKIN, np.nan)
    scalp = np.flatnonzero(part == 0)
    spread = min(geometry.spread, _LOWEST)
    scalp = scalp[(points[scalp, 1] < 0.55) | (points[scalp, 2] > -0.15)]  # Keep the face clear.
    disc = topography.to_disc(points[scalp] / _SKULL, spread)
    field = data.field_at(geometry, disc)
    shares[scalp] = np.where(np.isfinite(field) & (np.hypot(*disc.T) < 1.03), field, SKIN)
    lamp = np.array([-0.3, 0.4, 0.87]) @ view
    light = 0.5 + np.round(np.clip(normals @ lamp, 0, 1) * 8) / 16
    light *= np.array([brightness for *_, brightness in _PARTS])[part]
    if not look.pixels:  # Without colour, the edges between the parts show the face.
        fine = cast(2)[0].reshape(2 * shape[0], -1)
        fine = np.where(fine == 1, 0, fine)
        edges = (np.diff(fine, axis=0, prepend=-1) != 0) | (np.diff(fine, axis=1, prepend=-1) != 0)
        dots.stamp(cells, edges, PLAIN)
    paint(cells, shares.reshape(shape), data.scale.palette, look, light.reshape(shape))

    polar = np.maximum(np.hypot(*geometry.disc.T), 1e-9)
    across = geometry.disc * (np.sin(polar * spread) / polar)[:, None]
    sensors = np.column_stack([across, np.cos(polar * spread)]) * _SKULL @ view.T
    places = {
        int(i): np.array([x0 + x * radius, y0 - y * radius])
        for i, (x, y, nearness) in zip(geometry.indices, sensors, strict=True)
        if nearness > 0.2
    }
    draw_sensors(cells, data, places, radius, look)
