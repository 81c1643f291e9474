"""The results kept for this recording, with the commands and the recipe that repeat them."""

from typing import ClassVar

from biotui.draw.cells import DIM, Cells
from biotui.draw.table import draw_table
from biotui.model.progress import Progress
from biotui.model.result import Result
from biotui.store.history import Entry
from biotui.tui.exporting import ask_and_write, stem_of
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.screens.recording import RecordingScreen
from biotui.tui.screens.result import ResultScreen
from biotui.tui.widgets.dialogs import CommandBox


class HistoryScreen(RecordingScreen, ListScreen):
    heading = "History"
    labels: ClassVar = {
        "enter": "Open the result",
        "delete": "Forget the result",
        "pick": "Pick it for the recipe",
        "export": "Save a recipe",
    }
    picked: tuple[str, ...] = ()

    def count(self) -> int:
        return len(self.space.history.entries())

    def hints(self) -> Hints:
        return [
            ("enter", "open"),
            ("command", "command"),
            ("pick", "pick"),
            ("export", "save recipe"),
            ("delete", "forget"),
            ("back", "back"),
        ]

    def _current(self) -> list[Entry]:
        return self.space.history.entries()[self.selected : self.selected + 1]

    def on_enter(self) -> None:
        def show(result: Result) -> None:
            self.space.overlay = result if result.events else self.space.overlay
            self.shell.push(ResultScreen(self.shell, self.space, result))

        if current := self._current():
            self.shell.open("opening", lambda _: self.space.history.load(current[0]), show)

    def on_delete(self) -> None:
        for entry in self._current():
            self.space.history.forget(entry)
            self.shell.say(f"Forgot {entry.analysis} of {entry.when:%Y-%m-%d %H:%M}")
        self.select(self.selected)

    def on_command(self) -> None:
        for entry in self._current():
            self.shell.push(CommandBox(self.shell, entry.command))

    def on_pick(self) -> None:
        for entry in self._current():
            self.picked = tuple(set(self.picked) ^ {entry.command})
        self.on_down()

    def on_export(self) -> None:
        """The picked results, or else the newest of each analysis."""
        from biotui.study.recipe import recipe_from_history, save_recipe

        entries = self.space.history.entries()
        if not entries:
            self.shell.warn("A recipe needs a result; run an analysis first")
            return
        newest = {entry.analysis: entry for entry in reversed(entries)}
        chosen = [entry for entry in entries if entry.command in self.picked] or [*newest.values()]
        recipe = recipe_from_history(chosen)

        def write(path: str, overwrite: bool, progress: Progress) -> None:
            save_recipe(recipe, path, overwrite)

        title = f"Save {', '.join(entry.analysis for entry in chosen)} as"
        ask_and_write(self.shell, title, f"{stem_of(self.space.rec.origin)}.toml", ".toml", write)

    def paint(self, cells: Cells) -> str:
        entries = self.space.history.entries()
        if not entries:
            cells.notice(f"No results yet; {self.shell.key_of('run')} runs an analysis")
            return ""
        rows = [
            [
                f"+{entry.analysis}" if entry.command in self.picked else entry.analysis,
                f"{entry.when:%Y-%m-%d %H:%M}",
                ",".join(entry.request.channels or ["all"]),
                " ".join(entry.steps),
                " ".join(f"{key}={value}" for key, value in entry.request.params.items()),
            ]
            for entry in entries
        ]
        header = ("analysis", "when", "channels", "steps", "parameters")
        draw_table(cells.rows(1, cells.height - 5), header, rows, self.selected)
        for entry in self._current():
            cells.paragraph(cells.height - 3, entry.command, DIM)
        return ""
