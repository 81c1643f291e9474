"""The results kept for this recording, with the commands and the recipe that repeat them."""

from typing import ClassVar

from textual.app import ComposeResult

from biotui.draw.cells import DIM
from biotui.model.progress import Progress
from biotui.model.result import Result
from biotui.store.history import Entry
from biotui.tui.acting import Hints
from biotui.tui.base.dialogs import CommandBox
from biotui.tui.base.recording import RecordingScreen
from biotui.tui.base.screen import ListScreen
from biotui.tui.exporting import ask_and_write, stem_of
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.text import Words
from biotui.tui.workspace import Workspace


class HistoryScreen(RecordingScreen, ListScreen):
    heading, single = "History", True
    labels: ClassVar = {
        "enter": "Open the result",
        "delete": "Forget the result",
        "pick": "Pick it for the recipe",
        "export": "Save a recipe",
    }

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.picked: tuple[str, ...] = ()
        self.table, self.note = Table().add_class("panel"), Words(classes="note")

    def body(self) -> ComposeResult:
        yield self.table
        yield self.note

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

    def action_enter(self) -> None:
        def show(result: Result) -> None:
            self.space.overlay = result if result.events else self.space.overlay
            self.app.show("result", self.space, result)

        if current := self._current():
            self.app.open("opening", lambda _: self.space.history.load(current[0]), show)

    def action_delete(self) -> None:
        for entry in self._current():
            self.space.history.forget(entry)
            self.app.say(f"Forgot {entry.analysis} of {entry.when:%Y-%m-%d %H:%M}")
        self.select(self.selected)

    def action_command(self) -> None:
        for entry in self._current():
            self.app.push_screen(CommandBox(entry.command))

    def action_pick(self) -> None:
        for entry in self._current():
            self.picked = tuple(set(self.picked) ^ {entry.command})
        self.action_down()

    def action_export(self) -> None:
        """The picked results, or else the newest of each analysis."""
        from biotui.study.recipe import recipe_from_history, save_recipe

        entries = self.space.history.entries()
        if not entries:
            self.app.warn("A recipe needs a result; run an analysis first")
            return
        newest = {entry.analysis: entry for entry in reversed(entries)}
        chosen = [entry for entry in entries if entry.command in self.picked] or [*newest.values()]
        recipe = recipe_from_history(chosen)

        def write(path: str, overwrite: bool, progress: Progress) -> None:
            save_recipe(recipe, path, overwrite)

        title = f"Save {', '.join(entry.analysis for entry in chosen)} as"
        ask_and_write(self.app, title, f"{stem_of(self.space.rec.origin)}.toml", ".toml", write)

    def sync(self) -> None:
        entries = self.space.history.entries()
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
        self.table.show(header, rows, self.selected)
        none = f"No results yet; {self.app.key_of('run')} runs an analysis"
        self.note.show((entries[self.selected].command if entries else none, DIM))


SCREEN = HistoryScreen
