"""A page of traces, and the actions that move it through a recording."""

import math
from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.draw.axis import decimals_for, next_time
from biotui.draw.cells import ALARM, DIM, STRONG, YELLOW, Cells, Span
from biotui.draw.facts import rates_text
from biotui.draw.plot import place
from biotui.draw.traces import draw_overview, run_times
from biotui.model.channel import Event
from biotui.model.envelope import Envelope
from biotui.model.text import clock, length
from biotui.model.units import quantity
from biotui.tui.acting import Hints, when
from biotui.tui.base.dialogs import MultiPicker, Picker, ask_time, channel_items
from biotui.tui.base.marking import Marking
from biotui.tui.widgets.plot import Plot
from biotui.tui.widgets.traces import Layout, lay_out, paint_traces
from biotui.tui.workspace import Workspace

_GRACE = 0.04


class Browsing(Marking):
    labels: ClassVar = {
        "left": "Back a quarter window",
        "right": "On a quarter window",
        "far_left": "Back a window",
        "far_right": "On a window",
        "up": "Previous channel",
        "down": "Next channel",
        "find": "Find a channel",
        "pick": "Pick channels",
        "shorter": "Zoom in",
        "longer": "Zoom out",
        "increase": "Larger traces",
        "decrease": "Smaller traces",
        "fill": "One channel or all",
        "delete": "Delete the mark here",
        "enter": "End the span being marked",
        "export": "Export signals or marks",
    }

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.view, self.plot = space.view, Plot(self.paint)
        self.shape = Layout(0, 0, (0,), 140)
        self._wanted: tuple[Any, ...] = ()
        self._data: Envelope | None = None
        self._whole = False
        self._before_whole = self.view.span

    def body(self) -> ComposeResult:
        yield self.plot

    def sync(self) -> None:
        """Start the read now, so that the frame is painted once, with its samples."""
        if self.plot.size.area and not self.app.too_small:
            self._lay_out(*self.plot.size)

    def _lay_out(self, width: int, height: int) -> Envelope:
        self.view.fit(self.space.rec)
        self.shape = lay_out(
            self.space.rec, self.view, width, height - 1, True, self.app.look.graphics
        )
        return self._read(self.shape)

    def headline(self) -> list[Span]:
        rec = self.space.rec
        return [(rec.name, STRONG), (f"  {len(rec.channels)} ch · {rates_text(rec)}", DIM)]

    def badges(self) -> list[Span]:
        if (following := self.space.following) is None:
            return super().badges()
        live = ("  ■ STOPPED", YELLOW) if following.stalled else ("  ● LIVE", ALARM)
        return [*super().badges(), live]

    def hints(self) -> Hints:
        if self.begun:
            return [("left right", "stretch the span"), ("enter", "name it"), ("back", "cancel")]
        return [
            *when(self.app.screen_stack.index(self) > 1, ("back", "back")),
            *when(self.correctable, ("correct", "beat")),
            ("check", "check"),
            ("map", "map"),
            ("run", "analyse"),
            ("steps", "filter"),
            ("shorter longer", "zoom"),
            ("increase decrease", "gain"),
            ("bad", "bad"),
            ("quit", "quit"),
            ("annotate", "annotate"),
            ("go_to", "go to"),
            ("find", "find"),
            ("butterfly", "butterfly"),
            ("fill", "one channel"),
            ("history", "history"),
            ("export", "export"),
            ("palette", "actions"),
        ]

    def paint(self, cells: Cells) -> str:
        rec, view = self.space.rec, self.view
        data = self._lay_out(cells.width, cells.height)
        body, layout = cells.rows(1), self.shape
        events = self.events.within(view.start, view.start + view.span)
        paint_traces(body, rec, view, layout, data, [*events, *self.pending()], self._whole)
        self._paint_overview(cells.rows(0, 1), layout)
        return self._read_out(data, events)

    def _read(self, layout: Layout) -> Envelope:
        """Reading happens in a thread; if it takes long, the traces fill in as it goes."""
        rec, view = self.space.rec, self.view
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
        rec, report = self.space.rec, self.space.report
        listed = self.view.listed(rec)
        first = listed.index(layout.indices[0]) + 1
        last = f"-{first + len(layout.indices) - 1}" if len(layout.indices) > 1 else ""
        left = row.write(0, 0, f"{first}{last}/{len(listed)}".rjust(layout.gutter), DIM) + 1
        strip = row.area(left, 0, row.right(0, f" {clock(rec.duration)}", DIM) - left, 1)
        faults = (
            [(span.onset, span.onset + span.duration) for span in report.spans] if report else []
        )
        own = rec.channels[self.view.focused(rec)]
        stretches, events = run_times(own.runs, own.sfreq), self.events
        draw_overview(
            strip, rec.duration, self.view.axis, stretches, events.onsets, events.marks, faults
        )

    def _read_out(self, data: Envelope, events: list[Event]) -> str:
        rec, view = self.space.rec, self.view
        focus = view.focused(rec)
        own, row = rec.channels[focus], data.indices.index(focus)
        column = place(view.cursor, data.low.shape[1])
        value = (data.low[row, column] + data.high[row, column]) / 2
        if row in data.samples:
            first, samples = data.samples[row]
            at = min(round(view.time * own.sfreq) - first, len(samples) - 1)
            value = samples[at] if at >= 0 else math.nan
        amount = quantity(value, own.unit) if math.isfinite(value) else "no data"
        parts = [f"{clock(view.time, decimals_for(view.span / 500))}  {own.name} {amount}"]
        parts.append(f"{length(view.span)} shown{'' if view.remove_dc else ', with DC'}")
        parts += [e.label for e in events if self.touches(e)][-1:]
        verdicts = self.space.report.channels if self.space.report else ()
        parts += [
            f"{v.status}: {', '.join(v.flags)}" for v in verdicts if v.name == own.name and v.flags
        ]
        return " · ".join(parts)

    def cell_time(self) -> float:
        own = self.space.rec.channels[self.view.focused(self.space.rec)]
        return max(2 * self.view.span / self.shape.columns, min(1 / own.sfreq, self.view.span / 4))

    def _scroll(self, windows: float) -> None:
        if self.begun:
            self._nudge(8 * windows)
            return
        self.view.scroll_to(self.space.rec, self.view.start + windows * self.view.span)

    def _nudge(self, cells: float) -> None:
        self.view.point_at(self.space.rec, self.view.time + cells * self.cell_time())

    def _step_channel(self, rows: int) -> None:
        rec = self.space.rec
        listed = self.view.listed(rec)
        at = min(max(listed.index(self.view.focused(rec)) + rows, 0), len(listed) - 1)
        self.view.focus = rec.channels[listed[at]].name
        if abs(rows) > 1:
            self.view.top += rows

    def action_left(self) -> None:
        self._scroll(-0.25)

    def action_right(self) -> None:
        self._scroll(0.25)

    def action_far_left(self) -> None:
        self._scroll(-1)

    def action_far_right(self) -> None:
        self._scroll(1)

    def action_first(self) -> None:
        self.view.scroll_to(self.space.rec, 0.0)

    def action_last(self) -> None:
        self.view.scroll_to(self.space.rec, self.space.rec.duration)

    def action_cursor_left(self) -> None:
        self._nudge(-1)

    def action_cursor_right(self) -> None:
        self._nudge(1)

    def action_cursor_far_left(self) -> None:
        self._nudge(-10)

    def action_cursor_far_right(self) -> None:
        self._nudge(10)

    def action_up(self) -> None:
        self._step_channel(-1)

    def action_down(self) -> None:
        self._step_channel(1)

    def action_far_up(self) -> None:
        self._step_channel(-len(self.shape.indices))

    def action_far_down(self) -> None:
        self._step_channel(len(self.shape.indices))

    def action_go_to(self) -> None:
        def go(time: float) -> None:
            rec = self.space.rec
            if not 0 <= time <= rec.duration:
                raise ValueError(f"The recording runs from 0:00 to {clock(rec.duration)}")
            self.view.point_at(rec, time, centre=True)

        ask_time(self.app, self.view.time, go)

    def action_next_event(self) -> None:
        self._go_to_event(1)

    def action_previous_event(self) -> None:
        self._go_to_event(-1)

    def _go_to_event(self, direction: int) -> None:
        event = self.events.beyond(self.view.time, direction)
        if event is None or event.onset > self.space.rec.duration:
            self.app.warn(f"No {'later' if direction > 0 else 'earlier'} event")
            return
        self.view.show(self.space.rec, event.channel if event.origin == "mark" else None, None)
        self.view.point_at(self.space.rec, event.onset)

    def action_find(self) -> None:
        rec = self.space.rec

        def focus(i: int) -> None:
            self.view.show(rec, rec.channels[i].name, None)

        items = channel_items(rec.channels)
        self.app.push_screen(Picker("Find a channel", items, focus, self.view.focused(rec)))

    def action_pick(self) -> None:
        rec = self.space.rec

        def take(chosen: list[int]) -> None:
            self.view.picked = tuple(rec.channels[i].name for i in chosen)

        ticked = self.view.listed(rec) if self.view.picked else ()
        items = channel_items(rec.channels)
        self.app.push_screen(MultiPicker("Channels (none: all)", items, take, ticked))

    def action_shorter(self) -> None:
        self.view.zoom(self.space.rec, next_time(self.view.span, -1))

    def action_longer(self) -> None:
        self.view.zoom(self.space.rec, next_time(self.view.span, 1))

    def action_whole(self) -> None:
        rec, view = self.space.rec, self.view
        if view.span < rec.duration:
            self._before_whole = view.span
            view.zoom(rec, rec.duration)
        else:
            view.zoom(rec, self._before_whole)
            if not view.at_edge:
                view.point_at(rec, view.time, centre=True)

    def action_increase(self) -> None:
        self.view.gain = min(self.view.gain * math.sqrt(2), 2.0**20)

    def action_decrease(self) -> None:
        self.view.gain = max(self.view.gain / math.sqrt(2), 2.0**-20)

    def action_more(self) -> None:
        self._recount(1)

    def action_fewer(self) -> None:
        self._recount(-1)

    def _recount(self, direction: int) -> None:
        """By one while there are few, then in fours."""
        count = self.view.count or len(self.shape.indices)
        stride = 4 if count + direction > 12 else 1
        count = (count // stride + 1 if direction > 0 else (count - 1) // stride) * stride
        self.view.count = min(max(count, 1), len(self.view.listed(self.space.rec)))

    def action_butterfly(self) -> None:
        self.view.butterfly, self.view.filled = not self.view.butterfly, False

    def action_dc(self) -> None:
        self.view.remove_dc = not self.view.remove_dc

    def action_fill(self) -> None:
        self.view.filled = not self.view.filled

    def action_follow(self) -> None:
        from biotui.tui.following import toggle_following

        toggle_following(self.space)
