"""Moving a page of traces through a recording, by key and by mouse."""

from typing import ClassVar

from textual import events as mouse

from biotui.draw.axis import next_time
from biotui.model.channel import Event
from biotui.model.text import clock
from biotui.tui.acting import Hints, when
from biotui.tui.base.dialogs import MultiPicker, Picker, ask_time, channel_items
from biotui.tui.base.page import TracePage
from biotui.tui.base.recording import point_at
from biotui.tui.widgets.mouse import Wheeled
from biotui.tui.workspace import Workspace


class Browsing(TracePage):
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
        self._before_whole = self.view.span
        self._pressed: int | None = None
        """The column at which a drag of the mouse began."""

    def hints(self) -> Hints:
        if self.begun:
            return [("left right", "stretch the span"), ("enter", "name it"), ("back", "cancel")]
        if self.view.second is not None:
            moving = "cursor_left cursor_right cursor_far_left cursor_far_right"
            return [(moving, "measure"), ("up down", "channel"), ("second_cursor", "done")]
        return [
            *when(self.app.screen_stack.index(self) > 1, ("back", "back")),
            *when(self.correctable, ("correct", "beat")),
            *when(self.space.following, ("monitor", "monitor")),
            ("check", "check"),
            *when(self.space.artefacts.events, ("next_artefact", "artefact")),
            ("map", "map"),
            ("run", "analyse"),
            ("steps", "filter"),
            ("shorter longer", "zoom"),
            ("increase decrease", "gain"),
            ("quit", "quit"),
            ("bad", "bad"),
            ("montage", "montage"),
            ("events", "events"),
            ("second_cursor", "measure"),
            ("annotate", "annotate"),
            ("go_to", "go to"),
            ("find", "find"),
            ("butterfly", "butterfly"),
            ("fill", "one channel"),
            ("history", "history"),
            ("export", "export"),
            ("palette", "actions"),
        ]

    def _scroll(self, windows: float) -> None:
        if self.begun:
            self._nudge(8 * windows)
            return
        self.view.scroll_to(self.rec, self.view.start + windows * self.view.span)

    def _nudge(self, cells: float) -> None:
        self.view.point_at(self.rec, self.view.time + cells * self.cell_time())

    def _step_channel(self, rows: int) -> None:
        rec = self.rec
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
        self.view.scroll_to(self.rec, 0.0)

    def action_last(self) -> None:
        self.view.scroll_to(self.rec, self.rec.duration)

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
            rec = self.rec
            if not rec.earliest <= time <= rec.duration:
                first, last = clock(rec.earliest), clock(rec.duration)
                raise ValueError(f"The recording runs from {first} to {last}")
            self.view.point_at(rec, time, centre=True)

        ask_time(self.app, self.view.time, go)

    def action_next_event(self) -> None:
        self._go_to_event(1)

    def action_previous_event(self) -> None:
        self._go_to_event(-1)

    def _go_to_event(self, direction: int) -> None:
        event = self.events.beyond(self.view.time, direction)
        if event is None or event.onset > self.rec.duration:
            self.app.warn(f"No {'later' if direction > 0 else 'earlier'} event")
            return
        if event.channel and event.origin == "mark":
            point_at(self.space, [event.channel], None, None)
        self.view.point_at(self.rec, event.onset)

    def action_find(self) -> None:
        rec = self.rec

        def focus(i: int) -> None:
            self.view.show(rec, rec.channels[i].name, None)

        items = channel_items(rec.channels)
        self.app.push_screen(Picker("Find a channel", items, focus, self.view.focused(rec)))

    def action_pick(self) -> None:
        rec = self.rec

        def take(chosen: list[int]) -> None:
            self.view.picked = tuple(rec.channels[i].name for i in chosen)

        ticked = self.view.listed(rec) if self.view.picked else ()
        items = channel_items(rec.channels)
        self.app.push_screen(MultiPicker("Channels (none: all)", items, take, ticked))

    def action_shorter(self) -> None:
        self.view.zoom(self.rec, next_time(self.view.span, -1))

    def action_longer(self) -> None:
        self.view.zoom(self.rec, next_time(self.view.span, 1))

    def action_whole(self) -> None:
        rec, view = self.rec, self.view
        if view.span < rec.duration - rec.earliest:
            self._before_whole = view.span
            view.zoom(rec, rec.duration)
        else:
            view.zoom(rec, self._before_whole)
            if not view.at_edge:
                view.point_at(rec, view.time, centre=True)

    def action_more(self) -> None:
        self._recount(1)

    def action_fewer(self) -> None:
        self._recount(-1)

    def _recount(self, direction: int) -> None:
        """To the next number that fills the page evenly; past those, in fours."""
        count = self.view.count or len(self.shape.indices)
        even = self.shape.page.counts if self.shape.page else ()
        beyond = [n for n in even[::direction] if (n - count) * direction > 0]
        dense = count + direction > max(even, default=0)
        count = (
            max(count + 4 * direction, max(even, default=1)) if dense else next(iter(beyond), count)
        )
        self.view.count = min(max(count, 1), len(self.view.listed(self.rec)))

    def action_follow(self) -> None:
        from biotui.tui.following import toggle_following

        toggle_following(self.space)

    def on_wheeled(self, wheel: Wheeled) -> None:
        """Over the labels it moves through the channels, and over the traces through time.

        Textual calls the base class's handler after this one.
        """
        wheel.across = wheel.across or wheel.x > self.shape.gutter

    def on_mouse_down(self, event: mouse.MouseDown) -> None:
        x, y = event.screen_offset - self.plot.region.offset
        if 0 <= y < self.plot.size.height and not self.app.opening:
            self.app.message = None
            self.app.call(lambda: self._press(x, y, event.button))

    def _press(self, x: int, y: int, button: int) -> None:
        view, page = self.view, self.shape.page
        if y == 0 and x in self._strip:
            share = (x - self._strip.start + 0.5) / len(self._strip)
            view.point_at(self.rec, share * self.rec.duration, centre=True)
        elif y and page and button == 3:
            view.second = view.start + page.share_at(x) * view.span
        elif y and page:
            if (lane := page.lane_at(y - 1)) is not None and not view.butterfly:
                view.focus = self.rec.channels[self.shape.indices[lane]].name
            if x > page.gutter:
                view.cursor, self._pressed = page.share_at(x), x

    def on_mouse_move(self, event: mouse.MouseMove) -> None:
        x, page = event.screen_x - self.plot.region.x, self.shape.page
        if page and event.button == 1 and self._pressed is not None:
            if not self.begun and abs(x - self._pressed) > 1:  # Less is a click that slipped.
                self.begun = Event(self.view.time, 0.0, "", None, "mark")
            if self.begun:
                self.view.cursor = page.share_at(x)
                self.app.redraw()

    def on_mouse_up(self) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is not None and self.begun:
            self.app.perform("enter")
