"""The browser's ways of changing things: marks, corrected events, the reference, exports."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from biotui.model.channel import Event
from biotui.model.recording import Recording
from biotui.model.text import clock, length
from biotui.tui.base.dialogs import CommandBox, Picker, Prompt
from biotui.tui.base.kinds import choose_kind
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.timeline import Timeline
from biotui.tui.workspace import Workspace

if TYPE_CHECKING:
    from biotui.model.result import Result

_REFERENCES = ("reference:average", "reference:bipolar")


class Marking(RecordingScreen):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.begun: Event | None = None
        """Where the span that is being marked began."""
        self._label = "BAD_"

    def cell_time(self) -> float:
        """Seconds in one step of the cursor."""
        raise NotImplementedError

    @property
    def events(self) -> Timeline:
        return self.space.timeline

    @property
    def rec(self) -> Recording:
        """The recording as it is shown: after its steps, and in the montage."""
        return self.space.page.rec

    @property
    def correctable(self) -> bool:
        if self.space.overlay is None:
            return False
        from biotui.analyses.registry import analyses

        analysis = analyses().get(self.space.overlay.analysis)
        return bool(analysis and analysis.corrects)

    def waits(self, action: str) -> bool:
        correcting = action == "correct" and self.app.tasks.busy(self.space, "correct")
        return correcting or super().waits(action)

    def touches(self, event: Event) -> bool:
        time, slack = self.space.view.time, self.cell_time()
        return event.onset - slack <= time <= event.onset + event.duration + slack

    def pending(self) -> list[Event]:
        if self.begun is None:
            return []
        start, stop = sorted((self.begun.onset, self.space.view.time))
        return [replace(self.begun, onset=start, duration=stop - start, label=length(stop - start))]

    def _focus_name(self) -> str:
        return self.rec.channels[self.space.view.focused(self.rec)].name

    def action_bad(self) -> None:
        names = self.space.page.electrodes(self._focus_name())
        bad = [self.space.marks.bad.get(name, self.space.rec.channel(name).bad) for name in names]

        def toggle(i: int) -> None:
            self.space.mark_bad(names[i], not bad[i])

        if len(names) == 1:
            toggle(0)
        else:
            items = [
                (name, "mark it good" if is_bad else "mark it bad")
                for name, is_bad in zip(names, bad, strict=True)
            ]
            self.app.push_screen(Picker("Which electrode?", items, toggle))

    def action_set_kind(self) -> None:
        choose_kind(self.space, self.space.page.electrodes(self._focus_name())[0])

    def action_annotate(self) -> None:
        self._annotate(None)

    def action_annotate_channel(self) -> None:
        self._annotate(self._focus_name())

    def _annotate(self, channel: str | None) -> None:
        if self.begun:
            self.action_enter()
        else:
            self.begun = Event(self.space.view.time, 0.0, "", channel, "mark")

    def action_enter(self) -> None:
        if not self.begun:
            return
        [span] = self.pending()

        def save(label: str) -> None:
            for name in self.space.page.electrodes(span.channel) if span.channel else [None]:
                self.space.annotate(replace(span, label=label, channel=name))
            self.begun, self._label = None, label
            self.app.say(f"Marked {length(span.duration)} at {clock(span.onset, 1)}; saved")

        self.app.push_screen(Prompt("Label of the span", save, self._label))

    def action_back(self) -> None:
        if self.begun:
            self.begun = None
        elif self.space.view.second is not None:
            self.space.view.second = None
        elif not self.app.cancel(self):
            super().action_back()

    def action_delete(self) -> None:
        here = [mark for mark in self.events.marks.events if self.touches(mark)]
        if not here:
            self.app.warn(f"No mark at the cursor; {self.app.key_of('next_event')} finds one")
            return
        mark = min(here, key=lambda event: event.duration)
        self.space.erase(mark)
        self.app.say(f"Deleted {mark.label} ({clock(mark.onset, 1)}, {length(mark.duration)})")

    def action_correct(self) -> None:
        old = self.space.overlay
        if old is None or not self.correctable:
            self.app.warn("Nothing to correct; run an analysis that finds events, such as heart")
            return
        from biotui.analyses.registry import find_analysis
        from biotui.runner.run import run_analysis
        from biotui.tui.base.result import replace_result

        add, remove = find_analysis(old.analysis).corrects or ("", "")
        time, rec = self.space.view.time, self.space.rec
        nearest = min(old.events, key=lambda event: abs(event.onset - time))
        key, time = (remove, nearest.onset) if self.touches(nearest) else (add, time)
        params = dict(old.request.params)
        other = add if key == remove else remove
        opposite = params.get(other, ())
        kept = tuple(t for t in opposite if abs(t - time) > 0.1)
        params[other] = kept
        if len(kept) == len(opposite):  # Otherwise this takes an earlier correction back.
            params[key] = (*params.get(key, ()), round(time, 4))
        request = replace(old.request, params={k: v for k, v in params.items() if v != ()})

        def done(result: Result) -> None:
            replace_result(self.app, old, result)
            self.space.keep(result)
            self.app.say(f"{'Added' if key == add else 'Removed'} at {clock(time, 2)}")

        self.app.tasks.start(
            self.space,
            "correct",
            old.analysis,
            lambda p: run_analysis(rec, request, p),
            done,
            grace=0.1,
        )

    def action_reference(self) -> None:
        """As recorded, average, bipolar, the focused channel, and round again."""
        steps, source = self.space.steps, self.space.source
        current = next((step for step in reversed(steps) if step.startswith("reference")), None)
        others = [step for step in steps if not step.startswith("reference")]
        if current in (None, _REFERENCES[0]):
            others.append(_REFERENCES[current is not None])
        elif current == _REFERENCES[1]:
            from biotui.steps.registry import make_step

            name = source.channels[self.space.view.focused(source)].name
            others.append(make_step("reference", {"to": [name]}).text)
        self.space.change_steps(others)

    def action_command(self) -> None:
        import shlex

        from biotui.runner.plan import origin_words

        words = ["biotui", *origin_words(self.space.rec.origin)]
        self.app.push_screen(CommandBox(shlex.join(words)))

    def action_export(self) -> None:
        self.app.show("export", self.space)
