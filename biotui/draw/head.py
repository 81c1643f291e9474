"""Values on the head seen from above, or as bars where there are no positions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rich.cells import cell_len

from biotui.draw import dots
from biotui.draw.cells import CYAN, DIM, FOCUS, PLAIN, Cells, fit
from biotui.draw.colours import SKIN, Scale, paint
from biotui.draw.look import Look
from biotui.draw.names import gutter_name, short_name
from biotui.model.channel import Channel
from biotui.model.geometry import Faces, Geometry, geometry_of
from biotui.model.units import number
from compute.arrays import Array

NO_POSITIONS = "No positions: open with --positions for a head"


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

    @property
    def geometry(self) -> Geometry | None:
        return geometry_of(self.channels, self.faces)

    def field_at(self, geometry: Geometry, points: Array) -> Array:
        """Shares of the colour bar. Bad channels do not colour their surroundings."""
        bad = np.array([channel.bad and not self.with_bad for channel in self.channels])
        return self.scale.share(geometry.field(np.where(bad, np.nan, self.values), points))

    def prominence(self, i: int) -> tuple[bool, bool]:
        return i == self.focus, self.symbol(i) != "·"

    def symbol(self, i: int) -> str:
        lacking = self.channels[i].bad or not np.isfinite(self.values[i])
        return self.symbols.get(i, "×" if lacking else "·")


def _outline() -> tuple[Array, Array]:
    """The head, nose and ears as one line with NaN between its parts."""
    turn, half = np.linspace(0, 2 * np.pi, 90), np.linspace(-1.5, 1.5, 12)
    ear_x, ear_y, gap = 0.99 + 0.11 * np.cos(half), 0.2 * np.sin(half), [np.nan]
    x: list[Any] = [np.cos(turn), gap, [-0.15, 0, 0.15], gap, ear_x, gap, -ear_x]
    y: list[Any] = [np.sin(turn), gap, [0.99, 1.16, 0.99], gap, ear_y, gap, ear_y]
    return np.concatenate(x), np.concatenate(y)


def draw_head(cells: Cells, data: HeadData, look: Look) -> None:
    geometry = data.geometry
    if geometry is None:
        draw_bars(cells, data, look)
        return
    if any(channel.bipolar for channel in data.channels) and cells.height > 8:
        cells.centre(cells.height - 1, "Bipolar: drawn between the electrodes", DIM)
        cells = cells.rows(0, cells.height - 1)
    # A cell is one pixel wide and two high.
    radius = min((cells.width - 1) / 2.24, (2 * cells.height - 1) / 2.18)
    if radius < 2:
        return
    x0, y0 = cells.width // 2 + 0.5, np.floor(cells.height + 0.08 * radius) + 0.5
    rows, columns = np.mgrid[: 2 * cells.height, : cells.width]
    x, y = (columns + 0.5 - x0) / radius, (y0 - rows - 0.5) / radius
    distance = np.hypot(x, y) * radius
    within = distance < radius - (0.5 if look.pixels else 1.2)
    shares = np.full(x.shape, np.nan)
    shares[within] = data.field_at(geometry, np.column_stack([x[within], y[within]]))
    line_x, line_y = _outline()
    line_x, line_y = dots.join(2 * (x0 + line_x * radius), 2 * (y0 - line_y * radius))
    if look.pixels:
        shares[~within & (distance < radius + 0.5)] = SKIN
        beyond = np.hypot(line_x / 2 - x0, line_y / 2 - y0) > radius + 0.3
        at_y = np.clip(line_y[beyond] // 2, 0, len(shares) - 1).astype(int)
        shares[at_y, np.clip(line_x[beyond] // 2, 0, cells.width - 1).astype(int)] = SKIN
    else:
        dots.scatter(cells, line_x, line_y, PLAIN)
    paint(cells, shares, data.scale.palette, look)
    places = np.column_stack([x0, y0]) + geometry.disc * (radius, -radius)
    if radius >= 6:
        draw_sensors(
            cells, data, dict(zip(geometry.indices.tolist(), places, strict=True)), radius, look
        )


def draw_sensors(
    cells: Cells, data: HeadData, places: dict[int, Array], radius: float, look: Look
) -> None:
    """Dots, or names where there is room, at pixel `places`; the focused sensor is always named."""
    room = radius**2 / max(len(data.channels), 1)
    for i, (x, y) in sorted(places.items(), key=lambda item: data.prominence(item[0])):
        symbol, name = data.symbol(i), fit(short_name(data.channels[i].name), 9)
        if i == data.focus:
            left = int(x) + cell_len(name) + 1 > cells.width
            text = f"{name}◆" if left else f"◆{name}"
            cells.overprint(int(x) - left * cell_len(name), int(y) // 2, text)
        elif room > 6 * cell_len(name) and look.pixels:
            text = name if symbol == "·" else symbol + name
            cells.overprint(int(x) - cell_len(text) // 2, int(y) // 2, text)
        elif symbol != "·" or (look.pixels and room > 1.2):
            cells.overprint(int(x), int(y) // 2, symbol)
        elif room > 6:
            cells.write(int(x), int(y) // 2, "o")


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
