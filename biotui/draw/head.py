"""Values on the head seen from above, or as bars where there are no positions."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from rich.cells import cell_len

from biotui.draw import dots
from biotui.draw.cells import (
    ACCENT,
    BOLD,
    CYAN,
    DIM,
    FOCUS,
    GREEN,
    PLAIN,
    RED,
    REVERSE,
    SELECTED,
    YELLOW,
    Cells,
    Ink,
    fit,
)
from biotui.draw.colours import SKIN, Scale, paint, scale_for
from biotui.draw.look import Look
from biotui.draw.names import gutter_name, short_labels
from biotui.draw.pen import Pen, pen_for
from biotui.draw.scene import Scene, contour_lines, paint_scene, resampled
from biotui.model.channel import Channel
from biotui.model.geometry import Faces, Geometry, geometry_of
from biotui.model.units import number
from compute.arrays import Array

NO_POSITIONS = "No positions: open with --positions for a head"
_GRID = np.linspace(-1.04, 1.04, 105)
_POINTS = np.stack(np.meshgrid(_GRID, _GRID), axis=-1).reshape(-1, 2)
_CONTOURS = (np.arange(1, 8) / 8).tolist()
_STATUS_SIGNS = (
    ("o", GREEN),
    ("?", Ink(0, YELLOW.fg)),
    ("×", Ink(RED.fg, attributes=BOLD | REVERSE)),
)


@dataclass(frozen=True, eq=False)
class HeadData:
    """One value for each of some channels of one kind."""

    channels: tuple[Channel, ...]
    values: Array
    scale: Scale
    faces: Faces = ()
    focus: int | None = None
    symbols: dict[int, str] = field(default_factory=dict)
    """What to draw at a sensor in place of its dot."""
    with_bad: bool = False
    discs: bool = False
    """For statuses, which do not spread: a disc at each sensor, and nothing between them."""
    rms: bool = True
    """Whether the values are amplitudes, so that gradiometers pair as their RMS."""

    @property
    def geometry(self) -> Geometry | None:
        return geometry_of(self.channels, self.faces)

    @property
    def caveat(self) -> str:
        if any(channel.bipolar for channel in self.channels):
            return "Bipolar: drawn between the electrodes"
        planar = self.geometry and self.geometry.planar and not self.discs
        how = "RMS" if self.rms else "Squared RMS" if "²" in self.scale.unit else "Mean"
        return f"{how} of each gradiometer pair" if planar else ""

    def at_sensors(self, geometry: Geometry) -> Array:
        """Bad channels do not colour their surroundings."""
        bad = np.array([channel.bad and not self.with_bad for channel in self.channels])
        return geometry.combined(np.where(bad & ~bad.all(), np.nan, self.values), self.rms)

    def field_at(self, geometry: Geometry, points: Array) -> Array:
        """Shares of the colour bar."""
        own = self.at_sensors(geometry)
        if len(geometry.triangles):
            return self.scale.share(geometry.surface(own, points))
        # A spline through the shares, not the values, is not thrown by one wild sensor.
        return np.clip(geometry.surface(self.scale.share(own), points), 0, 1)

    @cached_property
    def grid(self) -> Array:
        """The field on a square grid, from which every view takes it. See `on_grid`."""
        assert self.geometry
        return self.field_at(self.geometry, _POINTS).reshape(len(_GRID), -1)

    @cached_property
    def names(self) -> list[str]:
        return short_labels([channel.name for channel in self.channels])

    def prominence(self, i: int) -> tuple[bool, bool]:
        return i == self.focus, self.symbol(i) != "·"

    def symbol(self, i: int) -> str:
        lacking = self.channels[i].bad or not np.isfinite(self.values[i])
        return self.symbols.get(i, "×" if lacking else "·")


def is_amplitude(unit: str, signed: bool, channel: Channel) -> bool:
    """Whether values in this unit are proportional to the channel's signal."""
    return unit == channel.unit or (signed and not unit)


