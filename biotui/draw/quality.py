"""The quality check: a verdict, a list of faults, a channel x time map and a head."""

import numpy as np
from rich.cells import cell_len

from biotui.draw.axis import Axis
from biotui.draw.cells import (
    ALARM,
    BOLD,
    DIM,
    FAINT,
    GREEN,
    PLAIN,
    RED,
    YELLOW,
    Cells,
    Ink,
    Span,
    pad,
    wrap,
)
from biotui.draw.colours import Scale
from biotui.draw.grid import TimeGrid, draw_cross, frame_names, row_of
from biotui.draw.head import HeadData, draw_head
from biotui.draw.look import Look
from biotui.draw.names import gutter_name, short_labels
from biotui.draw.output import as_text
from biotui.draw.pen import pen_for
from biotui.draw.plot import place
from biotui.model.geometry import scale_groups
from biotui.model.report import BadSpan, ChannelVerdict, Report
from biotui.model.text import clock, count, length

LEVELS = {"good": 0, "suspect": 1, "bad": 2}
INKS = {"good": GREEN, "suspect": YELLOW, "bad": RED}
_MARKS = (("·", GREEN._replace(attributes=FAINT)), ("▒", YELLOW), ("█", RED))


def verdict_spans(report: Report) -> list[Span]:
    """The whole finding in a line."""
    ink = INKS[report.verdict]._replace(attributes=BOLD)
    parts = [f"{len(report.having(s))} {s}" for s in ("bad", "suspect", "good") if report.having(s)]  # type: ignore[arg-type]
    if report.spans:
        parts.append(count(len(report.spans), "bad span"))
    parts.append(f"mains {report.mains_hz:g} Hz" if report.mains_hz else "no mains seen")
    return [(report.verdict.upper(), ink), ("  " + " · ".join(parts), PLAIN)]


def evidence(verdict: ChannelVerdict) -> str:
    return "; ".join(finding.evidence for finding in verdict.findings)


def span_text(span: BadSpan) -> str:
    return f"{clock(span.onset)} for {length(span.duration)}"


def worst_first(report: Report) -> list[int]:
    return sorted(range(len(report.channels)), key=lambda i: -LEVELS[report.channels[i].status])


def quality_grid(report: Report) -> TimeGrid:
    return TimeGrid([c.name for c in report.channels], report.levels, report.times, report.window)


def draw_quality_map(
    cells: Cells, report: Report, focus: int | None = None, time: float | None = None
) -> None:
    """Each cell shows the worst of the channels and times that it covers."""
    if not len(report.times) or not report.channels:
        return
    grid = quality_grid(report)
    area, gutter = frame_names(cells, grid.names, grid.axis, focus)
    if not (area.width and area.height):
        return
    if area.graphics:
        pen = pen_for(area)
        levels = grid.pooled(grid.axis, pen.size[0], min(pen.size[1], len(grid.names)), True)
        pen.field(levels / 2, "status", Look())
    else:
        levels = grid.pooled(grid.axis, area.width, area.height, largest=True)
        for level, (char, ink) in enumerate(_MARKS):
            area.codes[levels == level], area.inks[levels == level] = ord(char), ink
    labels = short_labels(grid.names)
    for i in reversed(worst_first(report)):  # Where rows are shared, name the faulty channel.
        verdict, y = report.channels[i], row_of(i, len(grid.names), area.height)
        focused = focus is not None and y == row_of(focus, len(grid.names), area.height)
        if verdict.status != "good" and not focused:
            cells.write(0, 1 + y, gutter_name(labels[i], gutter), INKS[verdict.status])
    legend = [
        (f" {'█' if area.graphics else char} {name} ", INKS[name])
        for (char, _), name in zip(_MARKS, LEVELS, strict=True)
    ]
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


def report_lines(report: Report, width: int, look: Look) -> list[str]:
    """The report for a command's output: verdict, maps, then each fault in full."""
    faults = [report.channels[i] for i in worst_first(report)]
    gutter = min(max((cell_len(v.name) for v in faults), default=0), 18)
    entries: list[tuple[str, Ink, str]] = [
        (f"{pad(v.status, 8)}{pad(v.name, gutter)}", INKS[v.status], f"{f.flag}: {f.evidence}")
        for v in faults
        for f in v.findings
        if v.status != "good"
    ]
    entries += [
        (pad("span", 8 + gutter), ALARM, f"{span_text(s)}: {s.reason}") for s in report.spans
    ]
    bodies = [wrap(text, width - gutter - 10) for *_, text in entries]
    height = min(len(faults), 12) + 3
    cells = Cells(width, height + 2 + sum(len(body) for body in bodies), look.graphics)
    cells.spans(0, 0, *verdict_spans(report))
    draw_quality(cells.rows(1, height), report, look)
    y, last = height + 2, ""
    for (head, ink, _), body in zip(entries, bodies, strict=True):
        cells.write(0, y, head if head != last else "", ink)
        last = head
        for line in body:
            cells.write(gutter + 10, y, line)
            y += 1
    return as_text(cells, look, styled=look.colours > 0).split("\n")
