"""Any result: its pages, its maps, and where it came from. It knows no particular analysis."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from textual import events
from textual.app import ComposeResult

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
from biotui.runner.plan import Selection
from biotui.runner.run import run_analysis
from biotui.steps import apply_steps
from biotui.tui.acting import Hints, when
from biotui.tui.base.dialogs import CommandBox, Picker
from biotui.tui.base.recording import shared_handler, waits_for_steps
from biotui.tui.base.screen import AppScreen
from biotui.tui.exporting import export_shown
from biotui.tui.links import follow_to_recording, follow_within_recording, follow_within_study
from biotui.tui.shell import Shell
from biotui.tui.views.about import AboutView
from biotui.tui.views.components import ComponentsView, view_of
from biotui.tui.views.detail import DetailView
from biotui.tui.views.knobs import Knobs
from biotui.tui.views.map import MapView
from biotui.tui.views.page import PageView
from biotui.tui.widgets.plot import Plot
from biotui.tui.widgets.tabs import TabBar
from biotui.tui.workspace import Workspace

_DETAIL, _ABOUT = "Detail", "About"
_NEED_THE_END = ("export", "command")


def replace_result(app: Shell, old: Result, new: Result) -> None:
    for screen in app.screen_stack:
        if isinstance(screen, ResultScreen) and screen.result is old:
            screen.take(new)


class ResultScreen(AppScreen):
    """Without a workspace (a stored result or a study), Enter opens the result's recording."""

    labels: ClassVar = {
        "edit": "Edit the parameters",
        "find": "Find a view",
        "info": "Findings and warnings",
        "increase": "Raise the parameter",
        "decrease": "Lower the parameter",
    }

    def __init__(self, space: Workspace | None, shown: Result | Request, path: str = "") -> None:
        """A request is run on the workspace's recording."""
        super().__init__()
        if isinstance(result := shown, Request):
            assert space
            result = Result(result, (), origin=space.rec.origin)
        self.space, self.path, self.request = space, path, result.request
        self.analysis = analyses().get(result.analysis)
        self.knobs = Knobs(describe(self.analysis.params) if self.analysis and space else ())
        self.maps: MapView | None = None
        self.pages: list[PageView] = []
        self.tabs: list[PageView | str] = []
        self.tab, self.problem, self.chose_tab = 0, "", False
        self.chosen_channel = ""
        self.detail, self.about = DetailView(self), AboutView()
        self.plot = Plot(self.paint)
        self.tab_bar = TabBar(lambda tab: self.app.call(lambda: self.choose(tab)))
        self.take(result)
        if isinstance(shown, Request):
            self.run(shown)

    def body(self) -> ComposeResult:
        yield self.tab_bar
        yield self.plot
        self.about.display = False
        yield self.about

    def sync(self) -> None:
        ready = bool(self.result.channels) and not self.problem
        about = ready and self.view is self.about
        self.plot.display, self.about.display, self.tab_bar.visible = not about, about, ready
        if ready:
            self.tab_bar.show(self.names(), self.tab)
        if about:
            self.about.show(self.result)
        elif ready and self.maps and self.tabs[self.tab] == _DETAIL:
            self.detail.seek(self.recording(), self.result, self.maps.channel, self.maps.column)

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
                self.app.post(lambda: None if self.result.channels else self.take(result))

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
                self.app.fail(error)

        self.work("run", request.analysis, work, done, failed, 0.05)

    def take(self, result: Result) -> None:
        """Show a result, keeping the view and cursors that the user has chosen."""
        shown = self.tabs[self.tab] if self.tabs else None
        self.result, self.request = result, result.request
        if self.maps and result.maps:
            self.maps.take(result)
        elif result.maps and len(result.times):
            view = self.space.view if self.space else None
            self.maps = MapView(self.app, result, *((view.focus, view.time) if view else ()))
        pages = pages_of(result)
        self.pages = self.pages[: len(pages)]
        self.pages += [view_of(self.app, result, p, self.follow) for p in pages[len(self.pages) :]]
        for own, page in zip(self.pages, pages, strict=True):
            own.result, own.page, own.show_channel = result, page, self.show_channel
        if self.chosen_channel in (names := [channel.name for channel in result.channels]):
            self.show_channel(names.index(self.chosen_channel))
        maps = list(VIEWS) if self.maps else []
        if maps and self.space and self.analysis and self.analysis.detail:
            maps.insert(1, _DETAIL)
        n = len(result.pages)
        self.tabs = [*self.pages[:n], *maps, *self.pages[n:], _ABOUT]
        self.tab = self.tabs.index(shown) if shown in self.tabs and self.chose_tab else 0

    def show_channel(self, row: int) -> None:
        """On all pages that show one channel at a time, also after a parameter has moved."""
        self.chosen_channel = self.result.channels[row].name
        for own in self.pages:
            if own.page.channel is not None:
                own.page = replace(own.page, channel=row)

    @property
    def view(self) -> PageView | MapView | AboutView:
        tab = self.tabs[self.tab]
        if isinstance(tab, PageView):
            return tab
        return self.maps if self.maps and tab != _ABOUT else self.about

    def names(self) -> list[str]:
        return [tab if isinstance(tab, str) else tab.page.title for tab in self.tabs]

    def headline(self) -> list[Span]:
        name = self.space.rec.name if self.space else os.path.basename(self.path)
        steps = "".join(f" {step}" for step in self.result.origin.steps)
        return [(self.result.analysis, STRONG), (f"  {name}{steps}", DIM)]

    def badges(self) -> list[Span]:
        warnings = self.result.warnings
        spans: list[Span] = []
        if warnings:
            spans.append((f"{count(len(warnings), 'warning')} ({self.app.key_of('info')})", YELLOW))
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
        if self.busy("run"):
            method = f"action_{action}"
            # A key without an action may be the number of a link.
            own = not action or any(
                hasattr(kind, method) for kind in (MapView, PageView, type(self))
            )
            early = own and not self.result.channels and action not in ("back", "edit")
            if early or action in _NEED_THE_END:
                return True
        return bool(self.space and waits_for_steps(self.space, action))

    def handler(self, action: str) -> Callable[[], Any] | None:
        if action in ("increase", "decrease", "knob") and not self._adjustable:
            return getattr(self.view, f"action_{action}", None)
        if action == "compare" and not self.of_study:
            return None
        if action == "edit" and not (self.analysis and self.space):
            return None
        view = self.view
        own = (
            view.handler(action)
            if isinstance(view, AboutView | PageView)
            else getattr(view, f"action_{action}", None)
        )
        shared = shared_handler(self.space, action) if self.space else None
        return own or super().handler(action) or shared

    def label(self, action: str) -> str | None:
        return self.view.labels.get(action) or super().label(action)

    def take_key(self, key: str) -> bool:
        links = self.view.page.links if isinstance(self.view, PageView) else ()
        numbered = {str(n): link for n, link in enumerate(links[:9], 1)}
        if key in numbered:
            self.follow(numbered[key])
        return key in numbered

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if isinstance(view := self.view, ComponentsView):
            self.app.call(lambda: view.click(*(event.screen_offset - self.plot.region.offset)))

    def follow(self, link: Link) -> None:
        if link.analysis and self.of_study:
            follow_within_study(self.app, self.result, self.path, link)
        elif self.space:
            follow_within_recording(self.space, self.result, link)
        else:
            follow_to_recording(self.app, self.result, link)

    def action_back(self) -> None:
        """Cancelling a moved parameter keeps the result that is shown."""
        if self.request != self.result.request and self.app.cancel(self):
            self.request = self.result.request
        else:
            super().action_back()

    def action_enter(self) -> None:
        if self.problem and (edit := self.handler("edit")):
            edit()
        elif not isinstance(self.view, AboutView):
            self.follow(self.view.link())

    def choose(self, tab: int) -> None:
        self.tab, self.chose_tab = tab % len(self.tabs), bool(self.result.channels)
        if isinstance(self.view, PageView):
            self.knobs.select(self.view.page.knob)

    def action_next_view(self) -> None:
        self.choose(self.tab + 1)

    def action_previous_view(self) -> None:
        self.choose(self.tab - 1)

    def action_find(self) -> None:
        items = [(name, "") for name in self.names()]
        self.app.push_screen(Picker("Views", items, self.choose, self.tab))

    def action_info(self) -> None:
        self.choose(0 if self.view is self.about else -1)

    def action_knob(self) -> None:
        self.knobs.next()

    def action_increase(self) -> None:
        self.run(self.knobs.turned(self.request, self.result, 1))

    def action_decrease(self) -> None:
        self.run(self.knobs.turned(self.request, self.result, -1))

    def action_edit(self) -> None:
        if self.space and self.analysis:
            if self.problem:
                self.app.close(self)
            shared = {p.name: getattr(self.request, p.name) for p in describe(Selection)}
            self.app.show(
                "analysis_form", self.space, self.analysis, shared | dict(self.request.params)
            )

    def action_compare(self) -> None:
        self.app.show("compare", self.result)

    def action_command(self) -> None:
        if self.result.command:
            self.app.push_screen(CommandBox(self.result.command))

    def action_export(self) -> None:
        if self.problem or not self.result.channels:
            raise BiotuiError("There is no result to export")
        view = self.view
        if self.tabs[self.tab] == _DETAIL:
            export_shown(self.app, self.result, self.detail.page)
        elif isinstance(view, MapView):
            export_shown(self.app, self.result, None, view.frame, view.view)
        else:
            export_shown(self.app, self.result, view.page if isinstance(view, PageView) else None)

    def paint(self, cells: Cells) -> str:
        if self.problem:
            cells.paragraph(2, self.problem, ALARM, 1)
            return f"{self.app.key_of('edit')} edits the parameters"
        if not self.result.channels:
            cells.notice(self.analysis.purpose if self.analysis else "")
            return ""
        tab, view = self.tabs[self.tab], self.view
        if self.maps and tab == _DETAIL:
            self.detail.paint(cells, self.result)
            return replace(self.maps.frame, count=1).reading()
        if self.maps and isinstance(tab, str):
            self.maps.view = tab
        return "" if isinstance(view, AboutView) else view.paint(cells)
