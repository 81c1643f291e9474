"""A page of traces as on an EEG machine: even lanes, a stated sensitivity, spans and cursors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis, decimals_for
from biotui.draw.cells import (
    ACCENT,
    BOLD,
    DIM,
    GREEN,
    MAGENTA,
    PLAIN,
    RED,
    REVERSE,
    STRONG,
    YELLOW,
    Cells,
    Ink,
    Span,
    fit,
)
from biotui.draw.lanes import Layout
from biotui.draw.names import gutter_name
from biotui.draw.pen import Pen, pen_for
from biotui.draw.plot import draw_plot, place
from biotui.draw.sensitivity import SHARED_KINDS, fit_sensitivities, group_of
from biotui.draw.traces import draw_events, draw_signal, even_ticks, event_ink
from biotui.model.channel import BRAIN_KINDS, Channel, Event
from biotui.model.envelope import Envelope
from biotui.model.units import number, quantity
from compute.arrays import Array
from compute.filtering import pooling

_UPRIGHT_KINDS = ("ecg", "resp", "stim")
"""Read positive up, also beside an EEG that is not."""
_KIND_INKS = {"ecg": MAGENTA, "eog": GREEN, "emg": GREEN, "stim": GREEN}
_STATUSES = {"bad": ("×", RED), "suspect": ("?", YELLOW)}
_BUTTERFLY_DIVISIONS = 3
_BARE_EDGE = set(" ─┬└┘▲")


@dataclass(frozen=True, eq=False)
class Review:
    """What the page shows. `channels` and `labels` follow the rows of the envelope."""

    channels: Sequence[Channel]
    labels: Sequence[str]
    sensitivities: Mapping[str, float]
    """By `group_of`. A group without one is fitted to the page."""
    focus: int | None = None
    statuses: Mapping[str, str] = field(default_factory=dict)
    """`bad` or `suspect`, by channel name."""
    events: Sequence[Event] = ()
    """Those of origin `mark` and `artefact` are shaded, on their channel if they name one."""
    cursors: tuple[float, ...] = ()
    negative_up: bool = False
    remove_dc: bool = True
    butterfly: bool = False
    held: bool = False
    """Whether the large trace, when alone, keeps to a division each way and not to its range."""

    def status(self, row: int) -> str:
        channel = self.channels[row]
        return "bad" if channel.bad else self.statuses.get(channel.name, "")

    def ink(self, row: int) -> Ink:
        if self.status(row) in _STATUSES:
            return _STATUSES[self.status(row)][1]
        return ACCENT if row == self.focus else _KIND_INKS.get(self.channels[row].kind, PLAIN)

    def sign(self, row: int) -> int:
        return -1 if self.negative_up and self.channels[row].kind not in _UPRIGHT_KINDS else 1


def draw_review(cells: Cells, review: Review, layout: Layout, data: Envelope) -> None:
    axis = Axis(data.start, data.start + data.span, time=True)
    levels = pooling.centre((data.low + data.high) / 2) * review.remove_dc
    areas, gutter = [], layout.gutter
    if layout.detail:
        lower = cells.rows(layout.rows + 1 if layout.rows else 0)
        areas.append(_draw_detail(lower, review, layout, data, axis, levels))
    if layout.rows:
        upper = cells.rows(0, layout.rows + 3 - layout.detail)
        areas.append(_draw_stack(upper, review, layout, data, axis, levels))
    if not (areas[-1].width and areas[-1].height):
        return
    edge = cells.area(gutter + 1, 0, layout.width, 1)
    title = edge.codes.copy(), edge.inks.copy()
    draw_events(edge, areas, review.events, axis)
    named = title[1][..., 0] >= 0
    edge.codes[named], edge.inks[named] = title[0][named], title[1][named]
    for time in review.cursors:
        if 0 <= (share := float(axis.share(time))) <= 1:
            for area in areas:
                pen_for(area).upright(share, ACCENT._replace(attributes=0))
            x = gutter + 1 + place(share, layout.width)
            if set(map(chr, cells.area(x - 1, cells.height - 2, 3, 1).codes.flat)) <= _BARE_EDGE:
                cells.write(x, cells.height - 2, "▲", ACCENT)
    if len(review.cursors) == 2:
        edge.right(0, f" {between_cursors(review, data)} ", ACCENT._replace(attributes=REVERSE))


def between_cursors(review: Review, data: Envelope) -> str:
    """The time from the first cursor to the second, its rate, and the focused channel's change."""
    first, second = review.cursors
    lapse = abs(second - first)
    parts = [f"Δt {number(lapse * 1000)} ms" if lapse < 1 else f"Δt {lapse:.3f} s"]
    parts += [f"{number(1 / lapse)} Hz"] if lapse else []
    if review.focus is not None and review.focus in data.samples:
        channel, (start, samples) = review.channels[review.focus], data.samples[review.focus]
        at = [round(time * channel.sfreq) - start for time in (first, second)]
        if all(0 <= i < len(samples) for i in at):
            change = quantity(float(samples[at[1]] - samples[at[0]]), channel.unit)
            parts.append(f"Δ{review.labels[review.focus]} {change}")
    return " · ".join(parts)


