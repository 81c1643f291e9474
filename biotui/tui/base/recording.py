"""The actions that every screen of an open recording shares."""

from collections.abc import Callable
from typing import Any

from biotui.draw.cells import BOLD, CYAN, DIM, STRONG, Span
from biotui.model.figures import Link
from biotui.model.text import count
from biotui.tui.actions import RECORDING_SCREENS
from biotui.tui.base.screen import AppScreen
from biotui.tui.opening import reopen
from biotui.tui.shell import has_screen
from biotui.tui.workspace import Workspace

_NEED_THE_STEPS = ("map", "run", "export", "command", "steps", "reference", "undo", "redo")


def shared_handler(space: Workspace, action: str) -> Callable[[], Any] | None:
    app = space.app
    if action in RECORDING_SCREENS:
        return (lambda: app.show(action, space)) if has_screen(action) else None
    shared: dict[str, Callable[[], Any]] = {
        "map": lambda: app.show("raw_map", space),
        "run": lambda: app.show("analyses", space),
        "open": lambda: app.show("loading", next(iter(space.source.origin.paths), None)),
        "options": lambda: app.show("load_form", reopen(space)),
        "undo": space.undo,
        "redo": space.redo,
    }
    return shared.get(action)


def waits_for_steps(space: Workspace, action: str) -> bool:
    return action in _NEED_THE_STEPS and space.applying


def show_trace(space: Workspace, link: Link) -> None:
    name = link.channels[0] if link.channels else None
    space.view.show(space.rec, name, link.start, link.stop)
    space.app.show("browser", space)


class RecordingScreen(AppScreen):
    heading = ""

    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self.space = space

    def headline(self) -> list[Span]:
        return [(self.heading, STRONG), (f"  {self.space.rec.name}", DIM)]

    def badges(self) -> list[Span]:
        steps, report = self.space.rec.origin.steps, self.space.report
        spans: list[Span] = []
        if steps:
            text = " ".join(steps)
            spans.append((text if len(text) <= 26 else count(len(steps), "step"), CYAN))
        if report:
            from biotui.draw.quality import INKS

            faulty = len(report.having(report.verdict))
            text = f"{faulty} {report.verdict}" if faulty else count(len(report.spans), "bad span")
            text = "all good" if report.verdict == "good" else text
            spans.append((f"  {text}", INKS[report.verdict]._replace(attributes=BOLD)))
        return spans

    def handler(self, action: str) -> Callable[[], Any] | None:
        return super().handler(action) or shared_handler(self.space, action)

    def waits(self, action: str) -> bool:
        return waits_for_steps(self.space, action)

    def show_trace(self, link: Link) -> None:
        show_trace(self.space, link)
