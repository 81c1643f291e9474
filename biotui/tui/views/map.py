"""A cursor in a result's maps, and the keys that move it."""

from typing import ClassVar

import numpy as np

from biotui.draw.axis import round_up
from biotui.draw.cells import Cells
from biotui.draw.maps import MapFrame, draw_map
from biotui.model.figures import Link
from biotui.model.geometry import scale_groups
from biotui.model.result import Result
from biotui.tui.acting import Hints, when
from biotui.tui.base.dialogs import Picker, ask_time, channel_items
from biotui.tui.shell import Shell

PITCHES = (15.0, 40.0, 65.0, 90.0)
_FRAME_SECONDS = 0.12


class MapView:
    labels: ClassVar = {
        "left": "Earlier",
        "right": "Later",
        "up": "Previous channel",
        "down": "Next channel",
        "shorter": "Average over less time",
        "longer": "Average over more time",
        "whole": "Average over all the time",
        "increase": "Narrower colour range",
        "decrease": "Wider colour range",
        "find": "Find a channel",
        "enter": "Go to the trace",
    }

    def __init__(self, app: Shell, result: Result, focus: str = "", time: float = 0.0) -> None:
        self.app, self.result = app, result
        self.name = next(iter(result.maps))
        rows = scale_groups(result.channels)[0]
        self.channel = next((row for row in rows if result.channels[row].name == focus), rows[0])
        self.column, self.count, self.gain = 0, 1, 1.0
        self.yaw, self.pitch = 40.0, PITCHES[0]
        self.playing: object | None = None
        self.view = "Map"
        self._place(self._column_at(time))

    @property
    def frame(self) -> MapFrame:
        return MapFrame(self.result, self.name, self.channel, self.column, self.count, self.gain)

    def take(self, result: Result) -> None:
        """Show another version of the result, at the same place."""
        # A finished result may put another map first, unless the user has chosen one.
        chosen = self.name != next(iter(self.result.maps)) and self.name in result.maps
        time, self.result = self.frame.span[0], result
        self.name = self.name if chosen else next(iter(result.maps))
        self.channel = min(self.channel, len(result.channels) - 1)
        self.seek(time)

    def link(self) -> Link:
        return Link("trace", (self.result.channels[self.channel].name,), *self.frame.span)

    def hints(self) -> Hints:
        return [
            *when(len(self.result.maps) > 1, ("measure", "measure")),
            *when(self.view == "3D", ("turn_left turn_right", "turn"), ("tilt", "tilt")),
            ("enter", "trace"),
            ("play", "pause" if self.playing else "play"),
            ("shorter longer", "average"),
            *when(len(scale_groups(self.result.channels)) > 1, ("kind", "type")),
            ("left right", "time"),
            ("up down", "channel"),
            ("increase decrease", "colours"),
        ]

    def paint(self, cells: Cells) -> str:
        frame = self.frame
        draw_map(cells, frame, self.view, self.app.look, self.yaw, self.pitch)
        return frame.reading()

    def seek(self, time: float) -> None:
        self._place(self._column_at(time))

    def _column_at(self, time: float) -> int:
        return int(np.searchsorted(self.result.times, time + 1e-9)) - 1

    def move(self, intervals: int) -> bool:
        """Returns whether there was anywhere to go."""
        before = self.column
        self._place(self.column + intervals * self.count)
        return self.column != before

    def _place(self, column: int) -> None:
        self.count = min(self.count, len(self.result.times))
        self.column = min(max(column, 0), len(self.result.times) - self.count)

    def _step_channel(self, rows: int) -> None:
        order = [row for group in scale_groups(self.result.channels) for row in group]
        self.channel = order[min(max(order.index(self.channel) + rows, 0), len(order) - 1)]

    def _far(self) -> int:
        return max(len(self.result.times) // (10 * self.count), 2)

    def action_left(self) -> None:
        self.move(-1)

    def action_right(self) -> None:
        self.move(1)

    def action_far_left(self) -> None:
        self.move(-self._far())

    def action_far_right(self) -> None:
        self.move(self._far())

    def action_first(self) -> None:
        self.seek(0.0)

    def action_last(self) -> None:
        self.seek(np.inf)

    def action_up(self) -> None:
        self._step_channel(-1)

    def action_down(self) -> None:
        self._step_channel(1)

    def action_far_up(self) -> None:
        self._step_channel(-10)

    def action_far_down(self) -> None:
        self._step_channel(10)

    def action_go_to(self) -> None:
        ask_time(self.app, self.frame.span[0], self.seek)

    def action_find(self) -> None:
        def choose(i: int) -> None:
            self.channel = i

        items = channel_items(self.result.channels)
        self.app.push_screen(Picker("Find a channel", items, choose, self.channel))

    def action_measure(self) -> None:
        names = list(self.result.maps)

        def choose(i: int) -> None:
            self.name = names[i]

        items = [(name, self.result.maps[name].label) for name in names]
        self.app.push_screen(Picker("Measure", items, choose, names.index(self.name)))

    def action_kind(self) -> None:
        groups = scale_groups(self.result.channels)
        at = next(i for i, rows in enumerate(groups) if self.channel in rows)
        self.channel = groups[(at + 1) % len(groups)][0]

    def action_longer(self) -> None:
        self.count = round(round_up(self.count + 0.5))
        self._place(self.column)

    def action_shorter(self) -> None:
        if self.count == 1:
            self.app.warn(f"That is one window; {self.app.key_of('edit')} sets a shorter one")
        self.count = max(round(round_up(self.count / 2.6)), 1)

    def action_whole(self) -> None:
        self.count = 1 if self.count == len(self.result.times) else len(self.result.times)
        self._place(self.column)

    def action_increase(self) -> None:
        self.gain = min(self.gain * 1.25, 1000)

    def action_decrease(self) -> None:
        self.gain = max(self.gain / 1.25, 0.1)

    def action_turn_left(self) -> None:
        self.yaw -= 20

    def action_turn_right(self) -> None:
        self.yaw += 20

    def action_tilt(self) -> None:
        self.pitch = PITCHES[(PITCHES.index(self.pitch) + 1) % len(PITCHES)]

    def action_play(self) -> None:
        run = self.playing = None if self.playing else object()
        screen = self.app.screen

        def advance() -> None:
            if self.playing is run:
                if self.app.screen is screen and self.move(1):
                    self.app.later(_FRAME_SECONDS, advance)
                else:
                    self.playing = None

        if run:
            if not self.move(1):
                self.action_first()
            self.app.later(_FRAME_SECONDS, advance)
