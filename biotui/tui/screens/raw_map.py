"""The signal's own values on the head, averaged over anything from minutes to one sample."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from biotui.draw.axis import Axis, next_time, round_time
from biotui.draw.cells import DIM, STRONG, Span
from biotui.draw.maps import MapFrame
from biotui.draw.traces import run_times
from biotui.model.geometry import prepare_heads, scale_groups
from biotui.model.progress import Progress
from biotui.model.result import Request, Result
from biotui.runner.run import run_analysis
from biotui.tui.base.result import ResultScreen
from biotui.tui.views.map import MapView
from biotui.tui.workspace import Workspace
from compute.filtering import pooling

_COLUMNS = 100
_LONGEST = 600.0


class RawMap(ResultScreen):
    """Runs `stats` over a stretch around the cursor, and again wherever the cursor goes."""

    def __init__(self, space: Workspace) -> None:
        super().__init__(space, Result(Request("stats"), (), origin=space.rec.origin))
        self.own = space
        listed = [space.rec.channels[i] for i in space.view.listed(space.rec)]
        self.lead = listed[scale_groups(listed)[0][0]]
        """A channel of the kind that the map shows first."""
        self.sample = 1 / self.lead.sfreq
        self.interval = self._whole_samples(round_time(space.view.span / _COLUMNS))
        self.load(space.view.time)

    def headline(self) -> list[Span]:
        return [("Map", STRONG), (f"  {self.own.rec.name}", DIM)]

    def handler(self, action: str) -> Callable[[], Any] | None:
        return None if action == "map" else super().handler(action)

    def _whole_samples(self, seconds: float) -> float:
        longest = min(_LONGEST, self.own.rec.duration)
        return max(round(min(seconds, longest) / self.sample), 1) * self.sample

    def _on_data(self, time: float, interval: float) -> float:
        """`time`; or if its interval meets a gap, the gap's far side as seen from the cursor."""
        runs = run_times(self.lead.runs, self.lead.sfreq)
        after = int(np.searchsorted(runs[:, 1], time + interval - self.sample / 2))
        if after < len(runs) and time >= runs[after, 0]:
            return time
        backwards = self.maps is not None and time < self.maps.frame.span[0]
        if after == len(runs) or (backwards and after):
            return float(max(runs[after - 1, 1] - interval, runs[after - 1, 0]))
        return float(runs[after, 0])

    def covers(self, time: float) -> bool:
        times = self.result.times
        return bool(((times - 1e-9 <= time) & (time < times + self.result.window)).any())

    def load(self, time: float, interval: float | None = None) -> None:
        rec, view, recording = self.own.rec, self.own.view, self.recording()
        interval = self.interval = self._whole_samples(interval or self.interval)
        span, time = _COLUMNS * interval, self._on_data(time, interval)
        start = max(min(time - span / 2, rec.duration - span), 0) // self.sample * self.sample
        stop = start + span if start + span < rec.duration else None
        request = Request("stats", self.own.picked or None, round(start, 9), stop, interval)
        request = replace(request, bad_spans="keep")

        def work(progress: Progress) -> Result:
            result = run_analysis(recording(), request, progress)
            prepare_heads(result.channels)
            mean = result.maps["mean"]
            if view.remove_dc and len(result.times) > 1:
                centred = mean.values - pooling.centre(mean.values)[:, None]
                mean = replace(mean, values=centred, label="Mean less DC")
            return replace(result, maps={**result.maps, "mean": mean})

        def done(result: Result) -> None:
            if self.maps is None:
                self.maps = RawCursor(self, result, view.focus)
            self.take(result)
            MapView.seek(self.maps, time)

        self.work("run", "reading", work, done, grace=0.1)

    def action_dc(self) -> None:
        self.own.view.remove_dc = not self.own.view.remove_dc
        self.load(self.maps.frame.span[0] if self.maps else self.own.view.time)


class RawCursor(MapView):
    """Moves through the whole recording, not only the stretch that is loaded."""

    labels: ClassVar = {**MapView.labels, "whole": "Show the whole recording"}

    def __init__(self, screen: RawMap, result: Result, focus: str) -> None:
        super().__init__(screen.app, result, focus)
        self.owner = screen

    @property
    def frame(self) -> MapFrame:
        return replace(super().frame, extent=Axis(0.0, self.owner.own.rec.duration))

    def take(self, result: Result) -> None:
        self.result = result
        self.column = 0

    def seek(self, time: float) -> None:
        if not self.owner.covers(time):
            self.owner.load(time)
        else:
            super().seek(time)

    def move(self, intervals: int) -> bool:
        window = self.result.window
        time = self.frame.span[0] + intervals * window
        loaded = 0 <= self.column + intervals < len(self.result.times)
        if loaded or not 0 <= time <= self.owner.own.rec.duration - window:
            return super().move(intervals)
        self.owner.load(time)
        return True

    def _average_over(self, seconds: float) -> None:
        self.owner.load(self.frame.span[0], seconds)

    def action_longer(self) -> None:
        self._average_over(max(next_time(1.2 * self.owner.interval, 1), 2 * self.owner.sample))

    def action_shorter(self) -> None:
        self._average_over(next_time(0.8 * self.owner.interval, -1))

    def action_whole(self) -> None:
        self._average_over(float(np.ceil(self.owner.own.rec.duration) / _COLUMNS))


SCREEN = RawMap
