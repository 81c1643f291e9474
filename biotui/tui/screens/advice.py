"""What to do about the check's findings: keep them as marks, and try the steps that fit."""

from copy import copy
from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.draw.cells import DIM, GREEN, PLAIN, YELLOW, Cells, Ink
from biotui.model.errors import explain
from biotui.model.progress import Progress
from biotui.model.report import Advice, Report
from biotui.steps import apply_steps
from biotui.steps.skipping import with_bad_spans
from biotui.store import accepted
from biotui.store.marks import Marks
from biotui.tui.acting import Hints
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.base.screen import ListScreen
from biotui.tui.base.trial import Trial, columns_for, paint_trial, try_on_channel
from biotui.tui.opening import open_request, reopen
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.plot import Plot
from biotui.tui.workspace import Reversal, Workspace


def _keep(space: Workspace, marks: Marks) -> Reversal:
    accepted.accept(space.store, marks)
    space.reload_marks()
    space.app.say(f"Marked {accepted.size_of(marks)}; {space.app.key_of('undo')} takes them back")
    return lambda: _take_back(space, marks)


def _take_back(space: Workspace, marks: Marks) -> Reversal:
    accepted.withdraw(space.store, marks)
    space.reload_marks()
    space.app.say(f"Took back {accepted.size_of(marks)}")
    return lambda: _keep(space, marks)


