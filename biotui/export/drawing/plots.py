"""Curves, images, state spaces and stacked traces."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker

from biotui.export.drawing.style import (
    FAINT,
    INK,
    LINES,
    axis_unit,
    colour_scale,
    log_ticks,
    magnitude,
    text,
)
from biotui.model.figures import TIME, Curve, Image, Marker, Points, Series, Traces
from biotui.model.units import number
from compute.arrays import Array

MAX_LEGEND = 12
MAX_NAMES = 40
_MAX_LABELLED_MARKERS = 12
_DENSE = 3000
"""More dots than this become a bitmap within a vector file."""


def draw_curve(ax: Any, curve: Curve) -> None:
    fx, xlabel = axis_unit(curve.xlabel, *(s.x for s in curve.series))
    fy, ylabel = axis_unit(curve.ylabel, *(s.y for s in curve.series))
    for crowd in (s for s in curve.series if s.style == "faint"):
        ax.plot(crowd.x * fx, crowd.y * fy, color=FAINT, linewidth=0.35, alpha=0.7)
    series = [s for s in curve.series if s.style != "faint"]
    n = len(series)
    colours = LINES if n <= len(LINES) else matplotlib.colormaps["viridis"](np.linspace(0, 0.9, n))
    drawn = [_series(ax, s, fx, fy, c) for s, c in zip(series, colours, strict=False)]
    ax.set(xlabel=xlabel, ylabel=ylabel, title=text(curve.title))
    if all(s.style != "dots" for s in curve.series):
        ax.margins(x=0)
    sides = (
        ("x", fx, curve.logx, curve.xlim, curve.xticks, [s.x for s in curve.series]),
        ("y", fy, curve.logy, curve.ylim, curve.yticks, [s.y for s in curve.series]),
    )
    for side, factor, log, limits, ticks, values in sides:
        axis = getattr(ax, f"{side}axis")
        log = log and any((np.asarray(v) > 0).any() for v in values)
        if log:
            getattr(ax, f"set_{side}scale")("log", nonpositive="mask")
        if limits:
            ax.set(**{f"{side}lim": np.multiply(limits, factor)})
        if ticks:
            axis.set_ticks([t.at * factor for t in ticks], [text(t.label, 24) for t in ticks])
            axis.set_minor_locator(ticker.NullLocator())
            if side == "x" and len(ticks) * max(len(t.label) for t in ticks) > 45:
                ax.tick_params("x", labelrotation=90)
        elif log:
            log_ticks(axis, *axis.get_view_interval())
    draw_markers(ax, curve.markers, fx)
    draw_markers(ax, curve.levels, fy, across=True)
    named = [(a, text(s.label, 36)) for a, s in zip(drawn, series, strict=True) if s.label]
    if 0 < len(named) <= MAX_LEGEND:
        ax.legend(*zip(*named, strict=True), ncols=1 + (len(named) > 6), handlelength=1.4)


def draw_markers(
    ax: Any, markers: Sequence[Marker], factor: float = 1.0, across: bool = False
) -> None:
    line, span = (ax.axhline, ax.axhspan) if across else (ax.axvline, ax.axvspan)
    style: dict[str, Any] = {"size": 6.5, "color": INK, "textcoords": "offset points"}
    style["bbox"] = {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.6}
    where: dict[str, Any]
    for marker in markers:
        at = marker.at * factor
        if not np.isfinite(at):
            continue
        if marker.end is None:
            line(at, color=FAINT, linewidth=0.7, linestyle="--")
        else:
            span(at, marker.end * factor, color=FAINT, alpha=0.14, linewidth=0)
        if not marker.label or len(markers) > _MAX_LABELLED_MARKERS:
            continue
        label = text(marker.label, 36)
        if across:
            where = {"xycoords": ("axes fraction", "data"), "ha": "right"}
            note = ax.annotate(label, (1, at), (-2, 2), **where, **style)
        else:
            where = {"xycoords": ("data", "axes fraction"), "va": "top", "rotation": 90}
            note = ax.annotate(label, (at, 1), (2, -2), **where, **style)
        note.set_in_layout(False)


def draw_image(ax: Any, image: Image) -> None:
    ax.set(title=text(image.title), xlabel=text(image.xlabel), ylabel=text(image.ylabel))
    if not image.values.size:
        return
    scale = colour_scale(image.values, image.unit, image.signed, image.limits, image.log)
    values = np.ma.masked_invalid(image.values * scale.factor)
    (fx, xlabel), (fy, ylabel) = axis_unit(image.xlabel, image.x), axis_unit(image.ylabel, image.y)
    x, y = np.asarray(image.x, float) * fx, np.asarray(image.y, float) * fy
    edges = _equal_cells(ax, "x", x), _equal_cells(ax, "y", y)
    if image.contours and min(values.shape) > 1 and values.count():
        levels = scale.paint["norm"].inverse(np.linspace(0.08, 0.96, 9))
        ax.contour(x, y, values, levels, linewidths=0.7, **scale.paint)
    else:
        ax.pcolormesh(*edges, values, rasterized=True, **scale.paint)
    for series in image.overlays:
        _series(ax, series, fx, fy, LINES[1] if series.style == "dots" else "white")
    ax.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]], xlabel=xlabel, ylabel=ylabel)
    if image.names or image.rows:
        name_ticks(ax.yaxis, y, image.names or image.rows)
        ax.invert_yaxis()
    if image.names:
        name_ticks(ax.xaxis, x, image.names, rotation=90)
        ax.set_box_aspect(1)
    scale.bar(ax, pad=0.02, shrink=0.7 if image.names else 1.0)


def draw_points(ax: Any, points: Points) -> None:
    columns = np.asarray(points.coordinates, float).T
    labels = (*points.labels, "", "", "")[: len(columns)]
    units = [axis_unit(label, np.array(points.limits or columns)) for label in labels]
    scaled = [column * factor for column, (factor, _) in zip(columns, units, strict=True)]
    style = {"linewidth": 0.35} if points.connect else {"ls": "", "marker": ".", "ms": 2, "mew": 0}
    ax.plot(*scaled, color=LINES[0], rasterized=columns.shape[1] > _DENSE, **style)
    ax.set(**{f"{side}label": label for side, (_, label) in zip("xyz", units, strict=False)})
    ax.set_title(text(points.title))
    for side, (factor, _) in zip("xyz" if points.limits else "", units, strict=False):
        ax.set(**{f"{side}lim": np.multiply(points.limits or (0, 1), factor)})
    if len(columns) == 3:
        ax.set_box_aspect(None, zoom=0.78)
        for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
            axis.labelpad = -3
        ax.locator_params(nbins=4)
        ax.tick_params(labelsize=6.5, pad=-1)


def draw_traces(ax: Any, traces: Traces) -> None:
    n, size = traces.values.shape
    stride = max(size // 3000, 1)
    firsts = np.arange(0, size, stride)
    for row, values in enumerate(traces.values):
        y = np.asarray(values, float) - np.nanmedian(values)
        if stride > 1:  # The extremes of each stretch, so that no spike is lost.
            y = np.column_stack([np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)]).ravel()
        x = traces.start + np.repeat(firsts, 1 + (stride > 1)) / traces.sfreq
        ax.plot(x, row - 0.55 * y / (magnitude(y) or 1.0), color=INK, linewidth=0.4)
    name_ticks(ax.yaxis, np.arange(n), traces.names)
    ax.set(ylim=(n - 0.35, -0.65), xlabel=TIME, title=text(traces.title), xmargin=0)


def name_ticks(axis: Any, places: Array, names: Sequence[str], **style: Any) -> None:
    """As many of the names as can be read."""
    stride = max(-(-len(names) // MAX_NAMES), 1)
    size = 7.5 if len(names) <= 20 else 5.5
    axis.set_ticks(places[::stride], [text(n, 24) for n in names[::stride]], size=size, **style)
    axis.set_tick_params(length=0)


def _series(ax: Any, series: Series, fx: float, fy: float, colour: Any) -> Any:
    x, y = np.asarray(series.x, float) * fx, np.asarray(series.y, float) * fy
    if series.style == "bars":
        gaps = np.diff(np.unique(x))
        return ax.bar(x, y, 0.9 * (gaps.min() if len(gaps) else 1), color=colour, alpha=0.85)
    if series.style == "dots":
        size = 8 if len(x) < 100 else 5 if len(x) < 1000 else 3
        return ax.plot(x, y, ".", color=colour, ms=size, mew=0, rasterized=len(x) > _DENSE)[0]
    if series.error is not None:
        reach = np.asarray(series.error, float) * fy
        ax.fill_between(x, y - reach, y + reach, color=colour, alpha=0.2, linewidth=0)
    style = "steps-post" if series.style == "steps" else "default"
    return ax.plot(x, y, color=colour, drawstyle=style, lw=1.0 if len(x) < 2000 else 0.5)[0]


def _equal_cells(ax: Any, side: str, centres: Array) -> Array:
    """Give an axis the scale on which all cells are equally large; return their edges."""
    if len(centres) < 2:
        return centres[0] + np.array([-0.5, 0.5])
    axis, set_scale = getattr(ax, f"{side}axis"), getattr(ax, f"set_{side}scale")
    if _even(centres):
        return _edges(centres)
    if centres[0] > 0 and _even(np.log(centres)):
        set_scale("log")
        log_ticks(axis, centres[0], centres[-1])
        return np.exp(_edges(np.log(centres)))
    edges = _edges(centres)
    counts = np.arange(len(edges))
    both_ways = lambda v: np.interp(v, edges, counts), lambda i: np.interp(i, counts, edges)
    set_scale("function", functions=both_ways)
    ticks = centres[:: -(-len(centres) // 8)]
    axis.set_ticks(ticks, [number(tick) for tick in ticks])
    return edges


def _even(centres: Array) -> bool:
    steps = np.diff(centres)
    return bool(np.ptp(steps) <= 0.02 * abs(steps.mean()))


def _edges(centres: Array) -> Array:
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    return (padded[1:] + padded[:-1]) / 2
