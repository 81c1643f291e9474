"""A result's findings, warnings and origin, as text that scrolls."""

from typing import ClassVar

from biotui.draw.facts import result_facts
from biotui.model.result import Result
from biotui.tui.acting import Hints
from biotui.tui.widgets.scroll import ScrollText


class AboutView(ScrollText):
    labels: ClassVar[dict[str, str]] = {}

    def hints(self) -> Hints:
        return [("up down", "scroll")]

    def show(self, result: Result) -> None:
        self.show_facts(result_facts(result))
