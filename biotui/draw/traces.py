"""Signals against time: the stack, one channel large, and the overview strip."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis, Ticks, decimals_for
from biotui.draw.cells import (
    CYAN,
    DIM,
    FOCUS,
    GREEN,
    MAGENTA,
    RED,
    REVERSE,
    YELLOW,
    Cells,
    Ink,
    fit,
)
from biotui.draw.names import gutter_name
from biotui.draw.pen import pen_for
from biotui.draw.plot import Line, draw_plot, place, zigzag
from biotui.model.channel import Event, Run
from biotui.model.text import clock
from biotui.model.units import readable_unit
from compute.arrays import Array

_EVENT_INKS = {"mark": RED, "result": MAGENTA, "artefact": YELLOW}
_TICK_SECONDS = (
    *(lead * 10.0**power for power in range(-4, 0) for lead in (1, 2, 5)),
    *(unit * lead for unit in (1, 60, 3600) for lead in (1, 2, 3, 5, 6, 10, 12, 15, 20, 30)),
)


def event_ink(event: Event) -> Ink:
    return _EVENT_INKS.get(event.origin, GREEN)


def even_ticks(axis: Axis, width: int) -> Ticks:
    """Times that lie a whole number of cells apart, where a round step does that."""
    span = axis.high - axis.low
    for step in _TICK_SECONDS:
        cells, decimals = step / span * width, decimals_for(step)
        least = len(clock(axis.high, decimals)) + 2
        if least <= round(cells) <= width / 2 and abs(cells - round(cells)) < 1e-6:
            counts = range(math.ceil(axis.low / step - 1e-9), math.ceil(axis.high / step - 1e-9))
            return [(float(axis.share(k * step)), clock(k * step, decimals)) for k in counts]
    return axis.ticks(width // 10)


@dataclass(frozen=True)
class Lane:
    """How one trace of a stack is drawn."""

    label: str
    ink: Ink
    slot: int
    """Counted from the top; traces that share one make a butterfly."""
    level: float
    height: float
    """The value at the middle of the slot, and the range that fills it."""


def draw_stack(
    cells: Cells,
    gutter: int,
    axis: Axis,
    lanes: Sequence[Lane],
    low: Array,
    high: Array,
    labelled: bool = True,
) -> Cells:
    """One envelope per lane, as wide as the pen's dots. Returns the inside of the frame."""
    slots = max(lane.slot for lane in lanes) + 1
    xticks = even_ticks(axis, cells.width - gutter - 2)
    area = draw_plot(cells, gutter, xticks, [], xlabel="time", labelled=labelled)
    pen = pen_for(area)
    if not area.height or low.shape[1] != pen.size[0]:
        return area
    pen.grid([at for at, _ in xticks])
    pitch = pen.size[1] / slots
    middle, level, height = np.array([(x.slot + 0.5, x.level, x.height) for x in lanes]).T[
        ..., None
    ]
    reach = 0.5 if slots < len(lanes) else 1.5  # Wild traces must not hide their neighbours.
    top, bottom = (
        (middle - np.clip((edge - level) / height, -reach, reach)) * pitch - 0.01
        for edge in (high, low)
    )
    for ink in sorted({lane.ink for lane in lanes}, key=lambda ink: (ink == FOCUS, ink)):
        rows = [i for i, lane in enumerate(lanes) if lane.ink == ink]
        pen.envelopes(top[rows], bottom[rows], ink)
    for lane in sorted(lanes, key=lambda lane: lane.ink == FOCUS):
        y = 1 + int((lane.slot + 0.5) * area.height / slots - 0.002)
        cells.write(0, y, gutter_name(lane.label, gutter), lane.ink)
        if lane.ink == FOCUS or not pen.fine:
            cells.write(gutter, y, *(("►", FOCUS) if lane.ink == FOCUS else ("┤", DIM)))
    return area


