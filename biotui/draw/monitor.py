"""The monitor: the grade in large letters, over a head, a spectrum, averages and a log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from biotui.draw.banner import HEIGHT, banner_width, draw_banner
from biotui.draw.cells import (
    BOLD,
    DIM,
    GREEN,
    PLAIN,
    RED,
    REVERSE,
    SERIES,
    STRONG,
    YELLOW,
    Cells,
    Ink,
    Span,
    fit,
    wrap,
)
from biotui.draw.curve import draw_curve
from biotui.draw.head import draw_head
from biotui.draw.look import Look
from biotui.draw.names import short_labels
from biotui.draw.quality import GRADE_INKS, INKS, quality_head
from biotui.model.figures import Curve, Marker, Series
from biotui.model.report import ChannelVerdict, Report
from biotui.model.text import clock, count
from biotui.model.units import quantity, readable_unit
from biotui.runner.monitor import Entry, Status

_MOST_AVERAGES = 3


def needing_a_hand(report: Report | None) -> list[ChannelVerdict]:
    """The bad channels, then the suspect. Those that the user has marked are known already."""
    found = [*report.having("bad"), *report.having("suspect")] if report else []
    return [verdict for verdict in found if not verdict.channel.bad]


def draw_monitor(
    cells: Cells, status: Status, look: Look, row: int | None = None, paused: bool = False
) -> None:
    """`row` is the channel of the averages; None for the clearest."""
    tall = HEIGHT * (2 if cells.height >= 40 and cells.width >= 150 else 1) * (cells.height >= 14)
    margin = int(cells.height >= 28)
    verdict = ("paused", "nothing is being judged", PLAIN) if paused else _verdict(status)
    rows = tall + 1 + (cells.height >= 20)
    _draw_verdict(cells.rows(margin, rows), status.report, tall, *verdict)
    rest = cells.rows(rows + 2 * margin)
    logged = max(rest.height // 5, 2 + (rest.height > 13))
    plots = rest.rows(0, rest.height - logged - 2 - 2 * margin)
    if plots.height >= 5:
        _draw_plots(plots, status, look, row)
    rest = rest.rows((plots.height + margin) * (plots.height >= 5))
    rest.spans(0, 0, *_figures(status))
    rest.spans(0, 1, *_triggers(status, rest.width))
    draw_log(rest.rows(2 + margin), status.log)


def draw_log(cells: Cells, log: Sequence[Entry], skip: int | None = None) -> None:
    """The newest first, a line each; with `skip`, the whole text of the entries after so many."""
    if not log:
        cells.write(0, 0, "No faults so far", DIM)
    y = 0
    for when, change in log[::-1][skip:][: cells.height]:
        x = cells.write(0, y, f"{when:%H:%M:%S} {clock(change.time):>7}  ", DIM)
        lines = [change.text] if skip is None else wrap(change.text, cells.width - x)
        for line in lines:
            cells.write(x, y, line, RED if change.fault else GREEN)
            y += 1


def _verdict(status: Status) -> tuple[str, str, Ink]:
    """The large word, the line under it, and their colour."""
    report, stream = status.report, status.stream
    if stream and stream.trouble:
        return stream.state, f"no samples for {max(stream.silent, 1)} s; waiting for more", RED
    if status.stopped:
        return "stopped", "the file has stopped growing", RED
    if report is None:
        return "wait", "listening; a grade takes two seconds", PLAIN
    bad = [verdict for verdict in needing_a_hand(report) if verdict.status == "bad"]
    line = report.sentence or "no fault in the last seconds"
    if bad and report.grade != "unusable":
        line = "needs a hand: " + ", ".join(f"{v.name} ({v.flags[0]})" for v in bad)
    return report.grade, line, GRADE_INKS[report.grade]


def _draw_verdict(
    cells: Cells, report: Report | None, tall: int, word: str, line: str, ink: Ink
) -> None:
    names: list[str] = []
    if report and word in ("clean", "usable"):
        all_names = [verdict.name for verdict in report.channels]
        labels = dict(zip(all_names, short_labels(all_names), strict=True))
        names = [labels[v.name] for v in needing_a_hand(report) if v.status == "bad"]
    for n in range(min(len(names), 4), -1, -1):
        more = [f"+{len(names) - n}"] * (n < len(names))
        spans = (word, ink), ("".join(f" {name}" for name in names[:n] + more), RED)
        if banner_width(*spans) <= cells.width:
            break
    draw_banner(cells.rows(0, tall), *spans)
    bar, solid = cells.rows(cells.height - 1), ink._replace(attributes=REVERSE | BOLD)
    bar.fill(" ", solid)
    bar.centre(0, fit(f"{word.upper()}: {line}", bar.width), solid)


def _draw_plots(cells: Cells, status: Status, look: Look, row: int | None) -> None:
    side = min(2 * cells.height + 3, cells.width // 3)
    half = (cells.width - side) // 2
    if status.stream and status.stream.trouble:  # A green head would say that all is well.
        cells.area(0, 0, side - 1, cells.height).notice("No signal")
    elif status.report:
        _draw_electrodes(cells.area(0, 0, side - 1, cells.height), status.report, look)
    _draw_spectrum(cells.area(side, 0, half - 1, cells.height), status)
    _draw_averages(cells.area(side + half, 0, cells.width, cells.height), status, row)


def _draw_electrodes(cells: Cells, report: Report, look: Look) -> None:
    if (head := quality_head(report, None)).geometry:
        draw_head(cells, head, look, caveat=False)
        return
    faulty = needing_a_hand(report)
    cells.write(0, 0, f"{len(report.having('good'))} of {len(report.channels)} are good", STRONG)
    for y, verdict in enumerate(faulty[: cells.height - 1], 1):
        symbol = "×" if verdict.status == "bad" else "?"
        cells.write(0, y, f"{symbol} {verdict.name} {verdict.flags[0]}", INKS[verdict.status])


def _draw_spectrum(cells: Cells, status: Status) -> None:
    if (seen := status.glance) is None or not (seen.density > 0).any():
        cells.notice("No spectrum")
        return
    factor, unit = readable_unit(float(np.sqrt(seen.density.max())), seen.unit)
    level = 10 * np.log10(np.where(seen.density > 0, seen.density * factor**2, np.nan))
    # Whole tens, so that the axis holds still.
    limits = 10 * np.floor(np.nanmin(level) / 10), 10 * np.floor(np.nanmax(level) / 10) + 10
    label = f"Spectrum (dB {unit}²/Hz)" if unit and cells.width > 34 else "Spectrum (dB)"
    series, span = (Series(seen.frequencies, level),), (0.0, float(seen.frequencies[-1]))
    draw_curve(cells, Curve("", series, "Hz", label, xlim=span, ylim=limits), None)


def _draw_averages(cells: Cells, status: Status, row: int | None) -> None:
    if not (averages := status.averages[:_MOST_AVERAGES]):
        cells.notice("No clean trial yet" if status.triggers else "No triggers yet")
        return
    row = averages[0].clearest if row is None else row % len(averages[0].channels)
    channel, values = averages[0].channels[row], np.array([a.values[row] for a in averages])
    if not np.isfinite(values).any():
        cells.notice(f"{channel.name} has no clean trial")
        return
    factor, unit = readable_unit(float(np.nanmax(np.abs(values))), channel.unit)
    series = tuple(Series(a.lags, y * factor) for a, y in zip(averages, values, strict=True))
    curve = Curve("", series, "s", f"Average {channel.name}" + f" ({unit})" * bool(unit))
    draw_curve(cells.rows(0, cells.height - 1), replace(curve, markers=(Marker(0.0),)), None)
    room, x = (cells.width - 1) // len(averages), 1
    for average, ink in zip(averages, SERIES, strict=False):
        trials = f" n={average.counts[row]} "
        x = cells.write(x, cells.height - 1, fit(average.label, room - len(trials)) + trials, ink)


def _figures(status: Status) -> list[Span]:
    share = f" ({status.clean / status.counted:.0%})" if status.counted else ""
    spans = [("Clean ", DIM), (clock(status.clean) + share, STRONG), ("  Hum ", DIM)]
    if hum := status.glance and status.glance.hum:
        text = f"{quantity(hum.amplitude, hum.unit)} at {hum.frequency:g} Hz"
        spans.append((text, YELLOW if hum.channels else STRONG))
    else:
        spans.append(("none seen" if status.glance else "?", STRONG))
    if stream := status.stream:
        rate = f"{stream.rate:.5g} Hz" if stream.rate else "?"
        spans += [("  Rate ", DIM), (rate, RED if stream.off_rate else STRONG)]
        spans += [("  Lost ", DIM), (f"{stream.lost:.2%}", YELLOW if stream.lost else STRONG)]
    return spans


def _triggers(status: Status, width: int) -> list[Span]:
    spans, room = [("Triggers", DIM)], width - 8
    for i, (label, n) in enumerate(status.triggers.items()):
        label = fit(label, 20)
        if (room := room - len(f"  {label} ×{n}")) < 12 and i < len(status.triggers) - (room >= 0):
            return [*spans, (f"  +{count(len(status.triggers) - i, 'label')}", DIM)]
        spans += [(f"  {label} ", PLAIN), (f"×{n}", STRONG)]
    return spans if status.triggers else [*spans, (" none so far", STRONG)]
