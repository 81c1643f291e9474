"""The figures that hold heads: one head, many small ones, and a butterfly beside one."""

import math
from dataclasses import replace

import numpy as np

from biotui.draw.axis import Axis
from biotui.draw.cells import ALARM, DIM, PLAIN, RED, SELECTED, STRONG, Cells, fit
from biotui.draw.colours import colour_bar
from biotui.draw.cursor import Cursor, Reading
from biotui.draw.curve import draw_curve, labelled_value
from biotui.draw.head import HeadData, draw_head, heads_of
from biotui.draw.look import Look
from biotui.draw.plot import place
from biotui.model.figures import Butterfly, Curve, Head, Heads, Link, Marker, Series
from biotui.model.geometry import geometry_of, scale_groups
from biotui.model.result import Result, unit_for
from biotui.model.units import number, readable_unit
from compute.arrays import Array


def _kinds_with(result: Result, values: Array) -> list[list[int]]:
    """The kinds for which there are `values`, whose first axis follows the channels."""
    groups = scale_groups(result.channels)
    return [rows for rows in groups if np.isfinite(values[rows]).any()] or groups


def row_at(result: Result, cursor: Cursor | None, values: Array) -> tuple[int, list[int]]:
    """The cursor's channel, and those that it moves through. Kinds without values are skipped."""
    groups = _kinds_with(result, values)
    order = [row for rows in groups for row in rows]
    channel = order[place(cursor.y if cursor else 0, len(order))]
    return channel, order


def kind_of(result: Result, channel: int) -> list[int]:
    return next(rows for rows in scale_groups(result.channels) if channel in rows)


def main_kind(result: Result, values: Array) -> list[int]:
    """The largest kind that has values, and positions if any has."""
    groups = _kinds_with(result, values)
    placed = (rows for rows in groups if geometry_of(tuple(result.channels[i] for i in rows)))
    return next(placed, groups[0])


def head_data(figure: Head | Heads, result: Result, rows: list[int]) -> list[HeadData]:
    """The figure's heads, of the channels `rows`."""
    channels = tuple(result.channels[row] for row in rows)
    values = np.atleast_2d(np.asarray(figure.values, float))[:, rows]
    unit = unit_for(figure.unit, channels[0])
    parts = [values] if isinstance(figure, Head) or figure.shared else values[:, None]
    scaled = (
        heads_of(channels, p, unit, figure.signed, figure.limits, result.faces) for p in parts
    )
    return [head for heads in scaled for head in heads]


def draw_head_figure(
    cells: Cells, head: Head, result: Result, look: Look, cursor: Cursor | None
) -> Reading:
    if not np.isfinite(head.values).any():
        cells.notice("No values")
        return Reading()
    channel, order = row_at(result, cursor, np.asarray(head.values, float))
    rows = kind_of(result, channel)
    data = replace(head_data(head, result, rows)[0], focus=rows.index(channel) if cursor else None)
    _draw_with_bar(cells, data, look)
    name = result.channels[channel].name
    text = f"{name}: {data.scale.text(head.values[channel])}"
    return Reading(text, Link("trace", (name,)), dy=1 / len(order))


