"""The quality check: its headline, a channel x time map under the artefacts, and a head."""

from functools import lru_cache

import numpy as np

from biotui.draw.axis import Axis
from biotui.draw.cells import (
    ALARM,
    BOLD,
    CYAN,
    DIM,
    FAINT,
    GREEN,
    MAGENTA,
    RED,
    STRONG,
    YELLOW,
    Cells,
    Ink,
    Span,
    pad,
    wrap,
)
from biotui.draw.colours import Scale
from biotui.draw.grid import TimeGrid, draw_cross, frame_names
from biotui.draw.head import HeadData, draw_head
from biotui.draw.look import Look
from biotui.draw.pen import pen_for
from biotui.draw.plot import place
from biotui.model.bad_spans import merged
from biotui.model.geometry import scale_groups
from biotui.model.report import ARTEFACT_KINDS, BadSpan, ChannelVerdict, Report, Status
from biotui.model.text import clock, count, length, share_text
from compute.arrays import Array

LEVELS = {"good": 0, "suspect": 1, "bad": 2}
INKS = {"good": GREEN, "suspect": YELLOW, "bad": RED}
GRADE_INKS = {"clean": GREEN, "usable": YELLOW, "unusable": RED, "error": ALARM}
ARTEFACT_INKS = dict(zip(ARTEFACT_KINDS, (CYAN, CYAN, MAGENTA, RED, YELLOW, YELLOW), strict=True))
ARTEFACT_INKS["ECG"] = DIM
_SHADES = np.array([ord(char) for char in " ░▒▓█"])
_MARKS = (("·", GREEN._replace(attributes=FAINT)), ("▒", YELLOW), ("█", RED))


def grade_spans(report: Report) -> list[Span]:
    grade, _, sentence = report.headline.partition(": ")
    ink = GRADE_INKS[report.grade]._replace(attributes=BOLD)
    return [(grade, ink), (f": {sentence}" if sentence else "", STRONG)]


def counts_text(report: Report) -> str:
    """The figures behind the grade, in a line."""
    statuses: tuple[Status, ...] = ("bad", "suspect", "good")
    parts = [f"{len(report.having(s))} {s}" for s in statuses if report.having(s)]
    if report.spans:
        parts.append(count(len(report.spans), "bad span"))
    parts.append(f"{share_text(report.clean_time)} of the time clean")
    parts.append(f"mains {report.mains_hz:g} Hz" if report.mains_hz else "no mains seen")
    return " · ".join(parts)


def headline_rows(report: Report, width: int) -> int:
    return len(wrap(report.headline, width)) + 1


def draw_headline(cells: Cells, report: Report) -> int:
    """The grade and its sentence, then the counts. Returns the row after them."""
    y = cells.paragraph(0, report.headline, STRONG)
    cells.spans(0, 0, grade_spans(report)[0])
    cells.write(0, y, counts_text(report), DIM)
    return y + 1


def evidence(verdict: ChannelVerdict) -> str:
    return "; ".join(finding.evidence for finding in verdict.findings)


def span_text(span: BadSpan) -> str:
    return f"{clock(span.onset)} for {length(span.duration)}"


def worst_first(report: Report) -> list[int]:
    return sorted(range(len(report.channels)), key=lambda i: -LEVELS[report.channels[i].status])


def quality_grid(report: Report) -> TimeGrid:
    return TimeGrid([c.name for c in report.channels], report.levels, report.times, report.window)


@lru_cache(maxsize=2)
def _artefact_spans(report: Report) -> dict[str, Array]:
    groups = report.artefact_groups.items()
    return {name: merged([(a.onset, a.end) for a in own]) for name, own in groups}


def _draw_lanes(cells: Cells, report: Report, gutter: int, edges: Array) -> None:
    """A row for each kind of artefact, shaded by the share of each column's time that it takes."""
    for y, (kind, spans) in enumerate(list(_artefact_spans(report).items())[: cells.height]):
        ends = np.cumsum(np.diff(spans))
        elapsed = np.column_stack([np.r_[0, ends[:-1]], ends]).ravel()
        shares = np.diff(np.interp(edges, spans.ravel(), elapsed)) / np.diff(edges)
        shades = _SHADES[np.clip(np.ceil(4 * shares - 1e-6), 0, 4).astype(int)]
        text = f"{pad(kind, gutter, right=True)} {''.join(map(chr, shades))}"
        cells.write(0, y, text, ARTEFACT_INKS[kind])


