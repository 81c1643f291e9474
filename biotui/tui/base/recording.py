"""The actions that every screen of an open recording shares."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from biotui.draw.cells import BOLD, CYAN, DIM, GREEN, RED, STRONG, YELLOW, Span
from biotui.model.text import count
from biotui.tui.actions import RECORDING_SCREENS
from biotui.tui.base.screen import AppScreen
from biotui.tui.opening import reopen
from biotui.tui.shown import AS_RECORDED
from biotui.tui.workspace import Workspace

if TYPE_CHECKING:
    from biotui.model.figures import Link

_GRADE_INKS = {"clean": GREEN, "usable": YELLOW, "unusable": RED}
_NEED_THE_STEPS = ("map", "run", "export", "command", "steps", "reference", "undo", "redo")


def shared_handler(space: Workspace, action: str) -> Callable[[], Any] | None:
    app = space.app
    if action in RECORDING_SCREENS:
        return lambda: app.show(action, space)
    shared: dict[str, Callable[[], Any]] = {
        "map": lambda: app.show("raw_map", space),
        "run": lambda: app.show("analyses", space),
        "open": lambda: app.show("loading", next(iter(space.source.origin.paths), None)),
        "options": lambda: app.show("load_form", reopen(space)),
        "accept": lambda: app.show("advice", space, accept=True),
        "advice": lambda: app.show("advice", space),
        "undo": space.undo,
        "redo": space.redo,
    }
    return shared.get(action)


def waits_for_steps(space: Workspace, action: str) -> bool:
    return action in _NEED_THE_STEPS and space.applying


def point_at(
    space: Workspace, names: Sequence[str], start: float | None, stop: float | None
) -> None:
    """Bring a time into the browser's view, with the first of these channels that it shows."""
    trace = next((trace for name in names for trace in space.page.traces(name)), None)
    if trace is None and {channel.name for channel in space.rec.channels} & set(names):
        space.show_montage(AS_RECORDED)
        trace = names[0]
    space.view.show(space.page.rec, trace, start, stop)


def show_trace(space: Workspace, link: Link) -> None:
    point_at(space, link.channels[:1], link.start, link.stop)
    space.app.show("browser", space)


class RecordingScreen(AppScreen):
    heading = ""

    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self.space = space

    def headline(self) -> list[Span]:
        return [(self.heading, STRONG), (f"  {self.space.rec.name}", DIM)]

    def badges(self) -> list[Span]:
        steps, report = self.space.rec.origin.steps, self.space.findings
        spans: list[Span] = []
        if steps:
            text = " ".join(steps)
            spans.append((text if len(text) <= 26 else count(len(steps), "step"), CYAN))
        if report:
            grade = report.grade.upper() + " (provisional)" * report.provisional
            spans += [("  raw:", DIM)] * bool(steps)  # The check judges the data before the steps.
            gap = " " if steps else "  "
            spans.append((f"{gap}{grade}", _GRADE_INKS[report.grade]._replace(attributes=BOLD)))
        return spans

    def handler(self, action: str) -> Callable[[], Any] | None:
        return super().handler(action) or shared_handler(self.space, action)

    def waits(self, action: str) -> bool:
        return waits_for_steps(self.space, action)

    def show_trace(self, link: Link) -> None:
        show_trace(self.space, link)
