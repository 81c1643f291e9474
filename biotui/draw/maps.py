"""The views that every map gets: heads in 2D, in 3D and in a row, and channel x time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biotui.draw.axis import Axis, decimals_for
from biotui.draw.cells import CYAN, DIM, FOCUS, STRONG, Cells
from biotui.draw.colours import Scale, colour_bar, scale_for
from biotui.draw.curve import draw_curve
from biotui.draw.grid import TimeGrid, draw_time_grid
from biotui.draw.head import HeadData, draw_head, is_amplitude
from biotui.draw.head3d import draw_head3d, side_seen
from biotui.draw.look import Look
from biotui.draw.plot import place
from biotui.model.channel import Channel
from biotui.model.figures import TIME, Curve, Marker, Series
from biotui.model.geometry import geometry_of, scale_groups
from biotui.model.result import Result, unit_for
from biotui.model.text import clock, length
from compute.arrays import Array
from compute.filtering import pooling

VIEWS = ("Map", "Head", "3D", "Row", "Channel×time")


@dataclass(frozen=True, eq=False)
class MapFrame:
    """One map of a result at a cursor. It shows the channels that can share the cursor's scale."""

    result: Result
    name: str
    channel: int
    column: int = 0
    count: int = 1
    """Windows averaged, from `column` on."""
    gain: float = 1.0
    extent: Axis | None = None
    """The time that the slider spans, where the result is only a part of it."""

    @cached_property
    def rows(self) -> list[int]:
        return next(rows for rows in scale_groups(self.result.channels) if self.channel in rows)

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(self.result.channels[row] for row in self.rows)

    @cached_property
    def grid(self) -> TimeGrid:
        values = self.result.maps[self.name].values[self.rows]
        names = [channel.name for channel in self.channels]
        return TimeGrid(names, values, self.result.times, self.result.window)

    @cached_property
    def scale(self) -> Scale:
        shown = self.result.maps[self.name]
        good = self.grid.values[[not channel.bad for channel in self.channels]]
        unit = unit_for(shown.unit, self.channels[0])
        return scale_for(
            good if good.size else self.grid.values, unit, shown.signed, gain=self.gain
        )

    @property
    def label(self) -> str:
        return self.result.maps[self.name].label

    @property
    def span(self) -> tuple[float, float]:
        times = self.result.times[self.column : self.column + self.count]
        return float(times[0]), float(times[-1] + self.result.window)

    def clock(self, time: float) -> str:
        return clock(time, decimals_for(self.result.window))

    def head(self, first: int | None = None, last: int | None = None) -> HeadData:
        first = self.column if first is None else first
        part = self.grid.values[:, first : first + self.count if last is None else last]
        values = pooling.pool(part, np.array([0]), np.array([part.shape[1]]))[:, 0]
        focus = self.rows.index(self.channel) if last is None else None
        shown, lead = self.result.maps[self.name], self.channels[0]
        rms = is_amplitude(unit_for(shown.unit, lead), shown.signed, lead)
        return HeadData(self.channels, values, self.scale, self.result.faces, focus, rms=rms)

    def highest(self) -> int:
        """The result's channel with the highest value at the cursor, bad ones aside."""
        bad = [channel.bad for channel in self.channels]
        values = np.where(bad, -np.inf, np.nan_to_num(self.head().values, nan=-np.inf))
        return self.rows[int(values.argmax())]

    def reading(self) -> str:
        values, (start, stop) = self.head().values, self.span
        focus, top = self.rows.index(self.channel), self.rows.index(self.highest())
        text = f"{self.channels[focus].name} at {self.clock(start)} for {length(stop - start)}: "
        text += self.scale.text(values[focus])
        if len(values) > 1 and np.isfinite(values[top]):
            if top == focus:
                return f"{text} · the highest"
            text += f" · highest {self.channels[top].name} {self.scale.text(values[top])}"
        return text