def draw_quality_map(
    cells: Cells, report: Report, focus: int | None = None, time: float | None = None
) -> None:
    """Each cell shows the worst of the channels and times that it covers."""
    if not len(report.times) or not report.channels:
        return
    grid = quality_grid(report)
    kinds = list(report.artefact_groups)
    lanes = cells.rows(0, min(len(kinds), max(cells.height - 3 - min(len(grid.names), 7), 0)))
    cells = cells.rows(lanes.height)
    least = max(map(len, kinds[: lanes.height]), default=0)
    statuses = {i: report.channels[i].status for i in worst_first(report)}
    faulty = {i: INKS[status] for i, status in statuses.items() if status != "good"}
    area, gutter = frame_names(cells, grid.names, grid.axis, focus, least, faulty)
    if not (area.width and area.height):
        return
    _draw_lanes(lanes, report, gutter, np.linspace(grid.axis.low, grid.axis.high, area.width + 1))
    if area.graphics:
        pen = pen_for(area)
        # Half a cell wide at least, since a fault of one pixel would be overlooked.
        levels = grid.pooled(grid.axis, 2 * area.width, min(pen.size[1], len(grid.names)), True)
        pen.field(levels / 2, "status", Look())
    else:
        levels = grid.pooled(grid.axis, area.width, area.height, largest=True)
        for level, (char, ink) in enumerate(_MARKS):
            area.codes[levels == level], area.inks[levels == level] = ord(char), ink
    legend = [
        (f" {'█' if area.graphics else char} {name} ", INKS[name])
        for (char, _), name in zip(_MARKS, LEVELS, strict=True)
    ]
    legend += [(" blank: not checked yet ", DIM)] * report.provisional
    cells.spans(gutter + 2, 0, *legend)
    if time is not None:
        x = place(float(grid.axis.share(time)), area.width)
        cells.write(gutter + 1 + x, area.height + 1, "▲", Ink(3, attributes=BOLD))
        if focus is not None:
            draw_cross(area, float(grid.axis.share(time)), focus, len(grid.names))


def quality_head(report: Report, focus: int | None) -> HeadData:
    """The statuses of the focused channel's kind, or of the commonest kind with positions."""
    channels = [verdict.channel for verdict in report.channels]
    groups = scale_groups(channels)
    placed = [rows for rows in groups if sum(channels[i].position is not None for i in rows) >= 4]
    rows = next((rows for rows in placed if focus in rows), (placed or groups)[0])
    levels = np.array([LEVELS[report.channels[i].status] for i in rows], float)
    # Sensors in one place, such as paired gradiometers, show the worse of them.
    worst = {channels[rows[i]].position: levels[i] for i in np.argsort(levels)}
    return HeadData(
        tuple(channels[i] for i in rows),
        np.array([worst[channels[i].position] for i in rows]),
        Scale(Axis(0, 2), "status"),
        report.faces,
        rows.index(focus) if focus in rows else None,
        {i: "·?×"[int(level)] for i, level in enumerate(levels)},
        with_bad=True,
        discs=True,
    )


def draw_quality(
    cells: Cells, report: Report, look: Look, focus: int | None = None, time: float | None = None
) -> None:
    """The map, with the head beside it where there are positions."""
    head = quality_head(report, focus) if report.channels else None
    side = min(2 * cells.height + 1, cells.width // 3) if head and head.geometry else 0
    draw_quality_map(cells.area(0, 0, cells.width - side, cells.height), report, focus, time)
    if head and side:
        area = cells.area(cells.width - side + 1, 0, side - 1, cells.height)
        draw_head(area.rows(0, area.height - 1), head, look)
        area.centre(area.height - 1, "× bad  ? suspect", DIM)