def draw_signal(
    cells: Cells,
    gutter: int,
    axis: Axis,
    title: str,
    unit: str,
    envelopes: Sequence[tuple[Array, Array, Ink]],
    gain: float = 1.0,
    negative_up: bool = False,
    quick: bool = False,
    reach: float | None = None,
) -> Cells:
    """One channel as a line with a value axis; several envelopes are overlaid.

    The axis holds the signal, or runs `reach` each way from zero.
    `quick` sets the dots as the stack does, since plotext would double the time of a scroll step.
    """
    values = np.concatenate([np.r_[low, high] for low, high, _ in envelopes])
    shown = values if reach is None else np.array([-reach, reach])
    factor, unit = readable_unit(float(np.abs(shown[np.isfinite(shown)]).max(initial=0)), unit)
    yaxis = Axis.around(shown * factor).part(0.5 - 0.5 / gain, 0.5 + 0.5 / gain)
    yaxis, levels = yaxis.on_rows(cells.height - 3)

    def up(share: Any) -> Any:
        return 1 - share if negative_up else share

    xticks = even_ticks(axis, cells.width - gutter - 2)
    yticks = [(up(at), label) for at, label in levels]
    area = draw_plot(cells, gutter, xticks, yticks if np.isfinite(values).any() else [], (), "time")
    pen = pen_for(area)
    pen.grid([at for at, _ in xticks], [at for at, _ in yticks])
    lines = []
    for low, high, ink in envelopes:
        if (pen.fine or quick) and len(low) == pen.size[0]:
            ends = (1 - up(yaxis.share(np.array([low, high]) * factor))) * pen.size[1]
            pen.envelopes(ends.min(axis=0)[None], ends.max(axis=0)[None], ink)
        else:
            across = ((np.arange(len(low)) + 0.5) / len(low)).repeat(2)
            lines.append(Line(across, up(yaxis.share(zigzag(low, high) * factor)), ink))
    pen.lines(lines)
    cells.write(gutter + 2, 0, f" {title}{f' ({unit})' if unit else ''} ", envelopes[-1][2])
    return area


def draw_events(edge: Cells, areas: Sequence[Cells], events: Sequence[Event], axis: Axis) -> None:
    """Names and spans along the top `edge`, with a line down through each area at the onsets."""
    free, taken, pens = 0, set[int](), [pen_for(area) for area in areas]
    # An artefact comes once for each of its channels, and is named once.
    events = list(
        {(e.onset, e.label, e.origin == "artefact" or e.channel): e for e in events}.values()
    )
    placed = [(place(float(axis.share(e.onset)), edge.width), e) for e in events]
    placed.sort(key=lambda item: item[0])
    crowded = len({x for x, _ in placed}) > edge.width // 4
    for x, event in placed:
        ends = axis.share([event.onset, event.onset + event.duration])
        last = place(ends[1], edge.width)
        edge.area(x, 0, last - x + 1, 1).fill("━" if last > x else "▼", event_ink(event))
        for share in () if crowded or event.origin == "artefact" else ends[: 1 + (last > x)]:
            if 0 <= share < 1 and (column := place(share, edge.width)) not in taken:
                taken.add(column)
                for pen in pens:
                    pen.upright(share, event_ink(event), dashed=True)
    following = [x for x, _ in placed[1:]] + [edge.width]
    for (x, event), limit in zip(placed, following, strict=False):
        label = event.label + (
            f" ({event.channel})" if event.origin == "mark" and event.channel else ""
        )
        x = max(x + 1, free)
        room = (limit if limit > x else edge.width) - x
        if room >= min(cell_len(label), 4) and not crowded:
            free = edge.write(x, 0, fit(label, room), event_ink(event)) + 1


def draw_overview(
    strip: Cells,
    duration: float,
    view: Axis,
    stretches: Array,
    events: Array,
    marks: Sequence[Event],
    faults: Sequence[tuple[float, float]],
) -> None:
    """The whole recording in a row: data, events, marks, poor quality, and the part in view.

    `stretches` of data and `faults` are each (start, stop).
    """

    def cells_of(start: float, stop: float) -> Cells:
        first = place(start / duration, strip.width)
        last = max(place(stop / duration - 1e-9, strip.width), first)
        return strip.area(first, 0, last - first + 1, 1)

    if not strip.width or not strip.height:
        return
    for start, stop in stretches[:: len(stretches) // 1000 + 1]:
        cells_of(start, stop).fill("─", DIM)
    at = np.clip(events / duration * strip.width, 0, strip.width - 1).astype(int)
    strip.codes[0, at], strip.inks[0, at] = ord("┴"), GREEN
    for start, stop in faults:
        cells_of(start, stop).fill("!", RED)
    for mark in marks:
        cells_of(mark.onset, mark.onset + mark.duration).fill("━", RED)
    cells_of(view.low, view.high).inks[:] = CYAN._replace(attributes=REVERSE)


def run_times(runs: Sequence[Run], sfreq: float) -> Array:
    return np.array(runs)[:, :2] / sfreq
