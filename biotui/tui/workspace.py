"""An open recording with its marks, steps, results and verdict, as all screens share it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from biotui.formats import complete_events, with_kinds
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.geometry import prepare_heads
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.steps import apply_steps
from biotui.store.history import History
from biotui.store.marks import Marks, MarkStore
from biotui.store.recent import remember
from biotui.tui.shell import Shell
from biotui.tui.viewport import Viewport

if TYPE_CHECKING:
    from biotui.model.report import Report
    from biotui.model.result import Result

_CHECKED_UNASKED = 50_000_000
"""Samples. A recording up to this size is checked as it opens; a larger one on request."""


class Following(Protocol):
    """What keeps a recording growing."""

    stalled: bool

    def stop(self) -> None: ...


def _bad_names(rec: Recording) -> set[str]:
    return {channel.name for channel in rec.channels if channel.bad}


class Workspace:
    def __init__(self, app: Shell, source: Recording, steps: Sequence[str] | None = None) -> None:
        self.app = app
        self.store, self.history = MarkStore(source.origin.paths), History(source.origin.paths)
        self.marks, self.steps = Marks(), tuple(steps or ())
        if source.warnings:
            more = len(source.warnings) - 1
            others = f" (and {more} more: {app.key_of('info')})" if more else ""
            app.warn(source.warnings[0] + others)
        try:
            self.marks = self.store.load()
            self.steps = self.steps or self.history.steps()
        except BiotuiError as error:
            app.fail(error)
        self.source = self.rec = self.marks.apply(source)
        """The recording before and after its steps."""
        seconds = 10.0 if app.size.width >= 120 else 5.0  # Enough dots to show alpha.
        coarse, fastest = app.look.glyphs != "braille", max(c.sfreq for c in source.channels)
        self.view = Viewport(
            span=max(seconds * (0.4 if coarse else 1), 50 / fastest), coarse=coarse
        )
        self.report: Report | None = None
        self.overlay: Result | None = None
        """The result whose events show on the traces."""
        self.following: Following | None = None
        self._fitted_bad = _bad_names(self.source)
        self._undone: list[tuple[str, ...]] = []
        self._earlier: list[tuple[str, ...]] = []
        self._begun = False
        app.later(0.2, self._after_first_trace)

    @property
    def applying(self) -> bool:
        """Whether `rec` is about to change by its steps; while following, it always is."""
        working = self.app.tasks.busy(self, "steps") and not self.following
        return working or bool(self.steps and not self._begun)

    @property
    def shown(self) -> bool:
        return any(getattr(screen, "space", None) is self for screen in self.app.screen_stack)

    def mark_bad(self, name: str, bad: bool) -> None:
        marks = self.store.set_bad(name, bad)
        self.app.say(f"{name} is marked {'bad' if bad else 'good'}; saved")
        options = {key: value for key, value in self.source.origin.options.items() if key != "bad"}
        self.source = replace(self.source, origin=replace(self.source.origin, options=options))
        self._take(marks)
        self.report = self.report if self.following else None
        self._check_unasked()

    def set_kinds(self, kinds: Mapping[str, str]) -> None:
        marks, options = self.store.change(kinds=kinds), dict(self.source.origin.options)
        if "kinds" in options:  # It outranks what is stored, so it has to say the same.
            options["kinds"] = (*options["kinds"], *map("=".join, kinds.items()))
        origin = replace(self.source.origin, options=options)
        self.source = with_kinds(replace(self.source, origin=origin), kinds)
        name, kind = next(iter(kinds.items()))
        self.app.say(
            f"{name} is {kind}; saved"
            if len(kinds) == 1
            else f"{len(kinds)} channels are {kind}; saved"
        )
        self.view.heights.clear()
        self._take(marks)
        self.report = self.report if self.following else None
        self._find_events()
        self._check_unasked()

    def annotate(self, event: Event) -> None:
        self._take(self.store.add(event))

    def erase(self, event: Event) -> None:
        self._take(self.store.remove(event))

    def set_source(self, source: Recording) -> None:
        """Go on with a longer or completer version of the recording."""
        self.source = self.marks.apply(source)
        self._process(self.steps, quiet=True)

    def change_steps(self, steps: Sequence[str], then: Callable[[], Any] | None = None) -> None:
        before = self.steps

        def kept() -> None:
            self._earlier.append(before)
            self._undone.clear()
            if then:
                then()

        self._process(tuple(steps), kept)

    def undo(self) -> None:
        self._travel(self._earlier, self._undone, "undo")

    def redo(self) -> None:
        self._travel(self._undone, self._earlier, "redo")

    def check(self, owner: object, label: str = "checking") -> None:
        source = self.source

        def work(progress: Progress) -> Report:
            from biotui.runner.check import run_check

            report = run_check(source, self.app.config.check_settings(), progress)
            prepare_heads(source.channels)
            return report

        def done(report: Report) -> None:
            if [(c.bad, c.kind) for c in source.channels] == [
                (c.bad, c.kind) for c in self.source.channels
            ]:
                self.report = report

        self.app.tasks.cancel(lambda task: task.owner is self and not task.label)
        self.app.tasks.start(owner, "check", label, work, done, None if label else lambda _: None)

    def keep(self, result: Result) -> None:
        """Add a result to the history, and show its events on the traces."""
        if result.events:
            self.overlay = result
        self.app.tasks.start(
            self.history, id(result), "", lambda _: self.history.add_result(result)
        )

    def _after_first_trace(self) -> None:
        self._begun = True
        if self.steps and not self.app.tasks.busy(self, "steps"):
            steps, self.steps = self.steps, ()
            self._process(steps, save=False)
        self._find_events()
        self._check_unasked()
        remember(self.source.origin)

    def _find_events(self) -> None:
        def done(complete: Recording) -> None:
            # The pass may also find joins and warnings. Marks are put on again.
            if not self.following and self.source.deferred == source.deferred:
                runs = [channel.breaks for channel in complete.channels]
                now = self.source.with_channels(lambda i, c: replace(c, breaks=runs[i]))
                self.set_source(
                    replace(now, events=complete.events, warnings=complete.warnings, deferred=())
                )

        if (source := self.source).deferred and not self.following:
            self.app.tasks.start(source, "events", "", lambda p: complete_events(source, p), done)

    def _check_unasked(self) -> None:
        small = sum(channel.n_samples for channel in self.source.channels) <= _CHECKED_UNASKED
        checking = any(task.label == "checking" for task in self.app.tasks.running())
        if small and not (self.report or self.following or checking):
            self.check(self, label="")

    def _take(self, marks: Marks) -> None:
        self.marks = marks
        self.set_source(self.source)

    def _cautions(self, new: Recording) -> list[str]:
        """For steps that stay in the list while what they work on has changed."""
        from biotui.steps.registry import parse_step

        old, steps = self.rec.origin.steps, new.origin.steps
        marked = self._fitted_bad != _bad_names(self.source)
        return [
            f"{text}: {caution}"
            for i, text in enumerate(steps)
            if text in old and (marked or old[: old.index(text)] != steps[:i])
            if (caution := parse_step(text).kind.caution)
        ]

    def _travel(
        self, stack: list[tuple[str, ...]], other: list[tuple[str, ...]], word: str
    ) -> None:
        if not stack:
            self.app.warn(f"Nothing to {word}")
            return
        before = self.steps

        def moved() -> None:
            other.append(before)
            del stack[-1:]

        self._process(stack[-1], moved)

    def _process(
        self,
        steps: tuple[str, ...],
        then: Callable[[], Any] | None = None,
        quiet: bool = False,
        save: bool = True,
    ) -> None:
        """Apply steps. They count, and are saved, only once they have proved to fit."""
        source, marks = self.source, self.marks
        if quiet and not steps:
            self.rec = source
            return
        if quiet and self.app.tasks.busy(self, "steps"):
            return

        def work(progress: Progress) -> Recording:
            rec = apply_steps(source, steps)
            # Channels that a step made, such as bipolar pairs, have marks of their own.
            own = {channel.name for channel in source.channels}
            made = {name: bad for name, bad in marks.bad.items() if name not in own}
            return replace(marks, bad=made).apply(rec)

        def done(rec: Recording) -> None:
            fresh = [*self._cautions(rec), *rec.warnings[len(self.rec.warnings) :]]
            self._fitted_bad = _bad_names(source)
            self.rec, self.steps = rec, rec.origin.steps
            if self.source is not source:
                self._process(self.steps, quiet=True)
            if not quiet:
                self.view.heights.clear()
                self.app.say(f"Steps: {', '.join(self.steps) or 'none'}")
            if fresh:
                self.app.warn(fresh[0])
            if then:
                then()
            if save and not quiet:
                self.history.set_steps(self.steps)

        self.app.tasks.start(self, "steps", "applying steps", work, done, grace=0.05)