def _draw_detail(
    cells: Cells, review: Review, layout: Layout, data: Envelope, axis: Axis, levels: Array
) -> Cells:
    row = review.focus or 0
    channel = review.channels[row]
    level = levels[row] * (channel.kind in (*BRAIN_KINDS, "eog", "ecg", "emg"))
    line = data.low[row] - level, data.high[row] - level, review.ink(row)
    title = f"{channel.name} {review.status(row)}".strip()
    reach = review.sensitivities.get(group_of(channel)) if review.held and not layout.rows else None
    looks = {"negative_up": review.sign(row) < 0, "quick": layout.rows > 0}
    return draw_signal(
        cells, layout.gutter, axis, title, channel.unit, [line], 1, reach=reach, **looks
    )


def _draw_stack(
    cells: Cells, review: Review, layout: Layout, data: Envelope, axis: Axis, levels: Array
) -> Cells:
    ticks, channels = even_ticks(axis, layout.width), review.channels
    below = cells.area(layout.gutter, layout.rows + 1, layout.width + 2, 1)
    title = below.codes.copy(), below.inks.copy()
    area = draw_plot(cells, layout.gutter, ticks, [], xlabel="time", labelled=not layout.detail)
    if layout.detail and below.height:  # The edge between the two keeps the lower one's title.
        named = title[1][..., 0] >= 0
        below.codes[named], below.inks[named] = title[0][named], title[1][named]
        below.codes[0, [0, -1]] = (ord(" "),) if cells.graphics else (ord("├"), ord("┤"))
    pen = pen_for(area)
    if not (area.width and area.height):
        return area
    rows, division = _lanes(review, layout)
    pen.grid([at for at, _ in ticks] if data.span > 40 else _seconds(axis))
    sizes = _sensitivities(review, data)
    amounts = np.array([sizes[group_of(c)] for c in channels])
    gains = np.array([review.sign(row) for row in range(len(channels))]) / amounts
    ends = [(edge - levels[:, None]) * gains[:, None] for edge in (data.low, data.high)]
    _draw_lanes(pen, review, rows / area.height, division / area.height, *ends)
    _shade_spans(pen, review, axis, rows / area.height, division / area.height)
    _label_lanes(cells, pen, review, layout, rows)
    at = rows[review.focus or 0]
    bar = cells.area(layout.gutter + layout.width + 1, 1, 1, area.height)
    bar.rows(max(round(at - division / 2 - 0.01), 0), max(round(division), 1)).fill("┃", STRONG)
    if review.sensitivities or np.isfinite(data.low).any():
        _state_sensitivities(below.area(1, 0, layout.width, 1), review, sizes, layout.detail)
    return area


