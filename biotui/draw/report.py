"""The quality check in words, as the command prints it."""

import shlex
from collections import defaultdict
from collections.abc import Iterator

from rich.cells import cell_len

from biotui.draw.cells import ACCENT, ALARM, DIM, PLAIN, STRONG, YELLOW, Cells, Ink, pad, wrap
from biotui.draw.look import Look
from biotui.draw.output import as_text
from biotui.draw.quality import (
    ARTEFACT_INKS,
    INKS,
    draw_headline,
    draw_quality,
    headline_rows,
    span_text,
    worst_first,
)
from biotui.model.report import ChannelVerdict, Report, Trigger
from biotui.model.text import clock, count

Entry = tuple[str, str, Ink, str]
"""What it is, whose it is, their ink, and the text."""
_MOST_ALIKE, _MOST_SPANS, _MOST_TRIGGERS = 6, 8, 4


def report_lines(report: Report, width: int, look: Look) -> list[str]:
    """The grade, the maps, what was found, and what to do."""
    entries = [*_findings(report), *_spans(report), *_artefacts(report), *_rest(report)]
    gutter = min(max((cell_len(entry[1]) for entry in entries), default=0), 18)
    lines: list[tuple[str, Ink, int, str, Ink]] = []
    last = None
    for what, name, ink, text in entries:
        for line in wrap(text, width - gutter - 12):
            head = pad(what, 10) + pad(name, gutter)
            lines.append((head if head != last else "", ink, gutter + 12, line, PLAIN))
            last = head
    if report.advice:
        lines += [("", PLAIN, 0, "", PLAIN)] * bool(lines) + [("What to do", STRONG, 0, "", PLAIN)]
    for n, advice in enumerate(report.advice, 1):
        words = [*advice.options, *(word for step in advice.steps for word in ("--pre", step))]
        texts = [(line, PLAIN) for line in wrap(advice.text, width - 4)]
        texts += [(line, ACCENT) for line in wrap(shlex.join(words), width - 4) if words]
        lines += [("" if i else f"{n:2}.", DIM, 4, *text) for i, text in enumerate(texts)]
    top = headline_rows(report, width)
    height = min(len(report.channels), 12) + 3 + len(report.artefact_groups)
    cells = Cells(width, top + height + 1 + len(lines), look.graphics)
    draw_headline(cells, report)
    draw_quality(cells.rows(top, height), report, look)
    for y, (head, ink, x, text, text_ink) in enumerate(lines, top + height + 1):
        cells.write(0, y, head, ink)
        cells.write(x, y, text, text_ink)
    return as_text(cells, look, styled=look.colours > 0).split("\n")


def _findings(report: Report) -> Iterator[Entry]:
    for finding in report.findings:
        yield "all", "", ALARM, f"{finding.flag}: {finding.evidence}"
    alike: dict[tuple[str, ...], list[ChannelVerdict]] = defaultdict(list)
    for verdict in (report.channels[i] for i in worst_first(report)):
        if verdict.findings:
            alike[verdict.status, verdict.flags[0]].append(verdict)
    for (status, flag), verdicts in alike.items():
        shown = verdicts if len(verdicts) <= _MOST_ALIKE else verdicts[:2]
        for verdict in shown:
            for f in verdict.findings:
                see = "" if f.time is None else f" (see {clock(f.time)})"
                yield status, verdict.name, INKS[status], f"{f.flag}: {f.evidence}{see}"
        if rest := [verdict.name for verdict in verdicts[len(shown) :]]:
            yield status, f"{len(rest)} more", INKS[status], f"{flag}: {', '.join(rest)}"


def _spans(report: Report) -> Iterator[Entry]:
    marked = [span for span in report.spans if span.reason == "marked"]
    found = [span for span in report.spans if span.reason != "marked"]
    for spans in (found, marked):
        shown = spans if len(spans) <= _MOST_SPANS else spans[:3]
        for span in shown:
            yield "span", "", ALARM, f"{span_text(span)}: {span.reason}"
        if len(spans) > len(shown):
            yield "span", "", ALARM, f"and {len(spans) - len(shown)} more; --json lists them"


def _artefacts(report: Report) -> Iterator[Entry]:
    for kind in report.artefact_groups:
        yield "artefact", kind, ARTEFACT_INKS[kind], report.about_artefacts(kind)


def trigger_text(trigger: Trigger) -> str:
    if trigger.usable is None:
        return "; ".join([count(trigger.count, "event"), *trigger.findings])
    return "; ".join([f"{trigger.usable} of {trigger.count} usable", *trigger.findings])


def _rest(report: Report) -> Iterator[Entry]:
    if text := report.about_impedances():
        yield "impedance", "", PLAIN, text
    trials = [t for t in report.triggers if t.usable is not None and not t.findings]
    for trigger in [t for t in report.triggers if t.findings] + trials[:_MOST_TRIGGERS]:
        yield "trigger", trigger.label, YELLOW if trigger.findings else PLAIN, trigger_text(trigger)
    if report.stream:
        rate, lost = report.stream["rate"], report.stream["lost"]
        measured = f"{rate:.6g} Hz" if rate else "no rate"
        yield "stream", "", PLAIN, f"{measured} measured; {lost:.2%} of the samples lost"
