"""State spaces, flat or turning."""

import numpy as np

from biotui.draw.axis import Axis
from biotui.draw.cells import CYAN, DIM, FAINT, Cells
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.curve import gutter_for
from biotui.draw.head3d import camera
from biotui.draw.pen import Pen, draw_axes, pen_for
from biotui.draw.plot import ticks_across
from biotui.model.figures import Points
from compute.arrays import Array


def draw_points(cells: Cells, points: Points, cursor: Cursor | None) -> Reading:
    coordinates = np.asarray(points.coordinates, float)[:20_000]
    if not np.isfinite(coordinates).all(axis=1).any():
        cells.notice("Nothing to draw")
        return Reading()
    ranges = [np.array(points.limits or column) for column in coordinates.T]
    axes = [Axis.around(values).part(-0.02, 1.02) for values in ranges]
    shares = np.column_stack([a.share(c) for a, c in zip(axes, coordinates.T, strict=True)])
    labels = [*points.labels, "", "", ""]
    if shares.shape[1] == 3:
        return _draw_cloud(cells, shares - 0.5, points.connect, labels, cursor or Cursor())
    yticks = axes[1].ticks((cells.height - 3) // 2)
    gutter = gutter_for(yticks, cells)
    cells = cells.area(0, 0, min(cells.width, gutter + 3 * cells.height + 12), cells.height)
    xticks = ticks_across(axes[0].ticks, cells, gutter, labels[0])
    area = draw_axes(cells, gutter, xticks, yticks, labels[0])
    _draw_orbit(pen_for(area), shares[:, 0], shares[:, 1], np.ones(len(shares)), points.connect)
    cells.write(gutter + 1, 0, f" {labels[1]} ", DIM)
    return Reading(f"{len(shares)} points")


def _draw_orbit(pen: Pen, x: Array, y: Array, near: Array, connect: bool) -> None:
    """As much of the orbit as leaves its shape visible: a full canvas shows nothing."""
    width, height = pen.size
    n = len(x)
    if connect and n > 1:
        travelled = np.nancumsum(np.hypot(np.diff(x) * width, np.diff(y) * height))
        n = max(int(np.searchsorted(travelled, (0.2 if pen.fine else 0.35) * width * height)), 2)
        connect = n >= min(len(x) - 1, 100)
    keep = slice(n + 1) if connect else slice(None, None, len(x) // max(width * height // 2, 1) + 1)
    x, y, behind = x[keep], y[keep], near[keep] < 0
    for part, ink in ((behind, CYAN._replace(attributes=FAINT)), (~behind, CYAN)):
        part = part | (np.r_[False, part[:-1]] & connect)  # Up to the other part's first point.
        if part.any():
            pen.strokes(np.where(part, x, np.nan), y, ink, connect)


def _draw_cloud(
    cells: Cells, centred: Array, connect: bool, labels: list[str], cursor: Cursor
) -> Reading:
    view, pen = camera(cursor.yaw + 90, cursor.pitch).T, pen_for(cells)
    if not min(pen.size):
        return Reading()
    reach = np.nanmax(np.linalg.norm(centred, axis=1))
    across, up = min(pen.size) / (2 * max(reach, 0.55)) / np.array(pen.size)

    def project(points: Array) -> tuple[Array, Array, Array]:
        x, y, near = (points @ view).T
        return 0.5 + x * across, 0.5 + y * up, near

    corner = np.full(3, -0.35)
    tips = [project(np.array([corner, corner + 0.85 * unit])) for unit in np.eye(3)]
    for x, y, _ in tips:
        pen.strokes(x, y, DIM)
    _draw_orbit(pen, *project(centred), connect)
    for (x, y, _), label in zip(tips, labels, strict=False):
        pen.label(x[1], y[1], f" {label} ", DIM, align=float(x[1] < 0.5))
    return Reading(f"{len(centred)} points, turned {cursor.yaw % 360:.0f}°")