def draw_map(
    cells: Cells, frame: MapFrame, view: str, look: Look, yaw: float = 40, pitch: float = 15
) -> None:
    """One of `VIEWS`, between a title row and a time slider."""
    kind = frame.channels[0].kind
    x = cells.spans(0, 0, (frame.label, STRONG), (f"  {kind}" if kind != "misc" else "", DIM))
    colour_bar(cells.area(max(x + 2, cells.width - 58), 0, 58, 1), frame.scale, look)
    body = cells.rows(1, cells.height - 2)
    placed = geometry_of(frame.channels, frame.result.faces) is not None
    side = min(round(2.15 * body.height), body.width // 2) if placed else body.width // 2
    left, right = (
        body.area(0, 0, side, body.height),
        body.area(side + 1, 0, body.width, body.height),
    )
    at = frame.rows.index(frame.channel), sum(frame.span) / 2
    if view == "Row":
        _draw_row(body, frame, look)
    elif view == "Channel×time":
        draw_time_grid(body, frame.grid, frame.scale, look, at)
    elif view == "Map" and len(frame.rows) == 1 and len(frame.result.times) > 1:
        _draw_course(body, frame)
    elif view == "Map":
        draw_head(left, frame.head(), look)
        draw_time_grid(right, frame.grid, frame.scale, look, at)
    else:
        if view == "3D":
            draw_head3d(left, frame.head(), yaw, pitch, look)
            if placed:
                left.write(0, left.height - 1, f"from the {side_seen(yaw)}", DIM)
        else:
            draw_head(left, frame.head(), look)
        _draw_course(right, frame)
    _draw_slider(cells.rows(cells.height - 1), frame)


def _draw_course(cells: Cells, frame: MapFrame) -> None:
    """The focused channel through time."""
    channel = frame.result.channels[frame.channel]
    values = frame.result.maps[frame.name].values[frame.channel] * frame.scale.factor
    label = f"{channel.name}, {frame.scale.unit}" if frame.scale.unit else channel.name
    series, now = Series(frame.grid.centres, values), Marker(sum(frame.span) / 2)
    limits = frame.grid.axis.low, frame.grid.axis.high
    log = frame.scale.axis.log
    draw_curve(
        cells, Curve("", (series,), TIME, label, logy=log, markers=(now,), xlim=limits), None
    )


def _draw_row(cells: Cells, frame: MapFrame, look: Look) -> None:
    """Heads at consecutive intervals; the cursor's is among them."""
    height = min(cells.height // 2, 14) if cells.height >= 16 else cells.height
    width = min(max(2 * height + 1, 1), cells.width)
    across, down = max(cells.width // width, 1), max(cells.height // max(height, 1), 1)
    width, times = cells.width // across, frame.result.times
    if cells.graphics and frame.head().geometry:
        cells.picture()  # One for all, since xterm keeps only a few.
    slot = frame.column // frame.count % (across * down)
    for i in range(across * down):
        first = frame.column + (i - slot) * frame.count
        if 0 <= first < len(times):
            tile = cells.area(i % across * width, i // across * height, width - 1, height)
            draw_head(tile.rows(0, height - 1), frame.head(first, first + frame.count), look)
            text = frame.clock(float(times[first]))
            tile.centre(height - 1, *((f"►{text}◄", FOCUS) if i == slot else (text, DIM)))


def _draw_slider(row: Cells, frame: MapFrame) -> None:
    axis = frame.extent or frame.grid.axis
    left = row.write(0, 0, frame.clock(axis.low) + " ", DIM)
    bar = row.area(left, 0, row.right(0, " " + frame.clock(axis.high), DIM) - left, 1)
    if bar.width:
        shares: Array = axis.share(frame.span)
        first, last = place(shares[0], bar.width), place(shares[1] - 1e-9, bar.width)
        bar.fill("─", DIM)
        bar.area(0, 0, first, 1).fill("━", CYAN)
        bar.area(first, 0, max(last - first + 1, 1), 1).fill("█", FOCUS)
