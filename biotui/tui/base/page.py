"""A page of traces, with the overview above it and the read-out below."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from textual.app import ComposeResult

from biotui.draw.axis import decimals_for
from biotui.draw.cells import ALARM, CYAN, DIM, PLAIN, STRONG, YELLOW, Cells, Span
from biotui.draw.facts import rates_text
from biotui.draw.plot import place
from biotui.model.channel import BRAIN_KINDS, Event
from biotui.model.envelope import Envelope
from biotui.model.text import clock, length
from biotui.model.units import quantity
from biotui.tui.base.adjusting import Adjusting
from biotui.tui.overview import paint_overview
from biotui.tui.widgets.plot import Plot
from biotui.tui.widgets.traces import Layout, lay_out, paint_traces
from biotui.tui.workspace import Workspace
from compute.filtering import pooling

_GRACE = 0.04


class TracePage(Adjusting):
    shows_traces = True

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.plot = Plot(self.paint)
        self.shape = Layout(0, 0, (0,), 140)
        self._laid_for: tuple[Any, ...] = ()
        self._wanted: tuple[Any, ...] = ()
        self._data: Envelope | None = None
        self._whole = False
        self._strip = range(0)

    def body(self) -> ComposeResult:
        yield self.plot

    def sync(self) -> None:
        """Start the read now, so that the frame is painted once, with its samples."""
        if self.plot.size.area and not self.app.too_small:
            self._lay_out(*self.plot.size)

    def _lay_out(self, width: int, height: int) -> Envelope:
        """A frame asks before its read, after it and to paint; only a change is worked out."""
        # The recording and the report count by identity, and are held so that theirs stays unique.
        held = self.rec, self.space.findings
        given = (*map(id, held), width, height, self.app.look.graphics)
        if self._laid_for[:2] != (given, self.view):
            self._arrange(width, height)
            self._laid_for = given, copy(self.view), held
        return self._read(self.shape)

    def _arrange(self, width: int, height: int) -> None:
        view, page, report = self.view, self.space.page, self.space.findings
        view.fit(page.rec)
        view.focus = next(iter(page.traces(view.focus)), view.focus) if page.derived else view.focus
        statuses = {
            v.name: v.status for v in (report.channels if report else ()) if v.status != "good"
        }
        view.statuses = statuses | {
            trace: min(found)  # Bad before suspect.
            for trace, names in page.derived.items()
            if (found := [statuses[name] for name in names if name in statuses])
        }
        self.shape = lay_out(self.rec, self.view, width, height - 1, True, self.app.look.graphics)

    def headline(self) -> list[Span]:
        rec, montage = self.space.rec, self.space.page.name
        about = (
            (f"  {montage}", CYAN)
            if montage
            else (f"  {len(rec.channels)} ch · {rates_text(rec)}", DIM)
        )
        return [(rec.name, STRONG), about]

    def badges(self) -> list[Span]:
        spans, report = super().badges(), self.space.findings
        if following := self.space.following:
            spans.insert(0, ("■ STOPPED  ", YELLOW) if following.stalled else ("● LIVE  ", ALARM))
        elif self.space.source.stream:
            spans.insert(0, ("■ PAUSED  ", YELLOW))
        return [*spans, (f": {report.sentence}", PLAIN)] if report and report.sentence else spans

    def paint(self, cells: Cells) -> str:
        rec, view = self.rec, self.view
        data = self._lay_out(cells.width, cells.height)
        body, layout = cells.rows(1), self.shape
        events = self.events.within(view.start, view.start + view.span)
        events += self.space.artefacts.within(view.start, view.start + view.span)
        shown = list(self._on_traces(events))
        paint_traces(body, rec, view, layout, data, [*shown, *self.pending()], self._whole)
        self._paint_overview(cells.rows(0, 1), layout)
        return self._read_out(data, shown)

    def _on_traces(self, events: Sequence[Event]) -> Iterator[Event]:
        """Each event once for every trace on the page that it concerns."""
        page, found = self.space.page, self.space.artefacts.channels
        lanes = [self.rec.channels[i].name for i in self.shape.indices]
        for event in events:
            names = {event.channel} if event.channel else set(found.get(event, ()))
            if not names or (event.channel and not page.derived):
                yield event
                continue
            own = [lane for lane in lanes if names.intersection(page.electrodes(lane))]
            if event.origin == "artefact" and len(own) == len(lanes):
                yield event
            else:
                yield from (replace(event, channel=lane) for lane in own)

    def _read(self, layout: Layout) -> Envelope:
        """Reading happens in a thread; if it takes long, the traces fill in as it goes."""
        rec, view = self.rec, self.view
        wanted = (rec.source, layout.indices, view.start, view.span, layout.columns)
        same = self._wanted and wanted[0] is self._wanted[0] and wanted[1:] == self._wanted[1:]
        if self._data is None or not same:
            data = self._data = Envelope.empty(*wanted[1:])
            self._wanted, self._whole = wanted, False
            self.work(
                "read",
                "reading",
                lambda progress: data.fill(rec, progress),
                lambda _: setattr(self, "_whole", True),
                grace=_GRACE,
            )
        return self._data

    def _paint_overview(self, row: Cells, layout: Layout) -> None:
        rec = self.rec
        listed = self.view.listed(rec)
        first = listed.index(layout.indices[0]) + 1
        last = f"-{first + len(layout.indices) - 1}" if len(layout.indices) > 1 else ""
        left = row.write(0, 0, f"{first}{last}/{len(listed)}".rjust(layout.gutter), DIM) + 1
        strip = row.area(left, 0, row.right(0, f" {clock(rec.duration)}", DIM) - left, 1)
        self._strip = range(left, left + strip.width)
        own = rec.channels[self.view.focused(rec)]
        paint_overview(strip, rec.duration, self.view.axis, own, self.events, self.space.artefacts)

    def _read_out(self, data: Envelope, events: list[Event]) -> str:
        rec, view = self.rec, self.view
        focus = view.focused(rec)
        own, row = rec.channels[focus], data.indices.index(focus)
        column = place(view.cursor, data.low.shape[1])
        value = (data.low[row, column] + data.high[row, column]) / 2
        if row in data.samples:
            first, samples = data.samples[row]
            at = min(round(view.time * own.sfreq) - first, len(samples) - 1)
            value = samples[at] if at >= 0 else math.nan
        amount = quantity(value, own.unit) if math.isfinite(value) else "no data"
        level = float(pooling.centre((data.low[row] + data.high[row])[None] / 2)[0])
        # The value is the recorded one, which would seem wrong beside a trace drawn around zero.
        if view.remove_dc and own.kind in BRAIN_KINDS and abs(level) > view.sensitivity(rec)[1] / 4:
            amount += f" (DC {quantity(level, own.unit)})"
        parts = [f"{clock(view.time, decimals_for(view.span / 500))}  {own.name} {amount}"]
        parts.append(f"{length(view.span)} shown{'' if view.remove_dc else ', with DC'}")
        parts += [e.label for e in events if e.channel in (None, own.name) and self.touches(e)][-1:]
        verdicts = self.space.findings.channels if self.space.findings else ()
        names = self.space.page.electrodes(own.name)
        parts += [
            f"{v.name + ' ' if len(names) > 1 else ''}{v.status}: {', '.join(v.flags)}"
            for v in verdicts
            if v.name in names and v.flags
        ]
        return " · ".join(parts)

    def cell_time(self) -> float:
        own = self.rec.channels[self.view.focused(self.rec)]
        cells = self.shape.page.width if self.shape.page else 70
        return max(self.view.span / cells, min(1 / own.sfreq, self.view.span / 4))
