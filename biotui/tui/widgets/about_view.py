"""A result's findings, warnings and origin, as text that scrolls."""

from typing import ClassVar

from biotui.draw.cells import Cells
from biotui.draw.facts import fact_cells, result_facts, show_part
from biotui.model.result import Result
from biotui.tui.screen import Hints


class AboutView:
    labels: ClassVar[dict[str, str]] = {}

    def __init__(self, result: Result) -> None:
        self.result, self.top = result, 0

    def hints(self) -> Hints:
        return [("up down", "scroll")]

    def paint(self, cells: Cells) -> str:
        self.top = show_part(cells, fact_cells(result_facts(self.result), cells.width), self.top)
        return ""

    def on_up(self) -> None:
        self.top -= 1

    def on_down(self) -> None:
        self.top += 1

    def on_far_up(self) -> None:
        self.top -= 10

    def on_far_down(self) -> None:
        self.top += 10
