"""Values of channels: on the head, as bars, and against time. Each kind has its own scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from biotui.draw.head import outline
from biotui.draw.head_figures import head_data
from biotui.draw.maps import MapFrame
from biotui.export.drawing.plots import draw_markers, name_ticks
from biotui.export.drawing.scenes import show_head_with_bar
from biotui.export.drawing.style import INK, axis_unit, printed, text
from biotui.model.channel import Channel
from biotui.model.figures import TIME, Head, MapView
from biotui.model.geometry import Geometry, geometry_of, scale_groups
from biotui.model.result import Result
from compute.arrays import Array

MAX_KINDS = 4
MAX_COLUMNS = 2000


def kinds_shown(result: Result, values: Array) -> list[list[int]]:
    """The largest groups of channels that share a scale and have any value."""
    groups = scale_groups(result.channels)
    return ([rows for rows in groups if np.isfinite(values[rows]).any()] or groups[:1])[:MAX_KINDS]


def head_kinds(result: Result, values: Array) -> list[list[int]]:
    """As `kinds_shown`, but no bars for a few stray channels stand beside a head."""
    groups = kinds_shown(result, values)
    return [rows for rows in groups if _geometry(result, rows)] or groups


def kind_title(title: str, result: Result, rows: list[int], among: int) -> str:
    kind = result.channels[rows[0]].kind.upper()
    return text(title if among == 1 else f"{title}, {kind}" if title else kind)


def draw_head(ax: Any, result: Result, head: Head, rows: list[int]) -> None:
    show_head_with_bar(ax, head_data(head, result, rows)[0])


def draw_outline(ax: Any) -> None:
    """Head, nose and ears, around the unit circle."""
    ax.plot(*outline(), color=INK, linewidth=0.9)
    ax.set(xlim=(-1.14, 1.14), ylim=(-1.1, 1.18), aspect="equal")
    ax.set_axis_off()


def draw_map(ax: Any, result: Result, view: MapView, rows: list[int]) -> None:
    shown, channels = result.maps[view.map], [result.channels[row] for row in rows]
    edges, values = time_cells(result.times, result.window, shown.values[rows])
    scale = printed(MapFrame(result, view.map, rows[0]).scale)
    factor, label = axis_unit(TIME, edges)
    draw_rows(ax, channels, edges * factor, values * scale.factor, scale.paint)
    draw_markers(ax, view.markers, factor)
    ax.set_xlabel(label)
    scale.bar(ax, shown.label if len(rows) > 4 else "", pad=0.02, aspect=max(min(len(rows), 20), 6))


def draw_rows(
    ax: Any, channels: Sequence[Channel], edges: Array, values: Array, paint: dict[str, Any]
) -> None:
    """A channel x time picture."""
    rows = np.arange(len(channels) + 1) - 0.5
    ax.pcolormesh(edges, rows, np.ma.masked_invalid(values), rasterized=True, **paint)
    name_ticks(ax.yaxis, np.arange(len(channels)), [channel.name for channel in channels])
    ax.set(xlabel=TIME, ylim=(rows[-1], rows[0]))


def time_cells(times: Array, window: float, values: Array) -> tuple[Array, Array]:
    """Edges and columns on true time: gaps are blank, and too many windows are averaged."""
    step = float(np.median(np.diff(times))) if len(times) > 1 else window
    if len(times) > MAX_COLUMNS:
        edges = np.linspace(times[0], times[-1] + step, MAX_COLUMNS // 2 + 1)
        bins, n = np.searchsorted(edges, times, "right") - 1, len(edges) - 1
        sums = [np.bincount(bins, np.nan_to_num(row), n) for row in values]
        return edges, np.divide(sums, [np.bincount(bins, np.isfinite(row), n) for row in values])
    gaps = np.flatnonzero(np.diff(times) > 1.5 * step) + 1
    edges = np.append(np.insert(times, gaps, times[gaps - 1] + step), times[-1] + step)
    return edges, np.insert(values, gaps, np.nan, axis=1)


def _geometry(result: Result, rows: list[int]) -> Geometry | None:
    return geometry_of(tuple(result.channels[row] for row in rows), result.faces)
