"""The actions that every screen of an open recording shares."""

from biotui.draw.cells import BOLD, CYAN, DIM, STRONG, Span
from biotui.model.figures import Link
from biotui.model.text import count
from biotui.tui.screen import Screen
from biotui.tui.shell import Shell
from biotui.tui.workspace import Workspace

_NEED_THE_STEPS = ("map", "run", "export", "command", "steps", "reference", "undo", "redo")


class RecordingScreen(Screen):
    """Screens are imported on use, so that the first trace waits for none of them."""

    heading = ""

    def __init__(self, shell: Shell, space: Workspace) -> None:
        self.shell, self.space = shell, space

    def title(self) -> list[Span]:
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

    def waits(self, action: str) -> bool:
        return action in _NEED_THE_STEPS and self.space.applying

    def show_trace(self, link: Link) -> None:
        from biotui.tui.screens.browser import Browser

        name = link.channels[0] if link.channels else None
        self.space.view.show(self.space.rec, name, link.start, link.stop)
        self.shell.push(Browser(self.shell, self.space))

    def on_check(self) -> None:
        from biotui.tui.screens.check import Check

        self.shell.raise_or_push(Check, lambda: Check(self.shell, self.space))

    def on_map(self) -> None:
        from biotui.tui.screens.raw_map import RawMap

        self.shell.push(RawMap(self.shell, self.space))

    def on_run(self) -> None:
        from biotui.tui.screens.analysis_form import choose_analysis

        choose_analysis(self.shell, self.space)

    def on_steps(self) -> None:
        from biotui.tui.screens.steps import Steps

        self.shell.raise_or_push(Steps, lambda: Steps(self.shell, self.space))

    def on_undo(self) -> None:
        self.space.undo()

    def on_redo(self) -> None:
        self.space.redo()

    def on_history(self) -> None:
        from biotui.tui.screens.history import HistoryScreen

        self.shell.raise_or_push(HistoryScreen, lambda: HistoryScreen(self.shell, self.space))

    def on_info(self) -> None:
        from biotui.tui.screens.info import Info

        self.shell.raise_or_push(Info, lambda: Info(self.shell, self.space))

    def on_open(self) -> None:
        from biotui.tui.screens.loading import Loading

        self.shell.push(Loading(self.shell, next(iter(self.space.source.origin.paths), None)))

    def on_options(self) -> None:
        from biotui.tui.opening import reopen
        from biotui.tui.screens.load_form import LoadForm

        self.shell.push(LoadForm(self.shell, reopen(self.space)))
