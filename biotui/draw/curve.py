"""Curves and state spaces."""

from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len

from biotui.draw import dots
from biotui.draw.axis import Axis, Ticks
from biotui.draw.cells import CYAN, DIM, FAINT, FOCUS, GREEN, SERIES, SPACE, Cells, Ink, fit
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.head3d import camera
from biotui.draw.plot import Line, draw_plot, inside, place
from biotui.model.figures import TIME, Curve, Link, Marker, Points, Series
from biotui.model.units import number
from compute.arrays import Array

_SYMBOLS = "ox+*#@"


def axis_name(label: str) -> str:
    """Time axes are read as a clock, not in seconds."""
    return "time" if label == TIME else label


def ticks_of(axis: Axis, named: Sequence[Marker], most: int) -> Ticks:
    return [(float(axis.share(m.at)), m.label) for m in named] or axis.ticks(most)


def gutter_for(ticks: Ticks, cells: Cells, least: int = 0) -> int:
    return min(max([least, *(cell_len(label) for _, label in ticks)]), cells.width // 3)


def draw_markers(
    cells: Cells, gutter: int, markers: Sequence[Marker], axis: Axis, filled: bool = False
) -> None:
    """Vertical lines and ranges, named on the frame's lower or upper edge."""
    area = inside(cells, gutter)
    edge = cells.area(gutter + 1, area.height + 1, area.width, 1)
    free = 0
    for marker in sorted(markers, key=lambda m: m.at):
        shares = axis.share([marker.at, marker.at if marker.end is None else marker.end])
        if not (shares[1] >= 0 and shares[0] <= 1):
            continue
        first, last = (place(share, area.width) for share in np.clip(shares, 0, 1))
        for column in {first, last}:
            if filled:
                for row in range(area.height):
                    area.overprint(column, row, "┊")
            else:
                area.guide(column, "┊", GREEN)
        edge.area(first, 0, last - first + 1, 1).fill("━" if last > first else "▲", GREEN)
        size = cell_len(marker.label)
        x = last + 1 if last + size < area.width else first - size
        x = first + (last - first - size + 1) // 2 if last - first > size else x
        if x >= free:
            free = edge.write(x, 0, marker.label, GREEN)


def _shape(series: Series, axis: Axis, columns: int) -> tuple[Array, Array]:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    if series.style == "steps" and len(x) > 1:
        x, y = x.repeat(2)[1:], y.repeat(2)[:-1]
    across = axis.share(x)
    if series.style in ("line", "steps") and len(x) > 1 and (np.diff(across) >= 0).all():
        # Carry the line to the frame when its neighbours lie outside.
        ends = [end for end in (0.0, 1.0) if across[0] < end < across[-1]]
        at = np.searchsorted(across, ends)
        across, y = np.insert(across, at, ends), np.insert(y, at, np.interp(ends, across, y))
    if series.style == "bars" and 1 < len(x) < columns:
        fine = (np.arange(columns) + 0.5) / columns
        nearest = np.abs(fine[:, None] - across).argmin(axis=1)
        reach = 0.45 * np.nanmedian(np.abs(np.diff(across))) + 0.5 / columns
        across, y = fine, np.where(np.abs(fine - across[nearest]) <= reach, y[nearest], np.nan)
    return across, y


def _x_axis(curve: Curve) -> Axis:
    values = [np.asarray(s.x, float) for s in curve.series] + [
        np.array([m.at for m in curve.xticks])
    ]
    known = np.array(curve.xlim, float) if curve.xlim else np.concatenate(values)
    axis = Axis.around(known, curve.logx, curve.xlabel == TIME)
    counts = [len(s.x) for s in curve.series if s.style in ("bars", "dots")]
    if counts and not curve.xlim:
        margin = min(max(0.5 / max(max(counts) - 1, 1), 0.03), 0.3)
        margin = max(margin, 0.5 / len(curve.xticks)) if curve.xticks else margin
        return axis.part(-margin, 1 + margin)
    return axis


def draw_curve(cells: Cells, curve: Curve, cursor: Cursor | None, least_gutter: int = 0) -> Reading:
    if not any(np.isfinite(np.asarray(s.y, float)).any() for s in curve.series):
        cells.notice("Nothing to draw")
        return Reading()
    whole = _x_axis(curve)
    xaxis = whole.part(*cursor.window()) if cursor else whole
    shapes = [_shape(series, xaxis, 2 * cells.width) for series in curve.series]
    heights = [y[(x >= 0) & (x <= 1)] for x, y in shapes]
    heights.append(np.array([m.at for m in (*curve.levels, *curve.yticks)], float))
    heights.append(np.zeros(int(any(s.style == "bars" for s in curve.series))))
    yaxis = Axis.around(np.array(curve.ylim) if curve.ylim else np.concatenate(heights), curve.logy)
    yticks = ticks_of(yaxis, curve.yticks, max((cells.height - 3) // 2, 2))
    gutter = gutter_for(yticks, cells, least_gutter)
    xticks = ticks_of(xaxis, curve.xticks, (cells.width - gutter) // 9)

    inks = [SERIES[i % len(SERIES)] for i in range(len(shapes))]
    lines, sparse = [], []
    base = float(np.clip(np.nan_to_num(yaxis.share(0.0)), 0, 1))
    for series, (x, y), ink in zip(curve.series, shapes, inks, strict=True):
        y = yaxis.share(y)
        if series.style == "bars":
            y = np.column_stack([np.where(np.isnan(y), np.nan, base), y, y * np.nan]).ravel()
            lines.append(Line(x.repeat(3), y, ink))
        elif (series.style == "dots" and len(x) <= 120) or len(x) == 1:
            sparse.append((series, x, y, ink))
        else:
            lines.append(Line(x, y, ink, series.style != "dots"))
    area = draw_plot(cells, gutter, xticks, yticks, lines, axis_name(curve.xlabel))
    keys = {id(series): "·" if series.style == "dots" else "─" for series in curve.series}
    for n, (series, x, y, ink) in enumerate(sparse):
        keys[id(series)] = _SYMBOLS[n % len(_SYMBOLS)]
        for a, b in zip(x, y, strict=True):
            if 0 <= a <= 1 and 0 <= b <= 1:
                area.write(place(a, area.width), place(1 - b, area.height), keys[id(series)], ink)
    _draw_levels(area, curve.levels, yaxis)
    draw_markers(cells, gutter, curve.markers, xaxis)
    legend = [
        (f" {keys[id(s)]}{s.label} ", ink)
        for s, ink in zip(curve.series, inks, strict=True)
        if s.label
    ]
    _draw_legend(cells.area(gutter + 1, 0, area.width, 1), curve.ylabel, legend)
    return _read(area, curve, whole, xaxis, cursor) if cursor else Reading()


def _draw_levels(area: Cells, levels: Sequence[Marker], axis: Axis) -> None:
    for level in levels:
        for at in {level.at, level.at if level.end is None else level.end}:
            if 0 <= (share := float(axis.share(at))) <= 1:
                row = area.rows(place(1 - share, area.height), 1)
                empty = row.codes == SPACE
                row.codes[empty], row.inks[empty] = ord("-"), GREEN._replace(attributes=FAINT)
                if at == level.at:
                    row.right(0, fit(level.label, area.width // 2), GREEN)


def _draw_legend(edge: Cells, ylabel: str, legend: list[tuple[str, Ink]]) -> None:
    room = edge.width - edge.write(0, 0, f" {ylabel} " if ylabel else "", DIM)
    if len(legend) > 2 and sum(cell_len(text) for text, _ in legend) > room:
        legend = [legend[0], ("…", DIM), legend[-1]]
    if sum(cell_len(text) for text, _ in legend) > room:
        legend = [(fit(text.rstrip(), room // len(legend)), ink) for text, ink in legend]
    edge.spans(edge.width - sum(cell_len(text) for text, _ in legend), 0, *legend)


def _read(area: Cells, curve: Curve, whole: Axis, shown: Axis, cursor: Cursor) -> Reading:
    at, parts = whole.value(cursor.x), []
    series = [s for s in curve.series if np.isfinite(np.asarray(s.x, float)).any()]
    longest = max(series, key=lambda s: len(s.x))
    at = float(longest.x[np.nanargmin(np.abs(np.asarray(longest.x, float) - at))])
    names = {marker.at: marker.label for marker in curve.yticks}
    for s in series:
        x = np.asarray(s.x, float)
        i = int(np.nanargmin(np.abs(x - at)))
        i -= int(s.style == "steps" and x[i] > at and i > 0)
        if np.nanmin(x) <= at <= np.nanmax(x):
            parts.append(f"{s.label} {names.get(s.y[i], number(float(s.y[i]), 4))}".strip())
    if 0 <= (share := float(shown.share(at))) <= 1:
        area.guide(place(share, area.width), "│", FOCUS)
    text = f"{axis_name(curve.xlabel)} {shown.label(at)}: {', '.join(parts)}  {curve.ylabel}"
    step = max(1 / (max(area.width, 1) * cursor.zoom), 1 / len(longest.x))
    return Reading(text, Link("trace", start=at) if whole.time else None, step)


def draw_points(cells: Cells, points: Points, cursor: Cursor | None) -> Reading:
    coordinates = np.asarray(points.coordinates, float)[:20_000]
    if not np.isfinite(coordinates).all(axis=1).any():
        cells.notice("Nothing to draw")
        return Reading()
    axes = [Axis.around(column).part(-0.02, 1.02) for column in coordinates.T]
    shares = np.column_stack([a.share(c) for a, c in zip(axes, coordinates.T, strict=True)])
    labels = [*points.labels, "", "", ""]
    if shares.shape[1] == 3:
        return _draw_cloud(cells, shares - 0.5, points.connect, labels, cursor or Cursor())
    yticks = axes[1].ticks((cells.height - 3) // 2)
    gutter = gutter_for(yticks, cells)
    cells = cells.area(0, 0, min(cells.width, gutter + 3 * cells.height + 12), cells.height)
    area = draw_plot(cells, gutter, axes[0].ticks(cells.width // 9), yticks, xlabel=labels[0])
    x, y = shares[:, 0] * 2 * area.width, (1 - shares[:, 1]) * 4 * area.height
    _draw_orbit(area, x, y, np.ones(len(x)), points.connect)
    cells.write(gutter + 1, 0, f" {labels[1]} ", DIM)
    return Reading(f"{len(x)} points")


def _draw_orbit(area: Cells, x: Array, y: Array, near: Array, connect: bool) -> None:
    """As much of the orbit as leaves its shape visible: a full canvas shows nothing."""
    budget = 8 * area.width * area.height
    if connect and len(x) > 1:
        travelled = np.nancumsum(np.hypot(np.diff(x), np.diff(y)))
        n = max(int(np.searchsorted(travelled, 0.35 * budget)), 2)
        if n >= min(len(x) - 1, 100):
            x, y, near = dots.join(x[: n + 1], y[: n + 1], near[: n + 1])
    keep = slice(None, None, len(x) // max(budget // 2, 1) + 1)
    x, y, near = x[keep], y[keep], near[keep]
    dots.scatter(area, x[near < 0], y[near < 0], CYAN._replace(attributes=FAINT))
    dots.scatter(area, x[near >= 0], y[near >= 0], CYAN)


def _draw_cloud(
    cells: Cells, centred: Array, connect: bool, labels: list[str], cursor: Cursor
) -> Reading:
    view = camera(cursor.yaw + 90, cursor.pitch).T
    reach = np.nanmax(np.linalg.norm(centred, axis=1))
    size = min(2 * cells.width, 4 * cells.height) / (2 * max(reach, 0.55))

    def project(points: Array) -> tuple[Array, Array, Array]:
        x, y, near = (points @ view).T
        return cells.width + x * size, 2 * cells.height - y * size, near

    corner = np.full(3, -0.35)
    tips = [project(np.array([corner, corner + 0.85 * unit])) for unit in np.eye(3)]
    for x, y, _ in tips:
        line_x, line_y = dots.join(x, y)
        dots.scatter(cells, line_x, line_y, DIM)
    _draw_orbit(cells, *project(centred), connect)
    for (x, y, _), label in zip(tips, labels, strict=False):
        left = int(x[1]) // 2 - (cell_len(label) if x[1] < cells.width else -1)
        row = min(max(int(y[1]) // 4, 0), cells.height - 1)
        cells.write(min(left, cells.width - cell_len(label)), row, label, DIM)
    return Reading(f"{len(centred)} points, turned {cursor.yaw % 360:.0f}°")
