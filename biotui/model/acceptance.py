"""The marks that keep a quality report's findings."""

from collections.abc import Iterable, Iterator
from functools import cache

from biotui.model.bad_spans import bad_spans, covered, is_bad
from biotui.model.channel import Event
from biotui.model.report import Report
from compute.arrays import Array

_SLACK = 0.002
"""Seconds; marks are rounded to milliseconds."""


def new_marks(report: Report, events: Iterable[Event]) -> list[Event]:
    """The spans that the advice is to leave out, but for those that `events` mark as bad."""
    known = [event for event in events if is_bad(event)]

    @cache
    def marked(channel: str | None) -> Array:
        return bad_spans(known, () if channel is None else (channel,))

    return [
        mark
        for mark in sorted(_marks(report), key=lambda event: event.onset)
        if covered(marked(mark.channel), mark.onset, mark.onset + mark.duration)
        < mark.duration - _SLACK
    ]


def _marks(report: Report) -> Iterator[Event]:
    def mark(onset: float, duration: float, kind: str, channel: str | None) -> Event:
        return Event(round(onset, 3), round(duration, 3), f"BAD_{kind}", channel, "mark")

    for a in report.artefacts:
        if a.skip and not (a.local and a.channels[0] in report.drop):
            yield mark(a.onset, a.duration, a.kind, a.channels[0] if a.local else None)
    signals = sum(verdict.channel.kind != "stim" for verdict in report.channels)
    for span in report.spans:
        if span.reason != "marked":
            lost = span.reason in ("dropout", "missing")
            few = lost and 2 * len(span.channels) < signals
            for channel in span.channels if few else (None,):
                yield mark(span.onset, span.duration, span.reason, channel)
