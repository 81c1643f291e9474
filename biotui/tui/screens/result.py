"""Any result: its pages, its maps, and where it came from. It knows no particular analysis."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from biotui.analyses.registry import analyses
from biotui.draw.cells import ALARM, DIM, STRONG, YELLOW, Cells, Span
from biotui.draw.facts import fact_cells, result_facts, show_part
from biotui.draw.maps import VIEWS
from biotui.draw.page import draw_page, pages_of
from biotui.model.errors import BiotuiError, explain
from biotui.model.figures import Link, Page
from biotui.model.geometry import prepare_heads
from biotui.model.params import describe
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.result import Request, Result
from biotui.model.steps import apply_steps
from biotui.model.text import count
from biotui.runner.plan import make_request
from biotui.runner.run import detail_page, run_analysis
from biotui.tui.exporting import ask_and_write, stem_of
from biotui.tui.opening import Wish, open_wish
from biotui.tui.screen import Hints, Screen
from biotui.tui.screens.analysis_form import AnalysisForm, request_values
from biotui.tui.screens.recording import RecordingScreen
from biotui.tui.shell import Shell
from biotui.tui.widgets.dialogs import CommandBox, Picker
from biotui.tui.widgets.knobs import Knobs
from biotui.tui.widgets.map_view import MapView
from biotui.tui.widgets.page_view import PageView
from biotui.tui.widgets.tabs import paint_tabs
from biotui.tui.workspace import Workspace

_OF_STUDIES = ("study", "compare")
_DETAIL, _ABOUT = "Detail", "About"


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
        self.tab, self.scroll, self.problem, self.chose_tab = 0, 0, "", False
        self._detail: tuple[Any, PageView | None] = None, None
        self.take(result)

    @classmethod
    def running(cls, shell: Shell, space: Workspace, request: Request) -> "ResultScreen":
        screen = cls(shell, space, Result(request, (), origin=space.rec.origin))
        screen.run(request)
        return screen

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
        self.result, self.request = result, result.request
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
        detailed = self.maps and self.space and self.analysis and self.analysis.detail
        maps = [VIEWS[0], *[_DETAIL] * bool(detailed), *VIEWS[1:]] if self.maps else []
        n = len(result.pages)
        self.tabs = [*self.pages[:n], *maps, *self.pages[n:], _ABOUT]
        self.tab = self.tabs.index(shown) if shown in self.tabs and self.chose_tab else 0

    @property
    def view(self) -> PageView | MapView | None:
        tab = self.tabs[self.tab]
        return tab if isinstance(tab, PageView) else None if tab == _ABOUT else self.maps

    def names(self) -> list[str]:
        return [tab if isinstance(tab, str) else tab.page.title for tab in self.tabs]

    def title(self) -> list[Span]:
        name = self.space.rec.name if self.space else os.path.basename(self.path)
        steps = "".join(f" {step}" for step in self.result.origin.steps)
        return [(self.result.analysis, STRONG), (f"  {name}{steps}", DIM)]

    def badges(self) -> list[Span]:
        warnings = self.result.warnings
        spans = [(f"{count(len(warnings), 'warning')} (i)  ", YELLOW)] if warnings else []
        turning = self.knobs.params and self.result.channels and isinstance(self.view, PageView)
        return [*spans, *(self.knobs.spans(self.request, self.result) if turning else ())]

    def hints(self) -> Hints:
        knobs = [
            ("increase decrease", "adjust"),
            *[("knob", "next")] * (len(self.knobs.params) > 1),
        ]
        return [
            ("back", "back"),
            *[("compare", "compare groups")] * bool(self.handler("compare")),
            *[("next_view", "view")] * bool(self.result.channels),
            *knobs * bool(self.knobs.params and isinstance(self.view, PageView)),
            *(self.view.hints() if self.view else ()),
            *[("edit", "edit")] * bool(self.handler("edit")),
            ("export", "export"),
            ("command", "command"),
        ]

    def handler(self, action: str) -> Callable[[], Any] | None:
        if action in ("increase", "decrease", "knob") and not self.knobs.params:
            return getattr(self.view, f"on_{action}", None)
        if action == "compare" and self.result.analysis not in _OF_STUDIES:
            return None
        if action == "edit" and not (self.analysis and self.space):
            return None
        owners = (self.view, self, self.shared)
        return next(filter(None, (getattr(owner, f"on_{action}", None) for owner in owners)), None)

    def label(self, action: str) -> str | None:
        return (self.view.labels.get(action) if self.view else None) or super().label(action)

    def raw_key(self, key: str) -> bool:
        links = self.view.page.links if isinstance(self.view, PageView) else ()
        if used := key in "123456789"[: len(links)] and len(key) == 1:
            self.follow(links[int(key) - 1])
        return used

    def follow(self, link: Link) -> None:
        if link.analysis and self.result.analysis in _OF_STUDIES:
            self._follow_in_study(link)
        elif not (self.space and self.shared):
            origin = self.result.origin
            if not self.analysis or not origin.paths:
                raise BiotuiError("This result is not of one recording, so it has no trace")
            name, depth = next(iter(link.channels), None), len(self.shell.screens)
            wish = Wish(
                origin.paths,
                origin.options,
                steps=origin.steps,
                channel=name,
                time=link.start,
                depth=depth,
            )
            open_wish(self.shell, wish)
        elif link.step:
            shared, steps = self.shared, [*self.result.origin.steps, link.step]
            self.space.change_steps(steps, lambda: shared.show_trace(Link("trace")))
        elif link.analysis:
            values = {"channels": link.channels or None, "start": link.start, "stop": link.stop}
            request = make_request(link.analysis, {**values, **link.params})
            self.shell.push(ResultScreen.running(self.shell, self.space, request))
        else:
            self.shared.show_trace(link)

    def _follow_in_study(self, link: Link) -> None:
        from biotui.study.links import follow_link

        shown, path = self.result, link.params.get("recording", self.path)

        def done(result: Result) -> None:
            self.shell.push(ResultScreen(self.shell, None, result, path))

        self.shell.tasks.start(
            self, "link", link.label, lambda p: follow_link(shown, link, p), done
        )

    def on_enter(self) -> None:
        if self.problem and (edit := self.handler("edit")):
            edit()
        elif self.view:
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
        self.choose(0 if self.view is None else -1)

    def on_up(self) -> None:
        self.scroll -= 1

    def on_down(self) -> None:
        self.scroll += 1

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
        if self.shell.tasks.busy(self, "run") or not self.result.channels:
            raise BiotuiError("There is no finished result to export yet")
        result, view = self.result, self.view
        view = self._detail[1] if self.tabs[self.tab] == _DETAIL else view

        def write(path: str, overwrite: bool, progress: Progress) -> None:
            from biotui.export.results import export_page, export_result

            if isinstance(view, PageView):
                export_page(result, view.page, path, overwrite)
            elif view and path.lower().endswith((".png", ".svg")):
                export_result(
                    result,
                    path,
                    overwrite,
                    map=view.name,
                    column=view.column if view.count == 1 else None,
                )
            else:
                export_result(result, path, overwrite)

        kinds = ".png or .svg for a figure, .h5 to reopen it, or .csv .json .mat .npz"
        name = f"{stem_of(result.origin)}_{result.analysis}.png"
        ask_and_write(self.shell, "Export the result to", name, kinds, write)

    def paint(self, cells: Cells) -> str:
        if self.problem:
            cells.paragraph(2, self.problem, ALARM, 1)
            return f"{self.shell.key_of('edit')} edits the parameters"
        if not self.result.channels:
            cells.notice(self.analysis.purpose if self.analysis else "")
            return ""
        paint_tabs(cells.rows(0, 1), self.names(), self.tab)
        tab, body = self.tabs[self.tab], cells.rows(1)
        if isinstance(tab, PageView):
            return tab.paint(body)
        if tab == _ABOUT or self.maps is None:
            facts = fact_cells(result_facts(self.result), body.width)
            self.scroll = show_part(body, facts, self.scroll)
            return ""
        if tab == _DETAIL:
            return self._paint_detail(body, self.maps)
        self.maps.view = tab
        return self.maps.paint(body)

    def _paint_detail(self, cells: Cells, maps: MapView) -> str:
        result, row, column = wanted = self.result, maps.channel, maps.column
        if self._detail[0] != wanted:
            self._detail, recording = (wanted, self._detail[1]), self.recording()

            def done(page: Page) -> None:
                self._detail = wanted, PageView(self.shell, result, page)

            self.shell.tasks.start(
                self,
                "detail",
                "detail",
                lambda _: detail_page(recording(), result, row, column),
                done,
                grace=0.1,
            )
        if view := self._detail[1]:
            draw_page(cells, view.page, result, self.shell.look)
        return replace(maps.frame, count=1).reading()
