"""The form that an analysis's declaration gives."""

import math
from typing import Any

from textual.app import ComposeResult

from biotui.analyses.declaration import Analysis
from biotui.analyses.events.conditions import offered_events
from biotui.draw.axis import round_time
from biotui.draw.cells import DIM, STRONG, Span
from biotui.model.params import describe
from biotui.runner.plan import Selection, choose_channels, make_request, plan
from biotui.tui.base.form import Form
from biotui.tui.warming import warm_up
from biotui.tui.widgets.text import Words
from biotui.tui.workspace import Workspace

_COLUMNS = 120
"""Windows that a proposed map has at most."""


def proposal(space: Workspace, analysis: Analysis[Any]) -> dict[str, Any]:
    """Values that suit what the browser shows. They are in the form, and so in the command."""
    rec, view, values = space.rec, space.view, dict[str, Any]()
    suitable = choose_channels(rec, analysis, None, limit=False)
    listed = [rec.channels[i].name for i in view.listed(rec)]
    if analysis.n_channels:
        focus = space.page.electrodes(view.focus)[0]
        at = listed.index(focus if focus in listed else rec.channels[view.focused(rec)].name)
        names = {channel.name for channel in suitable}
        onward = [name for name in listed[at:] + listed[:at] if name in names]
        values["channels"] = tuple(onward[: analysis.n_channels]) or None
    elif space.picked:
        values["channels"] = space.picked
    # What is declared in seconds must still hold enough samples at a low rate.
    stretch = max(analysis.default_samples / max(c.sfreq for c in suitable) / analysis.window, 1)
    span = min((analysis.view_span or math.inf) * stretch, rec.duration)
    if span < rec.duration:
        start = round(min(view.start, rec.duration - span), 3)
        values |= {"start": start, "stop": round(start + span, 3)}
    if analysis.fine_window:
        window = min(round_time(span / _COLUMNS), analysis.window)
        window = max(window, analysis.fine_window * stretch)
        values["window"] = float(f"{window:.3g}") if 2 * window <= span else None
    return values | dict(space.app.config.defaults.get(analysis.name, {}))


class AnalysisForm(Form):
    def __init__(
        self, space: Workspace, analysis: Analysis[Any], values: dict[str, Any] | None = None
    ) -> None:
        values = proposal(space, analysis) if values is None else values
        shared = [p for p in describe(Selection) if p.name not in analysis.unused]
        super().__init__([*shared, *describe(analysis.params)], values, space.rec.channels)
        self.space, self.analysis = space, analysis
        self.event_labels = offered_events(space.rec)
        self.placeholders |= {"start": "the start", "stop": "the end"}
        self.placeholders["channels"] = "all suitable" if analysis.kinds else "all"

    def on_mount(self) -> None:
        self.app.later(0.2, self._warm_up)

    def _warm_up(self) -> None:
        if self in self.app.screen_stack:
            self.work(
                "warm up", "", lambda progress: warm_up(self.space.rec, self.analysis, progress)
            )

    def headline(self) -> list[Span]:
        return [(self.analysis.name, STRONG), (f"  {self.space.rec.name}", DIM)]

    def submit(self, values: dict[str, Any]) -> None:
        request = make_request(self.analysis.name, values)
        if not self.analysis.prepare:  # Whatever is quick to check is checked in the form.
            plan(self.space.rec, request)
        self.app.close(self)
        self.app.show("result", self.space, request)

    def body(self) -> ComposeResult:
        purpose = Words(classes="note")
        purpose.show(self.analysis.purpose)
        yield purpose
        yield self.fields()


SCREEN = AnalysisForm
