"""An open recording with its marks, steps, results and verdict, as all screens share it."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from biotui.formats import complete_events, with_kinds
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.geometry import prepare_heads
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import count
from biotui.store.display import own_montages
from biotui.store.marks import Marks, MarkStore
from biotui.tui.page_settings import PageSettings
from biotui.tui.shell import Shell
from biotui.tui.shown import AS_RECORDED, Page
from biotui.tui.timeline import Artefacts, Timeline
from biotui.tui.viewport import Viewport

if TYPE_CHECKING:
    from biotui.model.report import Report
    from biotui.model.result import Result
    from biotui.store.history import History

Reversal = Callable[[], Any]
"""Takes a change back, and returns the `Reversal` of that."""
Change = tuple[str, ...] | Reversal


class Following(Protocol):
    """What keeps a recording growing."""

    stalled: bool

    def stop(self) -> None: ...


class Workspace:
    def __init__(self, app: Shell, source: Recording, steps: Sequence[str] | None = None) -> None:
        self.app = app
        self._paths = source.origin.paths
        self.store = MarkStore(self._paths)
        self.marks, self.steps = Marks(), tuple(steps or ())
        if source.warnings:
            more = len(source.warnings) - 1
            others = f" (and {more} more: {app.key_of('info')})" if more else ""
            app.warn(source.warnings[0] + others)
        try:
            self.marks = self.store.load()
            if not self.steps and self.store.folder.path.exists():
                self.steps = self.history.steps()
            for warning in self.store.warnings():
                app.warn(warning)
        except BiotuiError as error:
            app.fail(error)
        self.source = self.rec = self.marks.apply(source)
        """The recording before and after its steps."""
        seconds = 10.0 if app.size.width >= 120 else 5.0  # Enough dots to show alpha.
        coarse, fastest = app.look.glyphs != "braille", max(c.sfreq for c in source.channels)
        self.view = Viewport(
            span=max(seconds * (0.4 if coarse else 1), 50 / fastest), coarse=coarse
        )
        self.settings = PageSettings(self.store.folder, app.config, self.view)
        app.attempt(lambda: self.settings.load(self.rec))
        self._report: Report | None = None
        self.findings: Report | None = None
        """The latest report, also while marks have outdated it and the next is being made."""
        self.artefacts = Artefacts(None)
        self._timeline: tuple[Any, Any, Timeline] | None = None
        self._page: tuple[Recording, Page] | None = None
        self.overlay: Result | None = None
        """The result whose events show on the traces."""
        self.following: Following | None = None
        self._undone: list[Change] = []
        self._earlier: list[Change] = []
        self._begun = False
        app.later(0.1, self._after_first_trace)

    @cached_property
    def history(self) -> History:
        from biotui.store.history import History  # With every shape of result; not for a trace.

        return History(self._paths)

    @property
    def applying(self) -> bool:
        """Whether `rec` is about to change by its steps; while following, it always is."""
        working = self.app.tasks.busy(self, "steps") and not self.following
        return working or bool(self.steps and not self._begun)

    @property
    def shown(self) -> bool:
        return any(getattr(screen, "space", None) is self for screen in self.app.screen_stack)

    @property
    def report(self) -> Report | None:
        return self._report

    @report.setter
    def report(self, report: Report | None) -> None:
        self._report = report
        if report:
            self.findings, self.artefacts = report, Artefacts(report)

    @property
    def checking(self) -> bool:
        return not self._begun or any(task.slot == "check" for task in self.app.tasks.running())

    @property
    def timeline(self) -> Timeline:
        """The recording's events and marks, with those of the result that is shown on it."""
        own, overlay = self.rec.events, self.overlay
        if not (self._timeline and self._timeline[0] is own and self._timeline[1] is overlay):
            self._timeline = own, overlay, Timeline([*own, *(overlay.events if overlay else ())])
        return self._timeline[2]

    @property
    def page(self) -> Page:
        """`rec` in the chosen montage; as it is, where a step has taken its electrodes away."""
        if not (self._page and self._page[0] is self.rec):
            self._page = self.rec, Page(self.rec)
            with suppress(BiotuiError):
                if name := self.settings.kept.montage:
                    self._page = self.rec, self._in_montage(name)
        return self._page[1]

    @property
    def picked(self) -> tuple[str, ...]:
        """The channels of `rec` behind the traces that are picked; empty for all."""
        names = (name for trace in self.view.picked for name in self.page.electrodes(trace))
        known = {channel.name for channel in self.rec.channels}
        return tuple(name for name in dict.fromkeys(names) if name in known)

    def montages(self) -> Mapping[str, Sequence[str]]:
        from biotui.tui.montages import BUILT_IN

        return {**BUILT_IN, **own_montages()}

    def _in_montage(self, name: str) -> Page:
        from biotui.tui.montages import in_montage

        return in_montage(self.rec, name, self.montages().get(name, ()))

    def show_montage(self, name: str) -> None:
        before, page = self.page, self._in_montage(name)
        focus = before.rec.channels[self.view.focused(before.rec)].name
        self._page, self.view.picked = (self.rec, page), ()
        self.view.focus = before.electrodes(focus)[0]
        self.view.heights.clear()
        lacking = f"; {count(len(page.missing), 'trace')} cannot be made" if page.missing else ""
        (self.app.warn if lacking else self.app.say)(f"Montage: {name}{lacking}")
        self.settings.set_montage("" if name == AS_RECORDED else name)

    def reload_marks(self) -> None:
        self._take(self.store.load())
        self.report = self.report if self.following else None
        self._check_unasked()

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

    def change_marks(self, add: Sequence[Event], remove: Sequence[Event]) -> None:
        self._take(self.store.change(add, remove))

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

    def note_change(self, reverse: Reversal) -> None:
        """Put something other than a change of steps within reach of undo."""
        self._earlier.append(reverse)
        self._undone.clear()

    def undo(self) -> None:
        self._travel(self._earlier, self._undone, "undo")

    def redo(self) -> None:
        self._travel(self._undone, self._earlier, "redo")

    def check(self, owner: object, label: str = "checking") -> None:
        """A grade at once; where that is provisional, the whole check follows unseen."""
        source, settings = self.source, self.app.config.check_settings()

        def quickly(progress: Progress) -> Report:
            from biotui.runner.check import quick_check

            return quick_check(source, settings)

        def wholly(progress: Progress) -> Report:
            from biotui.runner.check import run_check

            def give_way(fraction: float, text: str) -> None:
                progress(fraction, text)
                while self.app.in_use:
                    progress.check()
                    time.sleep(0.05)

            give_way(0, "")
            return run_check(source, settings, Progress(give_way), jobs=1)

        def done(report: Report) -> None:
            if self.following:
                return
            if [(c.bad, c.kind) for c in source.channels] != [
                (c.bad, c.kind) for c in self.source.channels
            ]:
                self._check_unasked()
                return
            self.report = report
            self.app.tasks.start(self, "heads", "", lambda _: prepare_heads(source.channels))
            if report.provisional:
                self.app.tasks.start(self, "check", "", wholly, done)

        self.app.tasks.cancel(lambda task: task.owner is self and task.slot == "check")
        self.app.tasks.start(
            owner, "check", label, quickly, done, None if label else lambda _: None
        )

    def keep(self, result: Result) -> None:
        """Add a result to the history, and show its events on the traces."""
        if result.events:
            self.overlay = result
        self.app.tasks.start(
            self.history, id(result), "", lambda _: self.history.add_result(result)
        )

    def _after_first_trace(self) -> None:
        from biotui.store.recent import remember

        self._begun = True
        if self.steps and not self.app.tasks.busy(self, "steps"):
            steps, self.steps = self.steps, ()
            self._process(steps, save=False)
        self._find_events()
        self._check_unasked()
        if not self.source.stream:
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
        checking = any(task.label == "checking" for task in self.app.tasks.running())
        if not (self.report or self.following or checking):
            self.check(self, label="")

    def _take(self, marks: Marks) -> None:
        self.marks = marks
        self.set_source(self.source)

    def _travel(self, stack: list[Change], other: list[Change], word: str) -> None:
        if not stack:
            self.app.warn(f"Nothing to {word}")
            return
        if callable(change := stack[-1]):
            other.append(change())
            del stack[-1]
            return
        before = self.steps

        def moved() -> None:
            other.append(before)
            del stack[-1:]

        self._process(change, moved)

    def _process(
        self,
        steps: tuple[str, ...],
        then: Callable[[], Any] | None = None,
        quiet: bool = False,
        save: bool = True,
    ) -> None:
        """Apply steps. They count, and are saved, only once they have proved to fit."""
        source, marks, old = self.source, self.marks, self.rec
        if quiet and not steps:
            self.rec = source
            return
        if quiet and self.app.tasks.busy(self, "steps"):
            return

        def work(progress: Progress) -> tuple[Recording, str]:
            from biotui.steps.refit import apply_again

            rec, news = apply_again(source, steps, old)
            # Channels that a step made, such as bipolar pairs, have marks of their own.
            own = {channel.name for channel in source.channels}
            made = {name: bad for name, bad in marks.bad.items() if name not in own}
            return replace(marks, bad=made).apply(rec), news

        def done(outcome: tuple[Recording, str]) -> None:
            rec, news = outcome
            fresh = [news] if news else rec.warnings[len(self.rec.warnings) :]
            self.rec, self.steps = rec, rec.origin.steps
            if self.source is not source:
                self._process(self.steps, quiet=True)
            said = [] if quiet else [f"Steps: {', '.join(self.steps) or 'none'}"]
            if not quiet:
                self.view.heights.clear()
                self.app.say(said[0])
            if fresh:
                self.app.warn(" · ".join([*said, fresh[0]]))
            if then:
                then()
            if news or (save and not quiet):
                self.history.set_steps(self.steps)

        self.app.tasks.start(self, "steps", "applying steps", work, done, grace=0.05)