def heads_of(
    channels: tuple[Channel, ...],
    values: Array,
    unit: str,
    signed: bool,
    limits: tuple[float, float] | None = None,
    faces: Faces = (),
) -> list[HeadData]:
    """A head for each row of `values`, on one scale, which bad channels do not set."""
    rms = is_amplitude(unit, signed, channels[0])
    heads = [HeadData(channels, row, scale_for(row[:0]), faces, rms=rms) for row in values]
    shown = values[:, [not channel.bad for channel in channels]]
    if (geometry := heads[0].geometry) and geometry.planar:
        shown = np.array([head.at_sensors(geometry) for head in heads])
        if rms and signed:
            signed, limits = False, limits and (0.0, max(-limits[0], limits[1]))
    scale = scale_for(shown if shown.size else values, unit, signed, limits)
    return [replace(head, scale=scale) for head in heads]


def on_grid(coordinates: Array) -> Array:
    """Places along an axis of the disc as fractional rows or columns of `HeadData.grid`."""
    return (coordinates - _GRID[0]) / (_GRID[1] - _GRID[0])


def outline() -> Array:
    """The head, nose and ears as x and y of one line, with NaN between its parts."""
    turn, half = np.linspace(0, 2 * np.pi, 180), np.linspace(-1.5, 1.5, 24)
    ear_x, ear_y, gap = 0.975 + 0.125 * np.cos(half), 0.2 * np.sin(half), [np.nan]
    x: list[Any] = [np.cos(turn), gap, [-0.15, 0, 0.15], gap, ear_x, gap, -ear_x]
    y: list[Any] = [np.sin(turn), gap, [0.99, 1.16, 0.99], gap, ear_y, gap, ear_y]
    return np.array([np.concatenate(x), np.concatenate(y)])