def _sensitivities(review: Review, data: Envelope) -> dict[str, float]:
    groups = dict.fromkeys(map(group_of, review.channels), 1.0)
    if groups.keys() - review.sensitivities.keys():
        groups |= fit_sensitivities(review.channels, data)
    return {group: review.sensitivities.get(group, size) for group, size in groups.items()}


def _seconds(axis: Axis) -> list[float]:
    """A line for each second, as on paper; more on a short page."""
    step = 10.0 ** -decimals_for((axis.high - axis.low) / 2)
    return axis.share(np.arange(math.ceil(axis.low / step), axis.high / step) * step).tolist()


def _lanes(review: Review, layout: Layout) -> tuple[Array, float]:
    """Each channel's baseline and the height of a division, in rows from the top."""
    if review.butterfly:
        kinds = list(dict.fromkeys(channel.kind for channel in review.channels))
        pitch = layout.rows / len(kinds)
        slots = np.array([kinds.index(channel.kind) for channel in review.channels])
        return np.floor((slots + 0.5) * pitch) + 0.5, max(pitch // _BUTTERFLY_DIVISIONS, 1)
    rows = layout.top + (np.arange(len(review.channels)) + 0.5) * layout.pitch
    return rows + layout.lowered, layout.pitch


def _buries(low: Array, high: Array, furthest: float) -> Array:
    """Which traces would hide a neighbour, or are mostly out of reach, and keep to their lanes.

    Size alone is no reason: a blink or a seizure has to be seen whole, and one can read past it.
    """
    top, bottom = np.fmax(high[:, 1:], low[:, :-1]), np.fmin(low[:, 1:], high[:, :-1])
    above = top.clip(0.5, furthest) - bottom.clip(0.5, furthest)
    below = top.clip(-furthest, -0.5) - bottom.clip(-furthest, -0.5)
    inked = np.nan_to_num(above + below).sum(axis=1) / (2 * furthest - 1)
    beyond = ((high > 2) | (low < -2)).sum(axis=1)
    return (inked > 0.3 * low.shape[1]) | (beyond > 0.4 * low.shape[1])


def _draw_lanes(
    pen: Pen, review: Review, baselines: Array, division: float, one: Array, other: Array
) -> None:
    """`one` and `other` are each column's extremes, in divisions above the baseline."""
    low, high = np.minimum(one, other), np.maximum(one, other)
    furthest = 1.5 if pen.fine else 1.0
    wild = _buries(low, high, furthest) | [review.status(row) == "bad" for row in range(len(low))]
    reach = np.where(wild, 0.46, furthest)[:, None]
    reach = np.full_like(reach, _BUTTERFLY_DIVISIONS / 2) if review.butterfly else reach
    width, height = pen.size
    if low.shape[1] != width:  # Read for another look or size, and about to be read again.
        firsts, lasts = pooling.shares(low.shape[1], width)
        low, high = (
            s * pooling.pool(s * x, firsts, lasts, True) for s, x in ((-1, low), (1, high))
        )
    top, bottom = (
        (baselines[:, None] - np.clip(edge, -reach, reach) * division) * height - 0.01
        for edge in (high, low)
    )
    inks = [review.ink(row) for row in range(len(low))]
    inks = [DIM if wild[row] and ink == PLAIN else ink for row, ink in enumerate(inks)]
    order = {(not wild[row], row == review.focus, ink) for row, ink in enumerate(inks)}
    for tame, focused, ink in sorted(order):
        own = [
            row
            for row in range(len(inks))
            if (not wild[row], row == review.focus, inks[row]) == (tame, focused, ink)
        ]
        pen.envelopes(top[own], bottom[own], ink)
    if pen.fine:  # What is cut off is drawn faint, so that it is not taken for a flat signal.
        cut = (low > reach) | (high < -reach)
        pen.envelopes(np.where(cut, top, np.nan)[cut.any(axis=1)], top[cut.any(axis=1)], DIM)


def _shade_spans(pen: Pen, review: Review, axis: Axis, baselines: Array, division: float) -> None:
    rows = {channel.name: row for row, channel in enumerate(review.channels)}
    for event in sorted(review.events, key=lambda e: e.origin != "mark"):  # The first shade stays.
        if event.origin not in ("mark", "artefact") or not event.duration:
            continue
        first, last = axis.share([event.onset, event.onset + event.duration])
        if last <= 0 or first >= 1:
            continue
        if event.channel is None:
            pen.shade(first, last, event_ink(event))
        elif event.channel in rows:
            middle = 1 - baselines[rows[event.channel]]
            pen.shade(first, last, event_ink(event), middle - division / 2, middle + division / 2)


def _label_lanes(cells: Cells, pen: Pen, review: Review, layout: Layout, rows: Array) -> None:
    channels, gutter = review.channels, layout.gutter
    between_rows = pen.fine and layout.pitch > 1 and (rows % 1 != 0.5).any()
    margin = pen_for(cells.area(0, 1, gutter + 1, layout.rows)) if between_rows else None
    # Where lanes share a line of text, the focused one is named, else a faulty one.
    for row in sorted(range(len(rows)), key=lambda i: (i == review.focus, bool(review.status(i)))):
        y, ink = 1 + int(rows[row] - 0.01), review.ink(row)
        sign = _STATUSES.get(review.status(row), ("",))[0]
        label = sign + review.labels[row]
        if review.butterfly and row != review.focus:
            label, ink = channels[row].kind, _KIND_INKS.get(channels[row].kind, PLAIN)
        elif sign:
            # White on yellow, which reversing gives on a light terminal, cannot be read.
            ink = (
                Ink(0, ink.fg)
                if ink == YELLOW and not margin
                else Ink(ink.fg, attributes=BOLD | REVERSE)
            )
        name = gutter_name(label, gutter)
        if margin:
            up = 1 - rows[row] / layout.rows
            margin.label(gutter / (gutter + 1), up, name.lstrip(), ink, align=1)
            if row == review.focus:
                margin.label(1, up, "►", ACCENT, align=1)
        else:
            cells.write(0, y, " " * gutter)
            cells.write(gutter - cell_len(name.lstrip()), y, name.lstrip(), ink)
            edge = ("►", ACCENT) if row == review.focus else (" " if pen.fine else "┤", DIM)
            cells.write(gutter, y, *edge)
        if row and channels[row].kind != channels[row - 1].kind and not review.butterfly:
            pen.grid((), [1 - (rows[row] + rows[row - 1]) / 2 / layout.rows])


def _state_sensitivities(
    edge: Cells, review: Review, sizes: Mapping[str, float], titled: bool
) -> None:
    """As many groups as fit on the frame's lower edge, the focused channel's first."""
    texts: dict[str, str] = {}
    for row in sorted(range(len(review.channels)), key=lambda i: i != review.focus):
        channel = review.channels[row]
        if (group := group_of(channel)) not in texts:
            name = channel.kind.upper() if channel.kind in SHARED_KINDS else review.labels[row]
            texts[group] = f"{name} {quantity(sizes[group], channel.unit)}/div"
    parts: list[Span] = [(" negative up ·", YELLOW)] * review.negative_up
    room = edge.width // 2 - 2 if titled or review.cursors else edge.width
    for n, text in enumerate(texts.values()):
        text = f" · {text}" if n else f" {text}"
        if n and sum(cell_len(part) for part, _ in parts) + cell_len(text) > room:
            break
        parts.append((fit(text, edge.width), DIM if n else STRONG))
    parts.append((" ", PLAIN))
    edge.spans(edge.width - sum(cell_len(part) for part, _ in parts), 0, *parts)
