"""The curve or fit behind the focused cell of a map."""

from collections.abc import Callable
from typing import Any

from biotui.draw.cells import Cells
from biotui.draw.page import draw_page, paint_note
from biotui.model.errors import BiotuiError, explain
from biotui.model.figures import Page
from biotui.model.recording import Recording
from biotui.model.result import Result
from biotui.runner.run import detail_page
from biotui.tui.base.screen import AppScreen


class DetailView:
    """Keeps the last page on show while the next is computed, so that moving does not flicker."""

    def __init__(self, screen: AppScreen) -> None:
        self.screen = screen
        self.page: Page | None = None
        self._cell: tuple[Any, ...] = ()

    def seek(
        self, recording: Callable[[], Recording], result: Result, row: int, column: int
    ) -> None:
        if self._cell == (result, row, column):
            return
        self._cell, app = (result, row, column), self.screen.app

        def done(page: Page) -> None:
            self.page = page

        def failed(error: Exception) -> None:
            self.page = Page("", (), note=explain(error))
            if not isinstance(error, BiotuiError):
                app.fail(error)

        def work(_: object) -> Page:
            return detail_page(recording(), result, row, column)

        self.screen.work("detail", "detail", work, done, failed, grace=0.1)

    def paint(self, cells: Cells, result: Result) -> None:
        if self.page:
            draw_page(paint_note(cells, self.page), self.page, result, self.screen.app.look)