def _draw_with_bar(cells: Cells, data: HeadData, look: Look) -> None:
    height = min(cells.height - 1, cells.width // 2 + 1) if data.geometry else cells.height - 1
    draw_head(cells.rows(0, height), data, look)
    colour_bar(cells.rows(height, 1), data.scale, look)


def _arrange(
    n: int, width: int, height: int, captions: int, least: int, together: int
) -> tuple[int, int]:
    """The columns and rows that make the heads largest; fewer than `n` if they would be tiny."""

    def size(across: int, down: int) -> float:
        return min(width // across / 2.1, height // down - captions)

    across = max(
        range(together, n + together, together),
        key=lambda across: size(across, math.ceil(n / across)),
    )
    if size(across, math.ceil(n / across)) >= min(least, height - captions):
        return across, math.ceil(n / across)
    down = max(height // (least + captions), 1)
    across = int(width / 2.1 / max(height // down - captions, least))
    return max(across // together, 1) * together, down


def draw_heads(
    cells: Cells, figure: Heads, result: Result, look: Look, cursor: Cursor | None
) -> Reading:
    """Scrolled to the cursor's head, which left and right choose."""
    n = len(figure.labels)
    if not np.isfinite(figure.values).any():
        cells.notice("No values")
        return Reading()
    rows = main_kind(result, figure.values.T)
    heads = head_data(figure, result, rows)
    body, captions = cells.rows(0, cells.height - 1), 1 + bool(figure.notes)
    least = 4 if cells.graphics else 5 if body.height < 24 else 7
    across, down = _arrange(n, body.width, body.height, captions, least, figure.together)
    focus = place(cursor.x, n) if cursor else 0
    first = focus // (across * down) * across * down
    width = body.width // across
    height = (
        min(body.height // down, width // 2 + captions + 1)
        if heads[0].geometry
        else body.height // down
    )
    tiles = []
    for i in range(first, min(first + across * down, n)):
        row, column = divmod(i - first, across)
        if cells.graphics and heads[i].geometry and column == 0:
            # One picture for a row of heads, since xterm keeps only a few.
            body.rows(row * height, height - captions).picture()
        tile = body.area(column * width, row * height, width - 1, height)
        tiles.append((i, *tile.origin, tile.width, tile.height))
        draw_head(tile.rows(0, height - captions), heads[i], look, caveat=False)
        ink = ALARM if i in figure.flagged else STRONG
        label = "× " * (i in figure.flagged) + figure.labels[i]
        chosen = cursor is not None and i == focus
        pointed = f"►{label}◄" if len(label) + 2 <= tile.width else label
        tile.centre(height - captions, *((pointed, SELECTED) if chosen else (label, ink)))
        if figure.notes:
            note = fit(figure.notes[i], tile.width)
            tile.centre(height - 1, note, RED if i in figure.flagged else PLAIN)
    foot = cells.rows(min(height * down, cells.height - 1), 1)
    foot.write(0, 0, fit(heads[0].caveat, max(foot.width // 2 - 26, 0)), DIM)
    if figure.shared:
        colour_bar(foot, heads[0].scale, look)
    if across * down < n:
        foot.right(0, f"{first + 1}-{min(first + across * down, n)} of {n}", DIM)
    text = f"{figure.labels[focus]} {figure.notes[focus] if figure.notes else ''}".strip()
    link = figure.links[focus] if figure.links else None
    return Reading(text, link, dx=1 / n, across=across, tiles=tuple(tiles))


def butterfly_parts(
    figure: Butterfly, result: Result, rows: list[int], channel: int | None, at: float | None
) -> tuple[Curve, HeadData, int]:
    """The curves of the channels `rows`, their head at the place `at`, and its column."""
    channels = tuple(result.channels[row] for row in rows)
    good = [row for row in rows if not result.channels[row].bad] or rows
    values, unit = np.asarray(figure.values, float), unit_for(figure.unit, channels[0])
    known = np.ma.masked_invalid(values[good])
    factor, readable = readable_unit(float(np.abs(known).filled(0).max(initial=0)), unit)
    # A voltage has an arbitrary reference, which the spread across the channels leaves out.
    spread = known.std(axis=0) if channels[0].kind == "eeg" else np.sqrt((known**2).mean(axis=0))
    power = spread.filled(np.nan)
    at = figure.at if at is None else at
    column = int(np.nan_to_num(power).argmax() if at is None else np.abs(figure.x - at).argmin())
    series = [Series(figure.x, values[row] * factor, style="faint") for row in good]
    series.append(Series(figure.x, power * factor, "GFP" if channels[0].kind == "eeg" else "RMS"))
    if channel is not None and channel in rows:
        series.append(Series(figure.x, values[channel] * factor, result.channels[channel].name))
    name = channels[0].kind.upper()
    ylabel = f"{name} ({readable})" if readable else name
    curve = Curve(figure.title, tuple(series), figure.xlabel, ylabel, markers=figure.markers)
    # One scale for all moments, so that the head pales where little happens.
    top = float(np.abs(known).filled(0).max(initial=0)) or 1.0
    head = heads_of(channels, values[rows, column][None], unit, True, (-top, top), result.faces)[0]
    return curve, replace(head, focus=rows.index(channel) if channel in rows else None), column


def draw_butterfly(
    cells: Cells,
    figure: Butterfly,
    result: Result,
    look: Look,
    cursor: Cursor | None,
    channel: int | None = None,
) -> Reading:
    if not np.isfinite(figure.values).any():
        cells.notice("Nothing to draw")
        return Reading()
    rows = main_kind(result, figure.values) if channel is None else kind_of(result, channel)
    at = Axis.around(np.asarray(figure.x, float)).value(cursor.x) if cursor else None
    curve, head, column = butterfly_parts(figure, result, rows, channel, at)
    side = min(2 * cells.height, cells.width // 3)
    if cursor is None:
        curve = replace(curve, markers=(*curve.markers, Marker(float(figure.x[column]))))
    reading = draw_curve(cells.area(0, 0, cells.width - side - 1, cells.height), curve, cursor)
    area = cells.area(cells.width - side, 0, side, cells.height)
    area.centre(0, labelled_value(figure.xlabel, number(float(figure.x[column]), 4)), STRONG)
    _draw_with_bar(area.rows(1), head, look)
    return reading
