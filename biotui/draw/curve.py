"""Curves and state spaces."""

import re
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from rich.cells import cell_len

from biotui.draw import dots
from biotui.draw.axis import Axis, Ticks
from biotui.draw.cells import (
    CYAN,
    DIM,
    FAINT,
    FOCUS,
    GREEN,
    REVERSE,
    SERIES,
    SPACE,
    Cells,
    Span,
    fit,
)
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.head3d import camera
from biotui.draw.plot import Line, all_fit, draw_lines, draw_plot, inside, place, ticks_across
from biotui.model.figures import TIME, Curve, Link, Marker, Points, Series
from biotui.model.units import number
from compute.arrays import Array

_SYMBOLS = "ox+*#@"
_MOST_LETTERED = 6
"""More lines than this are a family, read by their order."""


def axis_name(label: str) -> str:
    """Time axes are read as a clock, not in seconds."""
    return "time" if label == TIME else label


def _unit_in(label: str) -> str:
    found = re.search(r" \(([^()]*)\)$", label)
    return found[1] if found else ""


def labelled_value(label: str, value: str) -> str:
    """`10 Hz` on the axis `Frequency (Hz)`, and `Number 10` on one without a unit."""
    if label == TIME:
        return value
    return f"{value} {unit}" if (unit := _unit_in(label)) else f"{label} {value}".strip()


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
    xlabel = axis_name(curve.xlabel)
    xticks = ticks_across(lambda most: ticks_of(xaxis, curve.xticks, most), cells, gutter, xlabel)
    if curve.xticks and not all_fit(xticks, cells, gutter, xlabel):
        xlabel = ""  # The names of groups say more than the name of their axis.

    area = draw_plot(cells, gutter, xticks, yticks, xlabel=xlabel)
    legend = _draw_series(area, curve.series, [(x, yaxis.share(y)) for x, y in shapes], yaxis)
    _draw_levels(area, curve.levels, yaxis)
    draw_markers(cells, gutter, curve.markers, xaxis)
    _draw_legend(cells.area(gutter + 1, 0, area.width, 1), curve.ylabel, legend)
    return _read(area, curve, whole, xaxis, cursor) if cursor else Reading()


def _draw_series(
    area: Cells, series: Sequence[Series], shares: Sequence[tuple[Array, Array]], yaxis: Axis
) -> list[Span]:
    """Returns the legend. Several lines carry letters, so that colour is not their only mark."""
    base = float(np.clip(np.nan_to_num(yaxis.share(0.0)), 0, 1))
    lettered = [s for s in series if s.label and not _is_sparse(s)]
    symbols = cycle(_SYMBOLS)
    lines, marks, legend = [], [], []
    for own, (x, y), ink in zip(series, shares, cycle(SERIES)):
        shown = np.flatnonzero((x >= 0) & (x <= 1) & (y >= 0) & (y <= 1))
        key = "·" if own.style == "dots" else "─"
        if _is_sparse(own):
            key = next(symbols)
            marks += [(x[i], y[i], key, ink) for i in shown]
        elif own.style == "bars":
            bars = np.column_stack([np.where(np.isnan(y), np.nan, base), y, y * np.nan])
            lines.append(Line(x.repeat(3), bars.ravel(), ink))
        else:
            lines.append(Line(x, y, ink, own.style != "dots"))
        n = next((n for n, other in enumerate(lettered) if other is own), None)
        if n is not None and 1 < len(lettered) <= _MOST_LETTERED and shown.size:
            key, i = chr(ord("a") + n), shown[len(shown) * (n + 1) // (len(lettered) + 1)]
            marks.append((x[i], y[i], key, ink._replace(attributes=REVERSE)))
        if own.label:
            legend.append((f" {key} {own.label} ", ink))
    draw_lines(area, lines)
    for across, up, key, ink in marks:
        area.write(place(across, area.width), place(1 - up, area.height), key, ink)
    return legend


def _is_sparse(series: Series) -> bool:
    """Whether each point can have a symbol of its own."""
    return len(series.x) == 1 or (series.style == "dots" and len(series.x) <= 120)


def _draw_levels(area: Cells, levels: Sequence[Marker], axis: Axis) -> None:
    for level in levels:
        for at in {level.at, level.at if level.end is None else level.end}:
            if 0 <= (share := float(axis.share(at))) <= 1:
                row = area.rows(place(1 - share, area.height), 1)
                empty = row.codes == SPACE
                row.codes[empty], row.inks[empty] = ord("-"), GREEN._replace(attributes=FAINT)
                if at == level.at:
                    row.right(0, fit(level.label, area.width // 2), GREEN)


def _draw_legend(edge: Cells, ylabel: str, legend: list[Span]) -> None:
    room = edge.width - edge.write(0, 0, f" {ylabel} " if ylabel else "", DIM)
    if len(legend) > 2 and sum(cell_len(text) for text, _ in legend) > room:
        legend = [legend[0], ("…", DIM), legend[-1]]
    if sum(cell_len(text) for text, _ in legend) > room:
        each = room // len(legend)
        legend = [(fit(text.rstrip(), each), ink) for text, ink in legend if each > 5]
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
    unit = _unit_in(curve.ylabel) or f"({curve.ylabel})" if curve.ylabel else ""
    text = f"{labelled_value(curve.xlabel, shown.label(at))}: {', '.join(parts)} {unit}"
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
    xticks = ticks_across(axes[0].ticks, cells, gutter, labels[0])
    area = draw_plot(cells, gutter, xticks, yticks, xlabel=labels[0])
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
