"""What a recording or a result is, in labelled lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from biotui.draw.cells import DIM, PLAIN, YELLOW, Cells, wrap
from biotui.draw.table import cell_text
from biotui.model.recording import Recording
from biotui.model.text import clock, count, length

if TYPE_CHECKING:
    from biotui.model.result import Result

Facts = list[tuple[str, str]]
CHANNEL_HEADER = ("channel", "kind", "unit", "rate (Hz)", "samples", "position", "bad")
STREAM_HEADER = ("stream", "type", "channels", "rate (Hz)", "values", "host")
EVENT_HEADER = ("onset", "length (s)", "label", "channel", "from")


def rates_text(rec: Recording) -> str:
    rates = sorted({channel.sfreq for channel in rec.channels}, reverse=True)
    return "/".join(f"{rate:.5g}" for rate in rates[:3]) + ("… Hz" if len(rates) > 3 else " Hz")


def recording_facts(rec: Recording) -> Facts:
    kinds = Counter(channel.kind for channel in rec.channels)
    labels = Counter(event.label for event in rec.events)
    breaks = max((len(channel.runs) - 1 for channel in rec.channels), default=0)
    placed = sum(channel.position is not None for channel in rec.channels)
    common = ", ".join(f"{label} ×{n}" if n > 1 else label for label, n in labels.most_common(5))
    facts = [
        ("Format", rec.format),
        ("Length", f"{clock(rec.duration)} ({length(rec.duration)})"),
        ("Breaks", str(breaks or "")),
        ("Channels", ", ".join(f"{n} {kind}" for kind, n in kinds.most_common()) or "none"),
        ("Rate", rates_text(rec) if rec.channels else ""),
        ("Positions", count(placed, "channel") if placed else "none"),
        ("Bad", ", ".join(channel.name for channel in rec.channels if channel.bad)),
        ("Events", f"{len(rec.events)}: {common}" if labels else ""),
        *((key.capitalize(), value) for key, value in rec.details.items()),
        ("Steps", ", ".join(rec.origin.steps)),
    ]
    return [(key, value) for key, value in facts if value]


def channel_rows(rec: Recording) -> list[list[object]]:
    return [
        [c.name, c.kind, c.unit or "?", c.sfreq, c.n_samples, c.position is not None, "bad" * c.bad]
        for c in rec.channels
    ]


def stream_rows(streams: Sequence[Mapping[str, Any]]) -> list[list[object]]:
    return [
        [s["path"], s["type"], s["n_channels"], s["sfreq"] or None, s["format"], s["host"]]
        for s in streams
    ]


def event_rows(rec: Recording) -> list[list[object]]:
    return [[clock(e.onset, 3), e.duration, e.label, e.channel or "", e.origin] for e in rec.events]


def summary_facts(result: Result) -> Facts:
    return [(key.replace("_", " "), cell_text(value)) for key, value in result.summary.items()]


def result_facts(result: Result) -> Facts:
    settings = {key: "auto" if value is None else value for key, value in result.params.items()}
    facts = [
        *summary_facts(result),
        *warning_facts(result.warnings),
        ("Files", ", ".join(result.origin.paths)),
        ("Steps", ", ".join(result.origin.steps)),
        ("Parameters", cell_text({key: value for key, value in settings.items() if value != ()})),
        ("Command", result.command),
        ("Version", result.version),
    ]
    return [(key, value) for key, value in facts if value]


def warning_facts(warnings: Sequence[str]) -> Facts:
    return [("Warning", warning) for warning in warnings]


def fact_cells(facts: Facts, width: int) -> Cells:
    """Keys on the left and wrapped values on the right, as high as they need."""
    gutter = min(max((cell_len(key) for key, _ in facts), default=0) + 2, width * 2 // 5)
    cells = Cells(width, sum(len(wrap(value, width - gutter)) for _, value in facts))
    y = 0
    for key, value in facts:
        cells.area(0, y, gutter - 1, 1).write(0, 0, key, DIM)
        y = cells.paragraph(y, value, YELLOW if key == "Warning" else PLAIN, gutter)
    return cells
