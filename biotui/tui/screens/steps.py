"""The list of preprocessing steps, and the form that tries one out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.containers import Horizontal

from biotui.draw.cells import DIM, STRONG, YELLOW, Cells, Span
from biotui.draw.curve import draw_curve
from biotui.model.errors import explain
from biotui.model.figures import Curve
from biotui.model.params import describe
from biotui.model.progress import Progress
from biotui.steps import apply_steps
from biotui.steps.registry import STEP_KINDS, StepKind, make_step, parse_step
from biotui.tui.acting import Hints
from biotui.tui.base.dialogs import Picker
from biotui.tui.base.form import Form
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.base.screen import ListScreen
from biotui.tui.base.trial import Trial, columns_for, paint_trial, try_on_channel
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.plot import Plot
from biotui.tui.workspace import Workspace
from compute.spectral.bands import BANDS


class Steps(RecordingScreen, ListScreen):
    heading, single = "Preprocessing", True
    labels: ClassVar = {
        "enter": "Add a step, or edit this one",
        "delete": "Delete the step",
        "left": "Move the step earlier",
        "right": "Move the step later",
    }

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.selected = len(space.steps)
        self._tried: tuple[Any, ...] = ()
        self._trial: Trial | None = None
        self.table = Table().add_class("panel")
        self.table.border_title = "Steps"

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

    def action_enter(self) -> None:
        at, kinds = self.selected, list(STEP_KINDS.values())
        if at < len(self.space.steps):
            step = parse_step(self.space.steps[at])
            self.app.push_screen(StepForm(self.space, step.kind, at, vars(step.params)))
            return

        def chosen(i: int) -> None:
            self.app.push_screen(StepForm(self.space, kinds[i], at, self._proposal(kinds[i])))

        self.app.push_screen(Picker("Add a step", [(k.name, k.purpose) for k in kinds], chosen))

    def _proposal(self, kind: StepKind) -> dict[str, Any]:
        """A notch starts at the mains frequency that is set, or that the check has found."""
        report = self.space.report
        mains = self.app.config.mains or (report and report.mains_hz)
        return {"frequency": mains} if mains and kind.name == "notch" else {}

    def action_delete(self) -> None:
        steps = self.space.steps
        if self.selected < len(steps):
            self.space.change_steps(steps[: self.selected] + steps[self.selected + 1 :])

    def action_left(self) -> None:
        self._swap(self.selected - 1)

    def action_right(self) -> None:
        self._swap(self.selected + 1)

    def _swap(self, other: int) -> None:
        steps = list(self.space.steps)
        if 0 <= other < len(steps) and self.selected < len(steps):
            steps[other], steps[self.selected] = steps[self.selected], steps[other]
            self.space.change_steps(steps, lambda: self.select(other))

    def body(self) -> ComposeResult:
        yield self.table
        yield Plot(self.paint)

    def sync(self) -> None:
        space = self.space
        self.select(self.selected)
        purposes = [STEP_KINDS[text.split(":")[0]].purpose for text in space.rec.origin.steps]
        rows = [
            [str(n), *step]
            for n, step in enumerate(zip(space.rec.origin.steps, purposes, strict=True), 1)
        ]
        self.table.show((), [*rows, ["+", "Add a step", ""]], self.selected)

    def paint(self, cells: Cells) -> str:
        space, columns = self.space, columns_for(cells)
        if self._tried != (wanted := (space.rec, space.view.start, space.view.focus, columns)):
            self._tried, source, rec = wanted, space.source, space.rec
            self.work(
                "trial",
                "reading",
                lambda progress: try_on_channel(space.view, source, rec, columns, progress),
                lambda trial: setattr(self, "_trial", trial),
                grace=0.05,
            )
        if self._trial:
            paint_trial(cells, space, self._trial)
        elif self.busy("trial"):
            cells.notice("Working out the before and after…")
        return "Steps apply to what is shown, analysed and exported; the file is never changed"


class StepForm(Form):
    """Shows the step on the focused channel while it is being typed."""

    def __init__(
        self, space: Workspace, kind: StepKind, at: int, values: Mapping[str, Any]
    ) -> None:
        params = describe(kind.params)
        bands = [p for p in params if "alpha" in p.help]
        offers = {p.name: (p.text(p.default), *BANDS) for p in bands}
        super().__init__(params, values, space.rec.channels, offers)
        self.space, self.kind, self.at, self.verb = space, kind, at, "apply"
        self.placeholders = {"channels": "all"}
        self._columns, self._submitted = 2, False
        self._trial: Trial | str = ""

    def headline(self) -> list[Span]:
        return [(self.kind.name, STRONG), (f"  {self.kind.purpose}", DIM)]

    def waits(self, action: str) -> bool:
        return self._submitted and self.space.applying

    def changed(self) -> None:
        values, space, columns = self.values(), self.space, self._columns
        source, earlier = space.source, space.steps[: self.at]

        def work(progress: Progress) -> Trial:
            step, before = make_step(self.kind.name, values), apply_steps(source, earlier)
            trial = try_on_channel(space.view, before, step.apply(before), columns, progress)
            return replace(trial, figures=step.figures(before))

        def failed(error: Exception) -> None:
            self._trial = explain(error)

        self.work("trial", "trying", work, lambda x: setattr(self, "_trial", x), failed, 0.05)

    def submit(self, values: dict[str, Any]) -> None:
        steps = list(self.space.steps)
        steps[self.at : self.at + 1] = [make_step(self.kind.name, values).text]
        self._submitted = True
        self.space.change_steps(steps, lambda: self.app.close(self))

    def body(self) -> ComposeResult:
        figure = [Plot(self.paint_figure)] if self.kind.figures else []
        yield Horizontal(self.fields(beside=not figure), *figure, id="upper")
        yield Plot(self.paint)

    def paint_figure(self, cells: Cells) -> None:
        if curves := [f for f in getattr(self._trial, "figures", ()) if isinstance(f, Curve)]:
            draw_curve(cells, curves[0], None)

    def paint(self, cells: Cells) -> None:
        if self._columns != columns_for(cells):
            self._columns = columns_for(cells)
            self.changed()
        if isinstance(self._trial, str):
            cells.paragraph(1, self._trial, YELLOW, 1)
        else:
            paint_trial(cells, self.space, self._trial)


SCREEN = Steps
