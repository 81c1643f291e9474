"""The browser's picture: a stack of traces over the focused one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import round_up
from biotui.draw.cells import CYAN, FOCUS, GREEN, MAGENTA, PLAIN, RED, Cells, Ink
from biotui.draw.plot import place
from biotui.draw.traces import Lane, draw_events, draw_scale_bar, draw_signal, draw_stack
from biotui.model.channel import BRAIN_KINDS, Channel, Event
from biotui.model.envelope import Envelope
from biotui.model.recording import Recording
from biotui.model.units import quantity
from biotui.tui.viewport import Viewport
from compute.arrays import Array
from compute.filtering import pooling

_KIND_INKS = {"ecg": MAGENTA, "eog": GREEN, "emg": GREEN, "stim": GREEN}
_SHARED_KINDS = (*BRAIN_KINDS, "ref_meg")
_DENSE_SECONDS = 30.0


@dataclass(frozen=True)
class Layout:
    gutter: int
    stack: int
    """Rows of the stack with its frame; the focused trace shares its lower edge."""
    indices: tuple[int, ...]
    columns: int


def lay_out(rec: Recording, view: Viewport, width: int, height: int, single: bool = True) -> Layout:
    """Which channels fit, scrolled so that the focused one is among them."""
    listed, focus = view.listed(rec), view.focused(rec)
    gutter = min(max(5, *(cell_len(rec.channels[i].name) + 1 for i in listed)), width // 6, 18)
    columns = 2 * (width - gutter - 2)
    if view.filled or (len(listed) == 1 and single):
        return Layout(gutter, 0, (focus,), columns)
    stack = height - max(height // 4, 5) - 1 if single else height - 1
    rows = max(stack - 2, 1)
    natural = len(listed) if len(listed) <= rows / (1.3 if rows < 24 else 1) else int(rows / 1.5)
    natural = min(natural, max(rows // 3, 1)) if view.coarse else natural
    count = len(listed) if view.butterfly else max(min(view.count or natural, len(listed)), 1)
    at = listed.index(focus)
    if not view.butterfly:
        if not view.top - 1 <= at <= view.top + count:  # A jump shows the neighbours on both sides.
            view.top = at - count // 2
        view.top = max(min(view.top, at, len(listed) - count), at - count + 1, 0)
    top = 0 if view.butterfly else view.top
    return Layout(gutter, stack, tuple(listed[top : top + count]), columns)


def scale_group(channel: Channel) -> tuple[str, ...]:
    """Brain channels of a kind share a scale, so that they can be compared; others do not."""
    shared = channel.kind in _SHARED_KINDS
    return (channel.kind, channel.unit) if shared else (channel.kind, channel.unit, channel.name)


def _range(values: Array, trim: float) -> float:
    """Without that share at each end, unless nothing else varies. `np.percentile` loads slowly."""
    known = np.sort(values[np.isfinite(values)])
    if not known.size:
        return 0.0
    cut = int(trim * known.size)
    return float(known[-1 - cut] - known[cut] or known[-1] - known[0])


def _heights(
    channels: Sequence[Channel], data: Envelope, view: Viewport, final: bool
) -> list[float]:
    # Over minutes every column holds an extreme, and at the usual scale the traces would merge.
    zoom, margin = (view.span, 1.4) if view.span > _DENSE_SECONDS else (0.0, 0.9)
    groups = [(scale_group(channel), zoom) for channel in channels]
    heights = dict(view.heights)
    for group in set(groups) - heights.keys():
        rows = [row for row, own in enumerate(groups) if own == group]
        trim = 0.02 if channels[rows[0]].kind in _SHARED_KINDS else 0.0
        ranges = [_range(values, trim) for values in np.hstack([data.low[rows], data.high[rows]])]
        typical = float(pooling.centre(np.array([r or np.nan for r in ranges])))
        heights[group] = round_up(margin * typical) if 0 < typical < 1e300 else 1.0
        if typical > 0 and final:
            view.heights[group] = heights[group]
    return [heights[group] / view.gain for group in groups]


def _label(channel: Channel) -> str:
    return f"×{channel.name}" if channel.bad else channel.name


def _ink(channel: Channel, index: int, focus: int) -> Ink:
    if index == focus:
        return FOCUS
    return RED if channel.bad else _KIND_INKS.get(channel.kind, (CYAN, PLAIN)[index % 2])


def paint_traces(
    cells: Cells,
    rec: Recording,
    view: Viewport,
    layout: Layout,
    data: Envelope,
    events: Sequence[Event] = (),
    final: bool = True,
    single: bool = True,
) -> None:
    """`final` says that `data` is whole, so that a scale may be taken from it for good."""
    focus, axis, areas = view.focused(rec), view.axis, []
    channels, row = [rec.channels[i] for i in layout.indices], layout.indices.index(focus)
    levels = pooling.centre((data.low + data.high) / 2) * view.remove_dc
    own = channels[row]
    if single:
        lower = cells.rows(max(layout.stack - 1, 0))
        level = levels[row] * (own.kind in (*BRAIN_KINDS, "eog", "ecg", "emg"))
        line = data.low[row] - level, data.high[row] - level, RED if own.bad else FOCUS
        name, gain = f"{own.name} bad" if own.bad else own.name, 1.0 if layout.stack else view.gain
        areas.append(draw_signal(lower, layout.gutter, axis, name, own.unit, [line], gain))
    if layout.stack:
        heights = _heights(channels, data, view, final)
        lanes = [
            Lane(_label(c), _ink(c, i, focus), slot, levels[slot], heights[slot])
            for slot, (i, c) in enumerate(zip(layout.indices, channels, strict=True))
        ]
        if view.butterfly:
            lanes = _butterfly(lanes, channels)
        upper = cells.rows(0, layout.stack + (not single))
        edge = Cells(cells.width, 1)
        edge.codes[:], edge.inks[:] = upper.codes[-1], upper.inks[-1]
        areas.append(draw_stack(upper, layout.gutter, axis, lanes, data.low, data.high, not single))
        if single:  # The shared edge keeps the stack's ticks and the lower trace's name.
            named = edge.inks[0, :, 0] >= 0
            upper.codes[-1, named], upper.inks[-1, named] = (
                edge.codes[0, named],
                edge.inks[0, named],
            )
            upper.codes[-1, [layout.gutter, -1]] = ord("├"), ord("┤")
        slots, text = max(lane.slot for lane in lanes) + 1, quantity(lanes[row].height, own.unit)
        draw_scale_bar(upper, lanes[row].slot, slots, text, not single)
    inner = areas[-1]
    skip = 0 if layout.stack else cell_len(own.name + own.unit) + 6
    top = Cells(inner.width, 1)
    draw_events(top, areas, events, axis)
    drawn = (top.inks[0, :, 0] >= 0) & (np.arange(inner.width) > skip - 1)
    edge = cells.area(layout.gutter + 1, 0, inner.width, 1)
    edge.codes[0, drawn], edge.inks[0, drawn] = top.codes[0, drawn], top.inks[0, drawn]
    if single:
        x = place(view.cursor, inner.width)
        for area in areas:
            area.guide(x, "│", FOCUS._replace(attributes=0))
        cells.write(layout.gutter + 1 + x, cells.height - 2, "▲", FOCUS)


def _butterfly(lanes: Sequence[Lane], channels: Sequence[Channel]) -> list[Lane]:
    """One slot for each kind."""
    kinds = list(dict.fromkeys(channel.kind for channel in channels))
    return [
        replace(
            lane,
            label=lane.label if lane.ink == FOCUS else c.kind,
            ink=CYAN if lane.ink == PLAIN else lane.ink,
            slot=kinds.index(c.kind),
            height=lane.height * (2.5 if c.kind in BRAIN_KINDS else 1.5),
        )
        for lane, c in zip(lanes, channels, strict=True)
    ]


def paint_preview(cells: Cells, rec: Recording, data: Envelope) -> None:
    """The stack alone, for a recording that is not open yet."""
    view = Viewport(data.start, data.span)
    gutter = cells.width - 2 - data.low.shape[1] // 2
    if cells.height >= 5 and gutter > 0 and view.focused(rec) in data.indices:
        layout = Layout(gutter, cells.height - 1, data.indices, data.low.shape[1])
        paint_traces(cells, rec, view, layout, data, single=False)


def preview_envelope(rec: Recording, width: int, height: int) -> Envelope:
    """The first seconds of the first channels, to be filled and given to `paint_preview`."""
    view = Viewport(span=max(5.0, 50 / max(channel.sfreq for channel in rec.channels)))
    view.fit(rec)
    layout = lay_out(rec, view, width, height, single=False)
    return Envelope.empty(layout.indices, 0.0, view.span, max(layout.columns, 2))
