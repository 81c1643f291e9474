"""The grid of independent components, in which the user picks those to remove."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from biotui.draw.cells import Cells
from biotui.draw.cursor import Cursor
from biotui.model.figures import Heads, Link, Page
from biotui.model.result import Result
from biotui.tui.acting import Hints, when
from biotui.tui.shell import Shell
from biotui.tui.views.page import PageView


def view_of(app: Shell, result: Result, page: Page, follow: Callable[[Link], None]) -> PageView:
    """The view that suits a page."""
    first = page.figures[0] if page.figures else None
    picking = isinstance(first, Heads) and first.links and first.links[0].step.startswith("ica:")
    return ComponentsView(app, result, page, follow) if picking else PageView(app, result, page)


class ComponentsView(PageView):
    """Enter swaps the grid for the page of one component, and the same keys work there."""

    labels: ClassVar = {
        "bad": "Pick this component for removal, or keep it",
        "play": "Pick this component for removal, or keep it",
        "delete": "Pick none",
        "enter": "Inspect this component, or return to the grid",
        "accept": "Remove the picked components",
    }

    def __init__(
        self, app: Shell, result: Result, page: Page, follow: Callable[[Link], None]
    ) -> None:
        self.at, self.inspecting, self.picked = 0, False, set[int]()
        self.follow = follow
        super().__init__(app, result, page)

    @property
    def page(self) -> Page:
        """What is on show. The screen sets the overview, anew whenever the fit is."""
        from biotui.steps.ica import removal_of  # Other results need no ICA.

        numbers = ", ".join(f"IC{k}" for k in sorted(self.picked))
        share = sum(self.result.tables["components"][k]["variance"] for k in self.picked)
        step = removal_of(self.heads.links[0].step, self.picked)
        removal = Link(f"Remove {numbers} ({share:.0%} of the variance)", step=step)
        links = (removal,) if self.picked else ()
        if self.inspecting:
            own = self.result.pages[self.at - len(self.heads.labels)]
            note = f"{own.title}: {'PICKED for removal' if self.at in self.picked else 'kept'}"
            return replace(own, title=self.overview.title, note=f"{note}. {own.note}", links=links)
        heads = replace(self.heads, flagged=tuple(self.picked))
        return replace(self.overview, figures=(heads,), links=links)

    @page.setter
    def page(self, overview: Page) -> None:
        if overview is not getattr(self, "overview", None):
            (heads,) = overview.figures
            assert isinstance(heads, Heads)
            self.overview, self.heads, self.picked = overview, heads, set(heads.flagged)
            self.at = min(self.at, len(heads.labels) - 1)

    def hints(self) -> Hints:
        return [
            ("bad", "keep" if self.at in self.picked else "pick"),
            ("enter", "grid" if self.inspecting else "inspect"),
            *when(self.picked, ("accept", "remove picked")),
            ("left right" if self.inspecting else "left right up down", "component"),
        ]

    def paint(self, cells: Cells) -> str:
        cursor = Cursor(x=(self.at + 0.5) / len(self.heads.labels))
        self.cursors = {} if self.inspecting else {0: cursor}
        super().paint(cells)
        row = self.result.tables["components"][self.at]
        hint = f"{row['hint']}: {row['reason']}" if row["hint"] else "no hint"
        return f"IC{self.at} {row['variance']:.1%}  {hint}"

    def _move(self, across: float, down: float) -> None:
        n = len(self.heads.labels)
        if down and not self.inspecting:
            self._draw(Cells(*self._size))
            down *= self.reading.across
        self.at = int(min(max(self.at + across + down, 0), n - 1))

    def click(self, x: int, y: int) -> None:
        """The first click on a head selects it, and the next ones pick or keep it."""
        if (head := self.reading.head_at(x, y)) == self.at:
            self.action_bad()
        elif head is not None:
            self.at = head

    def action_bad(self) -> None:
        self.picked ^= {self.at}

    action_play = action_bad

    def action_delete(self) -> None:
        self.picked.clear()

    def action_enter(self) -> None:
        self.inspecting, self.focus, self.alone = not self.inspecting, 0, False

    def handler(self, action: str) -> Callable[[], None] | None:
        return (
            self.action_enter if action == "back" and self.inspecting else super().handler(action)
        )

    def action_accept(self) -> None:
        if self.picked:
            self.follow(self.page.links[0])
        else:
            self.app.warn(f"No component is picked; {self.app.key_of('bad')} picks one")