class AdviceScreen(RecordingScreen, ListScreen):
    heading = "Advice"
    labels: ClassVar = {
        "enter": "Apply the ticked steps",
        "play": "Tick or untick the step",
        "left": "Show an earlier stretch",
        "right": "Show a later stretch",
    }

    def __init__(self, space: Workspace, accept: bool = False) -> None:
        super().__init__(space)
        self.report: Report | None = None
        """It stays while marks change, so that the list does not move under the user."""
        self.unticked: set[Advice] = set()
        self.pages = 0
        self._accept_when_ready = accept
        self._pending: tuple[Any, Marks] | None = None
        self._tried: tuple[Any, ...] = ()
        self._trial: Trial | str = ""
        self.table = Table().add_class("panel")
        if space.report is None and not space.checking and not space.following:
            space.check(self)

    def _take_report(self) -> None:
        report = self.space.report
        if self.report or report is None or report.provisional:
            return
        self.report, self.table.border_title = report, report.grade.upper()
        self.selected = next((i for i, advice in enumerate(report.advice) if advice.steps), 0)
        if self._accept_when_ready:
            self.app.attempt(self.action_accept)

    @property
    def advice(self) -> tuple[Advice, ...]:
        return self.report.advice if self.report else ()

    @property
    def pending(self) -> Marks:
        """The findings that are not marks yet."""
        space = self.space
        if not (self._pending and self._pending[0] is space.marks):
            if self.report is None:
                return Marks()
            self._pending = space.marks, accepted.proposed(space.store, space.source, self.report)
        return self._pending[1]

    def _new_steps(self, advice: Advice) -> list[str]:
        """Not those of a kind that is in use already, however it was set."""
        used = {step.partition(":")[0] for step in self.space.steps}
        return [step for step in advice.steps if step.partition(":")[0] not in used]

    def _ticked(self, advice: tuple[Advice, ...]) -> tuple[str, ...]:
        ticked = (step for a in advice if a not in self.unticked for step in self._new_steps(a))
        return (*self.space.steps, *ticked)

    def waits(self, action: str) -> bool:
        self._take_report()
        unready = self.report is None and self.space.checking and not self.space.findings
        return action != "back" and (unready or self.space.applying)

    def count(self) -> int:
        return len(self.advice)

    def select(self, row: int) -> None:
        super().select(row)
        self.pages = 0

    def hints(self) -> Hints:
        return [
            ("enter", "apply"),
            ("play", "tick"),
            ("accept", "only mark"),
            ("left right", "time"),
            ("undo", "undo"),
            ("back", "back"),
        ]

    def action_advice(self) -> None:
        """It is open already."""

    def action_left(self) -> None:
        self.pages -= 1

    def action_right(self) -> None:
        self.pages += 1

    def action_play(self) -> None:
        self.unticked ^= {a for a in self.advice[self.selected : self.selected + 1] if a.steps}

    def action_accept(self) -> None:
        if self.report is None:
            self._accept_when_ready = True
        elif self.pending == Marks():
            self.app.say("There is nothing new to mark")
        else:
            self.space.note_change(_keep(self.space, self.pending))

    def action_enter(self) -> None:
        space, steps = self.space, self._ticked(self.advice)
        options = self.advice[self.selected].options if self.advice else ()
        if options[:1] == ("--scale",):
            changed = {**space.source.origin.options, "scale": float(options[1])}
            open_request(self.app, reopen(space, options=changed, screen="check"))
        elif self.report:
            if self.pending != Marks():
                self.action_accept()
            if steps == space.steps:
                self.app.close(self)
            else:
                space.change_steps(steps, lambda: self.app.close(self))

    def body(self) -> ComposeResult:
        yield self.table
        yield Plot(self.paint)

    def _row(self, advice: Advice) -> tuple[list[str], Ink]:
        if self._new_steps(advice):
            ticked = advice not in self.unticked
            return ["[x]" if ticked else "[ ]", " ".join(advice.steps), advice.text], PLAIN
        if advice.steps or ("--accept" in advice.options and self.pending == Marks()):
            return ["done", " ".join(advice.steps) or "marks", advice.text], GREEN
        what = "marks" if "--accept" in advice.options else " ".join(advice.options)
        return ["", what, advice.text], PLAIN if what else DIM

    def sync(self) -> None:
        self._take_report()
        self.table.display = bool(self.advice)
        if self.advice:
            rows, inks = zip(*map(self._row, self.advice), strict=True)
            self.table.styles.height, self.table.styles.max_height = len(rows) + 2, "45%"
            self.table.show((), rows, self.selected, inks)

    def _where(self, report: Report, advice: Advice) -> tuple[str | None, float | None]:
        """The channel and the time at which what `advice` answers is plainest."""
        for artefact in report.artefacts:
            if artefact.kind in advice.answers and artefact.skip == ("--accept" in advice.options):
                own = [v.channel for v in report.channels if v.name in artefact.channels]
                foremost = max(own, key=lambda channel: (channel.position or (0, 0))[1])
                return foremost.name, artefact.onset
        for verdict in sorted(report.channels, key=lambda verdict: verdict.status):
            if verdict.name in advice.channels and verdict.findings:
                return verdict.name, verdict.findings[0].time
        return None, next((span.onset for span in report.spans), None)

    def _try(self, report: Report, columns: int) -> None:
        """Each row shows what its step adds to those above it."""
        space, advice, view = self.space, self.advice[self.selected], copy(self.space.view)
        earlier = self._ticked(self.advice[: self.selected])
        steps = (*earlier, *self._new_steps(advice))
        wanted = space.source, steps, self.selected, self.pages, columns
        if wanted == self._tried:
            return
        self._tried, source, pending = wanted, space.source, self.pending
        name, time = self._where(report, advice)
        view.focus = name or view.focus
        start = (view.start if time is None else time - view.span / 4) + self.pages * view.span
        view.start = max(min(start, source.duration - view.span), 0)
        bad = {channel.name for channel in source.channels if channel.bad} | set(pending.bad)
        marked = source.with_bad(bad).with_events(pending.events)

        def work(progress: Progress) -> Trial:
            before = apply_steps(marked, earlier)
            after = apply_steps(before, steps[len(earlier) :])
            if "span" in advice.answers:
                after = with_bad_spans(before, "skip")
            return try_on_channel(view, before, after, columns, progress)

        def show(trial: Trial | str) -> None:
            self._trial = trial

        self._trial = ""
        self.work("trial", "trying", work, show, lambda error: show(explain(error)), 0.05)

    def paint(self, cells: Cells) -> str:
        if (report := self.report) is None:
            cells.notice("Checking the whole recording…")
            return ""
        if not self.advice:
            cells.notice(f"{report.headline}. There is nothing to do.")
            return ""
        self._try(report, columns_for(cells))
        if self.busy("trial"):
            cells.notice("Working out the before and after…")
        elif isinstance(self._trial, str):
            cells.paragraph(1, self._trial, YELLOW, 1)
        else:
            paint_trial(cells, self.space, self._trial)
        advice = self.advice[self.selected]
        reopens = f" {self.app.key_of('enter')} opens it so." * ("--scale" in advice.options)
        return advice.text + reopens


SCREEN = AdviceScreen
