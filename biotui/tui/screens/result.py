"""Any result: its pages, its maps, and where it came from. It knows no particular analysis."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from biotui.analyses.registry import analyses
from biotui.draw.cells import ALARM, DIM, STRONG, YELLOW, Cells, Span
from biotui.draw.maps import VIEWS
from biotui.draw.page import pages_of
from biotui.model.errors import BiotuiError, explain
from biotui.model.figures import Link
from biotui.model.geometry import prepare_heads
from biotui.model.params import describe
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.result import Request, Result
from biotui.model.text import count
from biotui.runner.run import run_analysis
from biotui.steps import apply_steps
from biotui.tui.exporting import export_shown
from biotui.tui.screen import Hints, Screen, when
from biotui.tui.screens.analysis_form import AnalysisForm, request_values
from biotui.tui.screens.recording import RecordingScreen
from biotui.tui.shell import Shell
from biotui.tui.widgets.about_view import AboutView
from biotui.tui.widgets.detail_view import DetailView
from biotui.tui.widgets.dialogs import CommandBox, Picker
from biotui.tui.widgets.knobs import Knobs
from biotui.tui.widgets.map_view import MapView
from biotui.tui.widgets.page_view import PageView
from biotui.tui.widgets.tabs import paint_tabs
from biotui.tui.workspace import Workspace

_DETAIL, _ABOUT = "Detail", "About"
_NEED_THE_END = ("export", "command")


def replace_result(shell: Shell, old: Result, new: Result) -> None:
    for screen in shell.screens:
        if isinstance(screen, ResultScreen) and screen.result is old:
            screen.take(new)


class ResultScreen(Screen):
    """Without a workspace (a stored result or a study), Enter opens the result's recording."""

    labels: ClassVar = {
        "edit": "Edit the parameters",
        "find": "Find a view",
        "info": "Findings and warnings",
        "increase": "Raise the parameter",
        "decrease": "Lower the parameter",
    }

    def __init__(
        self, shell: Shell, space: Workspace | None, result: Result, path: str = ""
    ) -> None:
        super().__init__(shell)
        self.space, self.path, self.request = space, path, result.request
        self.shared = RecordingScreen(shell, space) if space else None
        self.analysis = analyses().get(result.analysis)
        self.knobs = Knobs(describe(self.analysis.params) if self.analysis and space else ())
        self.maps: MapView | None = None
        self.pages: list[PageView] = []
        self.tabs: list[PageView | str] = []
        self.tab, self.problem, self.chose_tab = 0, "", False
        self.detail, self.about = DetailView(self), AboutView(result)
        self.take(result)

    @classmethod
    def running(cls, shell: Shell, space: Workspace, request: Request) -> "ResultScreen":
        screen = cls(shell, space, Result(request, (), origin=space.rec.origin))
        screen.run(request)
        return screen

    @property
    def of_study(self) -> bool:
        return self.result.analysis in ("study", "compare")

    def recording(self) -> Callable[[], Recording]:
        """For a worker: the recording with the result's own steps, which may be older ones."""
        assert self.space
        rec, source, steps = self.space.rec, self.space.source, self.result.origin.steps
        return lambda: rec if rec.origin.steps == steps else apply_steps(source, steps)

    def run(self, request: Request) -> None:
        self.request, self.problem = request, ""
        recording, fresh = self.recording(), not self.result.channels

        def work(progress: Progress) -> Result:
            def filling(result: Result) -> None:
                self.shell.post(lambda: None if self.result.channels else self.take(result))

            rec = recording()
            prepare_heads(rec.channels)
            return run_analysis(rec, request, progress, on_start=filling if fresh else None)

        def done(result: Result) -> None:
            self.take(result)
            if self.space:
                self.space.keep(result)

        def failed(error: Exception) -> None:
            if fresh:
                self.problem = explain(error)
            else:
                self.request = self.result.request
            if not (fresh and isinstance(error, BiotuiError)):
                self.shell.fail(error)

        self.shell.tasks.start(self, "run", request.analysis, work, done, failed, 0.05)

    def take(self, result: Result) -> None:
        """Show a result, keeping the view and cursors that the user has chosen."""
        shown = self.tabs[self.tab] if self.tabs else None
        self.result, self.request, self.about.result = result, result.request, result
        if self.maps and result.maps:
            self.maps.take(result)
        elif result.maps and len(result.times):
            view = self.space.view if self.space else None
            self.maps = MapView(self.shell, result, *((view.focus, view.time) if view else ()))
        pages = pages_of(result)
        self.pages = self.pages[: len(pages)]
        self.pages += [PageView(self.shell, result, page) for page in pages[len(self.pages) :]]
        for own, page in zip(self.pages, pages, strict=True):
            own.result, own.page = result, page
        maps = list(VIEWS) if self.maps else []
        if maps and self.space and self.analysis and self.analysis.detail:
            maps.insert(1, _DETAIL)
        n = len(result.pages)
        self.tabs = [*self.pages[:n], *maps, *self.pages[n:], _ABOUT]
        self.tab = self.tabs.index(shown) if shown in self.tabs and self.chose_tab else 0

    @property
    def view(self) -> PageView | MapView | AboutView:
        tab = self.tabs[self.tab]
        if isinstance(tab, PageView):
            return tab
        return self.maps if self.maps and tab != _ABOUT else self.about

    def names(self) -> list[str]:
        return [tab if isinstance(tab, str) else tab.page.title for tab in self.tabs]

    def title(self) -> list[Span]:
        name = self.space.rec.name if self.space else os.path.basename(self.path)
        steps = "".join(f" {step}" for step in self.result.origin.steps)
        return [(self.result.analysis, STRONG), (f"  {name}{steps}", DIM)]

    def badges(self) -> list[Span]:
        warnings = self.result.warnings
        spans: list[Span] = []
        if warnings:
            spans.append(
                (f"{count(len(warnings), 'warning')} ({self.shell.key_of('info')})", YELLOW)
            )
        if self._adjustable:
            spans += [("  ", DIM), *self.knobs.spans(self.request, self.result)]
        return spans

    @property
    def _adjustable(self) -> bool:
        """On a map, the same keys set the colours."""
        return bool(self.knobs.params) and isinstance(self.view, PageView)

    def hints(self) -> Hints:
        edit = when(self.handler("edit"), ("edit", "edit"))
        if self.problem or not self.result.channels:
            return [("back", "back"), *edit]
        return [
            ("back", "back"),
            *when(self.of_study, ("compare", "compare groups")),
            ("next_view", "view"),
            *when(self._adjustable, ("increase decrease", "adjust")),
            *when(self._adjustable and len(self.knobs.params) > 1, ("knob", "next")),
            *(hint for hint in self.view.hints() if not (self.of_study and hint[1] == "trace")),
            *edit,
            ("export", "export"),
            ("command", "command"),
        ]

    def waits(self, action: str) -> bool:
        """Keys for the result wait for it. Those that lead elsewhere do not."""
        if self.shell.tasks.busy(self, "run"):
            method = f"on_{action}"
            # A key without an action may be the number of a link.
            own = not action or any(
                hasattr(kind, method) for kind in (MapView, PageView, type(self))
            )
            early = own and not self.result.channels and action not in ("back", "edit")
            if early or action in _NEED_THE_END:
                return True
        return bool(self.shared and self.shared.waits(action))

    def handler(self, action: str) -> Callable[[], Any] | None:
        if action in ("increase", "decrease", "knob") and not self._adjustable:
            return getattr(self.view, f"on_{action}", None)
        if action == "compare" and not self.of_study:
            return None
        if action == "edit" and not (self.analysis and self.space):
            return None
        owners = (self.view, self, self.shared)
        return next(filter(None, (getattr(owner, f"on_{action}", None) for owner in owners)), None)

    def label(self, action: str) -> str | None:
        return self.view.labels.get(action) or super().label(action)

    def raw_key(self, key: str) -> bool:
        links = self.view.page.links if isinstance(self.view, PageView) else ()
        numbered = {str(n): link for n, link in enumerate(links[:9], 1)}
        if key in numbered:
            self.follow(numbered[key])
        return key in numbered

    def follow(self, link: Link) -> None:
        from biotui.tui.links import follow

        follow(self, link)

    def on_back(self) -> None:
        """Cancelling a moved parameter keeps the result that is shown."""
        if self.request != self.result.request and self.shell.cancel(self):
            self.request = self.result.request
        else:
            super().on_back()

    def on_enter(self) -> None:
        if self.problem and (edit := self.handler("edit")):
            edit()
        elif not isinstance(self.view, AboutView):
            self.follow(self.view.link())

    def choose(self, tab: int) -> None:
        self.tab, self.chose_tab = tab % len(self.tabs), bool(self.result.channels)
        if isinstance(self.view, PageView):
            self.knobs.select(self.view.page.knob)

    def on_next_view(self) -> None:
        self.choose(self.tab + 1)

    def on_previous_view(self) -> None:
        self.choose(self.tab - 1)

    def on_find(self) -> None:
        items = [(name, "") for name in self.names()]
        self.shell.push(Picker(self.shell, "Views", items, self.choose, self.tab))

    def on_info(self) -> None:
        self.choose(0 if self.view is self.about else -1)

    def on_knob(self) -> None:
        self.knobs.next()

    def on_increase(self) -> None:
        self.run(self.knobs.turned(self.request, self.result, 1))

    def on_decrease(self) -> None:
        self.run(self.knobs.turned(self.request, self.result, -1))

    def on_edit(self) -> None:
        if self.space and self.analysis:
            if self.problem:
                self.shell.close(self)
            self.shell.push(
                AnalysisForm(self.shell, self.space, self.analysis, request_values(self.request))
            )

    def on_compare(self) -> None:
        from biotui.tui.screens.compare import CompareForm

        self.shell.push(CompareForm(self.shell, self.result))

    def on_command(self) -> None:
        if self.result.command:
            self.shell.push(CommandBox(self.shell, self.result.command))

    def on_export(self) -> None:
        if self.problem or not self.result.channels:
            raise BiotuiError("There is no result to export")
        view = self.view
        if self.tabs[self.tab] == _DETAIL:
            export_shown(self.shell, self.result, self.detail.page)
        elif isinstance(view, MapView):
            export_shown(self.shell, self.result, None, view.frame)
        else:
            export_shown(self.shell, self.result, view.page if isinstance(view, PageView) else None)

    def paint(self, cells: Cells) -> str:
        if self.problem:
            cells.paragraph(2, self.problem, ALARM, 1)
            return f"{self.shell.key_of('edit')} edits the parameters"
        if not self.result.channels:
            cells.notice(self.analysis.purpose if self.analysis else "")
            return ""
        paint_tabs(cells.rows(0, 1), self.names(), self.tab)
        tab, body = self.tabs[self.tab], cells.rows(1)
        if self.maps and tab == _DETAIL:
            self.detail.seek(self.recording(), self.result, self.maps.channel, self.maps.column)
            self.detail.paint(body, self.result)
            return replace(self.maps.frame, count=1).reading()
        if self.maps and isinstance(tab, str):
            self.maps.view = tab
        return self.view.paint(body)
