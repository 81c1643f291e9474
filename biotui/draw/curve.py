"""Curves."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, cycle

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis, Ticks
from biotui.draw.cells import (
    DIM,
    FAINT,
    FOCUS,
    GREEN,
    REVERSE,
    SERIES,
    Cells,
    Ink,
    Span,
    fit,
)
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.pen import Pen, draw_axes, pen_for
from biotui.draw.plot import Line, all_fit, inside, place, ticks_across
from biotui.model.figures import TIME, Curve, Link, Marker, Series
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
    free, pen = 0, pen_for(area)
    for marker in sorted(markers, key=lambda m: m.at):
        shares = axis.share([marker.at, marker.at if marker.end is None else marker.end])
        if not (shares[1] >= 0 and shares[0] <= 1):
            continue
        first, last = (place(share, area.width) for share in np.clip(shares, 0, 1))
        for share in set(np.clip(shares, 0, 1).tolist()):
            pen.upright(share, GREEN, dashed=True, on_map=filled)
        if pen.fine and last > first:
            pen.shade(shares[0], shares[1], GREEN)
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
    if series.style in ("line", "steps", "faint") and len(x) > 1 and (np.diff(across) >= 0).all():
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


def _edges(series: Series) -> list[Series]:
    """The lower and the upper edge of its band, if it has one."""
    error = series.error
    return [] if error is None else [replace(series, y=series.y + k * error) for k in (-1, 1)]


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
    columns = cells.width * (cells.graphics.cell[0] if cells.graphics else 2)
    shapes = [_shape(series, xaxis, columns) for series in curve.series]
    bands = [[_shape(edge, xaxis, columns) for edge in _edges(s)] for s in curve.series]
    heights = [y[(x >= 0) & (x <= 1)] for x, y in chain(shapes, *bands)]
    heights.append(np.array([m.at for m in (*curve.levels, *curve.yticks)], float))
    heights.append(np.zeros(int(any(s.style == "bars" for s in curve.series))))
    yaxis = Axis.around(np.array(curve.ylim) if curve.ylim else np.concatenate(heights), curve.logy)
    if cells.graphics and not curve.ylim:  # Room for the width of a line or a dot.
        yaxis = yaxis.part(-0.03 * (yaxis.low != 0), 1.03)
    yticks = ticks_of(yaxis, curve.yticks, max((cells.height - 3) // 2, 2))
    gutter = gutter_for(yticks, cells, least_gutter)
    xlabel = axis_name(curve.xlabel)
    xticks = ticks_across(lambda most: ticks_of(xaxis, curve.xticks, most), cells, gutter, xlabel)
    if curve.xticks and not all_fit(xticks, cells, gutter, xlabel):
        xlabel = ""  # The names of groups say more than the name of their axis.

    area = draw_axes(cells, gutter, xticks, yticks, xlabel)
    pen = pen_for(area)
    pen.grid([at for at, _ in xticks], [at for at, _ in yticks])
    shares = [(x, yaxis.share(y)) for x, y in shapes]
    for edges, ink in zip(bands, _inks(curve.series), strict=True):
        if edges:
            low, high = (np.maximum(y, yaxis.low) if yaxis.log else y for _, y in edges)
            pen.band(edges[0][0], yaxis.share(low), yaxis.share(high), ink)
    legend = _draw_series(pen, curve.series, shares, yaxis)
    _draw_levels(pen, curve.levels, yaxis, area.width // 2)
    draw_markers(cells, gutter, curve.markers, xaxis)
    _draw_legend(cells.area(gutter + 1, 0, area.width, 1), curve.ylabel, legend)
    return _read(area, curve, whole, xaxis, cursor) if cursor else Reading()


def _inks(series: Sequence[Series]) -> list[Ink]:
    colours = cycle(SERIES)
    return [DIM if own.style == "faint" else next(colours) for own in series]


def _draw_series(
    pen: Pen, series: Sequence[Series], shares: Sequence[tuple[Array, Array]], yaxis: Axis
) -> list[Span]:
    """Returns the legend. Several lines carry letters, so that colour is not their only mark."""
    base = float(np.clip(np.nan_to_num(yaxis.share(0.0)), 0, 1))
    lettered = [s for s in series if s.label and not _is_sparse(s) and s.style != "faint"]
    symbols = cycle(_SYMBOLS)
    lines, marks, legend = [], [], []
    crowd = [
        np.c_[xy, [np.nan] * 2] for s, xy in zip(series, shares, strict=True) if s.style == "faint"
    ]
    if crowd:
        x, y = np.hstack(crowd)
        pen.strokes(np.where((x >= 0) & (x <= 1), x, np.nan), np.clip(y, -1, 2), DIM)
    for own, (x, y), ink in zip(series, shares, _inks(series), strict=True):
        if own.style == "faint":
            continue
        shown = np.flatnonzero((x >= 0) & (x <= 1) & (y >= 0) & (y <= 1))
        key = "·" if own.style == "dots" else "─"
        if _is_sparse(own):
            key = next(symbols)
            marks.append((x[shown], y[shown], key, ink))
        elif own.style == "bars":
            pen.band(x, np.full(len(x), base), y, ink, solid=True)
        else:
            lines.append(Line(x, y, ink, own.style != "dots"))
        n = next((n for n, other in enumerate(lettered) if other is own), None)
        if n is not None and 1 < len(lettered) <= _MOST_LETTERED and shown.size:
            key, i = chr(ord("a") + n), shown[[len(shown) * (n + 1) // (len(lettered) + 1)]]
            marks.append((x[i], y[i], key, ink._replace(attributes=REVERSE)))
        if own.label:
            legend.append((f" {key} {own.label} ", ink))
    pen.lines(lines)
    for mark in marks:
        pen.marks(*mark)
    return legend


def _is_sparse(series: Series) -> bool:
    """Whether each point can have a symbol of its own."""
    return len(series.x) == 1 or (series.style == "dots" and len(series.x) <= 120)


def _draw_levels(pen: Pen, levels: Sequence[Marker], axis: Axis, room: int) -> None:
    for level in levels:
        for at in {level.at, level.at if level.end is None else level.end}:
            if 0 <= (share := float(axis.share(at))) <= 1:
                pen.level(share, GREEN._replace(attributes=FAINT))
                if at == level.at and level.label:
                    pen.label(1, share, fit(level.label, room), GREEN, align=1)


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
    for s in (s for s in series if s.style != "faint"):
        x = np.asarray(s.x, float)
        i = int(np.nanargmin(np.abs(x - at)))
        i -= int(s.style == "steps" and x[i] > at and i > 0)
        if np.nanmin(x) <= at <= np.nanmax(x):
            error = "" if s.error is None else f" ±{number(float(s.error[i]), 2)}"
            parts.append(f"{s.label} {names.get(s.y[i], number(float(s.y[i]), 4))}{error}".strip())
    if 0 <= (share := float(shown.share(at))) <= 1:
        pen_for(area).upright(share, FOCUS)
    unit = _unit_in(curve.ylabel) or f"({curve.ylabel})" if curve.ylabel else ""
    text = f"{labelled_value(curve.xlabel, shown.label(at))}: {', '.join(parts)} {unit}"
    step = max(1 / (max(area.width, 1) * cursor.zoom), 1 / len(longest.x))
    return Reading(text, Link("trace", start=at) if whole.time else None, step)