def head_scene(data: HeadData, width: int, height: int, look: Look | None = None) -> Scene | None:
    """The head from above in so many pixels; None if they are too few.

    `look` is for cells, which have too few pixels for lines.
    """
    geometry, radius = data.geometry, min((width - 1) / 2.24, (height - 1) / 2.18)
    if geometry is None or radius < 2:
        return None
    x0, y0 = width // 2 + 0.5, np.floor(height / 2 + 0.08 * radius) + 0.5
    x, y = (np.arange(width) + 0.5 - x0) / radius, (y0 - np.arange(height) - 0.5) / radius
    distance = np.hypot(x, y[:, None]) * radius
    inset = 0.0 if look is None else 0.5 if look.pixels else 1.2

    def placed(points: Array) -> Array:
        return np.array([(x0 + points[0] * radius) / width, 1 - (y0 - points[1] * radius) / height])

    contours, light, line = np.empty((2, 0)), None, placed(outline())
    if data.discs:
        shares = _discs(data, geometry, x, y, radius)
    else:
        shares = resampled(data.grid, on_grid(y), on_grid(x))
    if not (data.discs or len(geometry.triangles)):
        if look is None:
            contours = contour_lines(data.grid, _CONTOURS) * (_GRID[1] - _GRID[0]) + _GRID[0]
            contours[:, np.hypot(*contours) > 1] = np.nan
        elif radius >= 20:
            light = _contour_shadows(shares)
    shares[distance >= radius - inset] = np.nan
    if look and look.pixels:
        shares[(distance >= radius - inset) & (distance < radius + inset)] = SKIN
        columns, rows = dots.join(2 * line[0] * width, 2 * (1 - line[1]) * height)
        beyond = np.hypot(columns / 2 - x0, rows / 2 - y0) > radius + 0.3
        rows = np.clip(rows[beyond] // 2, 0, height - 1).astype(int)
        shares[rows, np.clip(columns[beyond] // 2, 0, width - 1).astype(int)] = SKIN
        light, line = None if light is None else np.where(shares == SKIN, 1, light), line[:, :0]
    sensors = dict(
        zip(geometry.indices.tolist(), map(tuple, placed(geometry.disc.T).T), strict=True)
    )
    return Scene(shares, data.scale.palette, light, line, placed(contours), sensors, radius / width)


def _contour_shadows(shares: Array) -> Array:
    bands = np.searchsorted(_CONTOURS[1::2], np.nan_to_num(shares))
    steps = (bands != np.roll(bands, 1, axis=0)) | (bands != np.roll(bands, 1, axis=1))
    return np.where(steps, 0.78, 1.0)


def _discs(data: HeadData, geometry: Geometry, x: Array, y: Array, radius: float) -> Array:
    """Where discs overlap, the higher value shows."""
    shares = np.full((len(y), len(x)), np.nan)
    own = data.scale.share(np.asarray(data.values, float)[geometry.indices])
    apart = np.hypot(*(geometry.disc[:, None] - geometry.disc).T)
    usual = np.median(np.where(apart > 1e-3, apart, np.inf).min(axis=0))
    size = max(min(0.42 * usual, 0.075), 0.75 / radius)
    for i in np.argsort(own)[: np.isfinite(own).sum()]:
        across, up = x - geometry.disc[i, 0], y - geometry.disc[i, 1]
        near = np.ix_(np.abs(up) <= size, np.abs(across) <= size)
        shares[near] = np.where(
            np.hypot(across[near[1]], up[near[0]]) <= size, own[i], shares[near]
        )
    return shares


def draw_head(cells: Cells, data: HeadData, look: Look, caveat: bool = True) -> None:
    if data.geometry is None:
        draw_bars(cells, data, look)
        return
    if caveat and data.caveat and cells.height > 8:
        cells.centre(cells.height - 1, data.caveat, DIM)
        cells = cells.rows(0, cells.height - 1)
    pen = pen_for(cells)
    if data.discs and not pen.fine:
        _draw_statuses(cells, data)
    elif scene := head_scene(data, *pen.field_size, None if pen.fine else look):
        paint_scene(pen, scene, look)
        draw_sensors(cells, data, scene, look)


def _draw_statuses(cells: Cells, data: HeadData) -> None:
    """A coloured sign for each sensor, since discs of half blocks would run together."""
    pen = pen_for(cells)
    if not (scene := head_scene(data, *pen.field_size)):
        return
    pen.strokes(scene.outline[0], scene.outline[1], DIM)
    room = (scene.radius * cells.width) ** 2 / max(len(data.channels), 1)
    levels = np.nan_to_num(data.values).astype(int)
    for i in sorted(scene.sensors, key=lambda i: (i == data.focus, levels[i])):
        (x, y), name = scene.sensors[i], fit(data.names[i], 9)
        sign, ink = _STATUS_SIGNS[levels[i]]
        if room > 6 * cell_len(name):
            sign = (sign if levels[i] else "") + name
        pen.label(x, y, sign, ink)
        if i == data.focus:
            pen.label(x, y, sign if name in sign else "◆", ink if levels[i] else SELECTED)
            cells.write(0, 0, f"◆{name}", ACCENT)


def draw_sensors(cells: Cells, data: HeadData, scene: Scene, look: Look) -> None:
    """Dots, or names where there is room; the focused sensor is always named."""
    pen, radius = pen_for(cells), scene.radius * cells.width
    room = radius**2 / max(len(data.channels), 1)
    if pen.fine:
        _fine_sensors(pen, data, scene, room, 0.75 / cells.height, 1 / cells.width)
    for i in sorted(scene.sensors, key=data.prominence) if radius >= 6 and not pen.fine else ():
        (x, y), symbol, name = scene.sensors[i], data.symbol(i), fit(data.names[i], 9)
        if i == data.focus:
            left = x * cells.width + cell_len(name) + 1 > cells.width
            text = f"{name}◆" if left else f"◆{name}"
            pen.label(x, y, text, align=left * (1 - 0.5 / cell_len(text)))
        elif room > 6 * cell_len(name) and look.pixels:
            pen.label(x, y, name if symbol == "·" else symbol + name)
        elif symbol != "·" or (look.pixels and room > 1.2):
            pen.label(x, y, symbol)
        elif room > 6:
            pen.label(x, y, "o", PLAIN)


def _fine_sensors(
    pen: Pen, data: HeadData, scene: Scene, room: float, line: float, letter: float
) -> None:
    for symbol in sorted({data.symbol(i) for i in scene.sensors}):
        if symbol != "·" or (room > 0.8 and not data.discs):
            x, y = np.array([at for i, at in scene.sensors.items() if data.symbol(i) == symbol]).T
            if symbol == "·" and room < 5:
                pen.strokes(x, y, None, connect=False)
            else:
                pen.marks(x, y, symbol, None)
    all_named = room > 4 * max(map(cell_len, data.names))
    faulty = [i for i in scene.sensors if data.discs and data.symbol(i) != "·"]
    drop = line + data.discs * min(0.05 * scene.radius * pen.size[0] / pen.size[1], line)
    wanted = [i for i in scene.sensors if all_named or (i in faulty and len(faulty) <= 8)]
    wanted += [i for i in scene.sensors if i == data.focus and i not in wanted]
    for i in _clear_of_each_other(data, scene, wanted, letter, 1.2 * line):
        (x, y), name = scene.sensors[i], fit(data.names[i], 9)
        if i == data.focus:
            pen.label(x, y, "◆")
            pen.label(x, y - drop - line / 4, name, SELECTED)
        else:
            pen.label(x, y - drop, name)


def _clear_of_each_other(
    data: HeadData, scene: Scene, wanted: list[int], letter: float, line: float
) -> list[int]:
    """The sensors whose names fit, with the most prominent chosen first and drawn last."""
    kept: dict[int, tuple[float, float, float]] = {}
    for i in sorted(wanted, key=data.prominence, reverse=True):
        (x, y), half = scene.sensors[i], min(cell_len(data.names[i]), 9) * letter / 2
        if all(abs(x - a) >= half + c or abs(y - b) >= line for a, b, c in kept.values()):
            kept[i] = x, y, half
    return list(kept)[::-1]


def draw_bars(cells: Cells, data: HeadData, look: Look) -> None:
    """A bar per channel, scrolled to the focused one."""
    n, hinted = len(data.channels), cells.height > 4
    rows = max(cells.height - hinted, 1)
    top = min(max((data.focus or 0) - rows // 2, 0), max(n - rows, 0))
    gutter = min(max(cell_len(c.name) for c in data.channels), cells.width // 3)
    length = max(cells.width - gutter - 10, 1)
    origin = length // 2 if data.scale.palette == "diverging" else 0
    for y, i in enumerate(range(top, min(top + rows, n))):
        ink = FOCUS if i == data.focus else PLAIN
        cells.write(0, y, gutter_name(data.channels[i].name, gutter), ink)
        cells.write(gutter, y, "►" if i == data.focus else " ", ink)
        share, filled = float(data.scale.share(data.values[i])), 0
        if np.isfinite(share):
            first, last = sorted((origin, min(round(share * length), length)))
            filled = max(last, first + 1)
            bar = cells.area(gutter + 1 + first, y, filled - first, 1)
            if look.pixels:
                paint(bar, np.repeat([[np.nan], [share]], bar.width, 1), data.scale.palette, look)
            else:
                bar.fill("█", CYAN)
        amount = data.symbols.get(i) or number(data.values[i] * data.scale.factor)
        cells.write(gutter + 2 + filled, y, amount, DIM)
    if hinted:
        hint = NO_POSITIONS if cells.width >= len(NO_POSITIONS) else "No head: see --positions"
        cells.write(0, min(n + 1, cells.height - 1), hint, DIM)
