"""The list of preprocessing steps, and the form that tries one out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from biotui.draw.cells import DIM, FOCUS, STRONG, YELLOW, Cells, Span
from biotui.draw.curve import draw_curve
from biotui.draw.table import draw_table
from biotui.draw.traces import draw_signal
from biotui.model.envelope import Envelope
from biotui.model.errors import explain
from biotui.model.figures import Curve, Figure
from biotui.model.params import describe
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.steps import apply_steps
from biotui.steps.registry import STEP_KINDS, StepKind, make_step, parse_step
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.screens.recording import RecordingScreen
from biotui.tui.shell import Shell
from biotui.tui.widgets.dialogs import Picker
from biotui.tui.widgets.form import Form
from biotui.tui.workspace import Workspace
from compute.filtering import pooling
from compute.spectral.bands import BANDS

_GUTTER = 6


@dataclass(frozen=True)
class Trial:
    """One channel before and after some steps."""

    name: str
    unit: str
    before: Envelope
    after: Envelope
    figures: tuple[Figure, ...] = ()


def try_on_channel(
    space: Workspace, before: Recording, after: Recording, width: int, progress: Progress
) -> Trial:
    view, columns = space.view, max(2 * (width - _GUTTER - 2), 2)
    rows = [view.focused(rec) for rec in (before, after)]
    old, new = (
        Envelope.empty([row], view.start, min(view.span, 60), columns).fill(rec, progress)
        for rec, row in zip((before, after), rows, strict=True)
    )
    return Trial(after.channels[rows[1]].name, after.channels[rows[1]].unit, old, new)


def paint_trial(cells: Cells, space: Workspace, trial: Trial) -> None:
    lines = []
    for data, ink in ((trial.before, DIM), (trial.after, FOCUS)):
        level = pooling.centre((data.low + data.high) / 2)[0] * space.view.remove_dc
        lines.append((data.low[0] - level, data.high[0] - level, ink))
    axis = replace(
        space.view.axis, low=trial.after.start, high=trial.after.start + trial.after.span
    )
    if np.isfinite(trial.after.low).any():
        draw_signal(cells, _GUTTER, axis, trial.name, trial.unit, lines)
        cells.spans(cells.width - 19, 0, (" ─before ", DIM), ("─after ", FOCUS))
    else:
        cells.notice("No samples here")


class Steps(RecordingScreen, ListScreen):
    heading = "Preprocessing"
    labels: ClassVar = {
        "enter": "Add a step, or edit this one",
        "delete": "Delete the step",
        "left": "Move the step earlier",
        "right": "Move the step later",
    }

    def __init__(self, shell: Shell, space: Workspace) -> None:
        super().__init__(shell, space)
        self.selected = len(space.steps)
        self._tried: tuple[Any, ...] = ()
        self._trial: Trial | None = None

    def waits(self, action: str) -> bool:
        return action != "back" and self.space.applying

    def count(self) -> int:
        return len(self.space.steps) + 1

    def hints(self) -> Hints:
        return [
            ("enter", "add or edit"),
            ("delete", "delete"),
            ("left right", "reorder"),
            ("undo", "undo"),
            ("redo", "redo"),
            ("back", "back"),
        ]

    def on_enter(self) -> None:
        at, kinds = self.selected, list(STEP_KINDS.values())
        if at < len(self.space.steps):
            step = parse_step(self.space.steps[at])
            self.shell.push(StepForm(self.shell, self.space, step.kind, at, vars(step.params)))
            return

        def chosen(i: int) -> None:
            self.shell.push(
                StepForm(self.shell, self.space, kinds[i], at, self._proposal(kinds[i]))
            )

        self.shell.push(
            Picker(self.shell, "Add a step", [(k.name, k.purpose) for k in kinds], chosen)
        )

    def _proposal(self, kind: StepKind) -> dict[str, Any]:
        """A notch starts at the mains frequency that is set, or that the check has found."""
        report = self.space.report
        mains = self.shell.config.mains or (report and report.mains_hz)
        return {"frequency": mains} if mains and kind.name == "notch" else {}

    def on_delete(self) -> None:
        steps = self.space.steps
        if self.selected < len(steps):
            self.space.change_steps(steps[: self.selected] + steps[self.selected + 1 :])

    def on_left(self) -> None:
        self._swap(self.selected - 1)

    def on_right(self) -> None:
        self._swap(self.selected + 1)

    def _swap(self, other: int) -> None:
        steps = list(self.space.steps)
        if 0 <= other < len(steps) and self.selected < len(steps):
            steps[other], steps[self.selected] = steps[self.selected], steps[other]
            self.space.change_steps(steps, lambda: self.select(other))

    def paint(self, cells: Cells) -> str:
        space = self.space
        self.select(self.selected)
        purposes = [STEP_KINDS[text.split(":")[0]].purpose for text in space.rec.origin.steps]
        rows = [
            [str(n), *step]
            for n, step in enumerate(zip(space.rec.origin.steps, purposes, strict=True), 1)
        ]
        height = min(len(rows) + 2, cells.height // 2)
        draw_table(cells.rows(1, height), (), [*rows, ["+", "Add a step", ""]], self.selected)
        if self._tried != (wanted := (space.rec, space.view.start, space.view.focus, cells.width)):
            self._tried, source, rec = wanted, space.source, space.rec
            self.shell.tasks.start(
                self,
                "trial",
                "reading",
                lambda progress: try_on_channel(space, source, rec, cells.width, progress),
                lambda trial: setattr(self, "_trial", trial),
                grace=0.05,
            )
        if self._trial:
            paint_trial(cells.rows(height + 1), space, self._trial)
        return "Steps apply to what is shown, analysed and exported; the file is never changed"


class StepForm(Form):
    """Shows the step on the focused channel while it is being typed."""

    def __init__(
        self, shell: Shell, space: Workspace, kind: StepKind, at: int, values: Mapping[str, Any]
    ) -> None:
        params = describe(kind.params)
        bands = [p for p in params if "alpha" in p.help]
        offers = {p.name: (p.text(p.default), *BANDS) for p in bands}
        super().__init__(shell, params, values, space.rec.channels, offers)
        self.space, self.kind, self.at, self.verb = space, kind, at, "apply"
        self.placeholders = {"channels": "all"}
        self._width, self._submitted = 0, False
        self._trial: Trial | str = ""

    def title(self) -> list[Span]:
        return [(self.kind.name, STRONG), (f"  {self.kind.purpose}", DIM)]

    def waits(self, action: str) -> bool:
        return self._submitted and self.space.applying

    def changed(self) -> None:
        values, space, width = self.values(), self.space, self._width
        source, earlier = space.source, space.steps[: self.at]

        def work(progress: Progress) -> Trial:
            step, before = make_step(self.kind.name, values), apply_steps(source, earlier)
            trial = try_on_channel(space, before, step.apply(before), width, progress)
            return replace(trial, figures=step.figures(before))

        def failed(error: Exception) -> None:
            self._trial = explain(error)

        self.shell.tasks.start(
            self, "trial", "trying", work, lambda x: setattr(self, "_trial", x), failed, 0.05
        )

    def submit(self, values: dict[str, Any]) -> None:
        steps = list(self.space.steps)
        steps[self.at : self.at + 1] = [make_step(self.kind.name, values).text]
        self._submitted = True
        self.space.change_steps(steps, lambda: self.shell.close(self))

    def paint(self, cells: Cells) -> str:
        height = min(max(len(self.params), 9), cells.height // 2)
        curves = [f for f in getattr(self._trial, "figures", ()) if isinstance(f, Curve)]
        width = min(cells.width * 2 // 5, 44) if self.kind.figures else cells.width
        reading = self.paint_fields(cells.area(0, 1, width, height), beside=not self.kind.figures)
        if curves:
            draw_curve(cells.area(width, 0, cells.width, height + 1), curves[0], None)
        if self._width != cells.width:
            self._width = cells.width
            self.changed()
        if isinstance(self._trial, str):
            cells.paragraph(height + 2, self._trial, YELLOW)
        else:
            paint_trial(cells.rows(height + 1), self.space, self._trial)
        return reading
