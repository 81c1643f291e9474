"""Modal screens: a question, a choice, a text."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rich.cells import cell_len
from textual import events, getters
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen

from biotui.draw.cells import ALARM, DIM, PLAIN, Span, pad
from biotui.model.channel import Channel
from biotui.model.errors import explain
from biotui.model.text import parse_time, plain, shell_line
from biotui.tui.acting import Acting, Hints, when
from biotui.tui.base.backdrop import Backdrop
from biotui.tui.base.screen import Selecting
from biotui.tui.shell import Shell
from biotui.tui.widgets.bars import HintBar, StatusBar
from biotui.tui.widgets.field import Field
from biotui.tui.widgets.lists import Choices
from biotui.tui.widgets.mouse import RowClicked, Wheeled
from biotui.tui.widgets.text import Words


class Dialog(Acting, Backdrop, ModalScreen[None], inherit_bindings=False):
    """A framed window over a screen. A click beside it cancels."""

    app = getters.app(Shell)
    AUTO_FOCUS = "Field"

    def __init__(self, heading: str) -> None:
        super().__init__()
        self.window = Vertical(id="window")
        self.window.border_title = Content(plain(heading))
        self._status, self._hints = StatusBar(), HintBar()

    def body(self) -> ComposeResult:
        yield from ()

    def reading(self) -> str:
        return ""

    def compose(self) -> ComposeResult:
        with self.window:
            yield from self.body()
        yield self._status
        yield self._hints

    def finish_frame(self) -> None:
        self._status.show_text(self.app.message or (self.reading(), PLAIN), wrapped=True)
        self._hints.show_hints(self.hints())

    def action_back(self) -> None:
        self.app.close(self)

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.app.perform("back")


class Prompt(Dialog):
    """Asks for a line. If `accept` raises a `ValueError`, it says why and asks again."""

    def __init__(
        self,
        question: str,
        accept: Callable[[str], Any],
        text: str = "",
        note: str = "",
        paths: bool = False,
    ) -> None:
        super().__init__(question)
        self.question, self.accept, self.note, self.paths = question, accept, note, paths
        self.field, self.remark, self.error = Field(text), Words(id="note"), ""

    def body(self) -> ComposeResult:
        yield self.field
        yield self.remark

    def hints(self) -> Hints:
        return [("enter", "accept"), *when(self.paths, ("tab", "complete")), ("back", "cancel")]

    def take_key(self, key: str) -> bool:
        self.error = ""
        if key == "tab" and self.paths:
            self.field.complete_path()
        return key == "tab"

    def sync(self) -> None:
        self.remark.display = bool(self.error or self.note)
        self.remark.show((self.error, ALARM) if self.error else (self.note, DIM))

    def action_enter(self) -> None:
        self.app.close(self)
        try:
            if text := self.field.value.strip():
                self.accept(text)
        except ValueError as error:
            again = Prompt(self.question, self.accept, self.field.value, self.note, self.paths)
            again.error = str(error) if type(error) is ValueError else explain(error)
            self.app.push_screen(again)


def ask_time(app: Shell, now: float, go: Callable[[float], Any]) -> None:
    def accept(text: str) -> None:
        go(parse_time(text) + (now if text[0] in "+-" else 0))

    app.push_screen(Prompt("Go to", accept, note="90, 5m, 01:30, or +30 from here"))


def channel_items(channels: Sequence[Channel]) -> list[tuple[str, str]]:
    return [(c.name, f"{c.kind} {c.sfreq:g} Hz{' bad' if c.bad else ''}") for c in channels]


def closeness(query: str, name: str, about: str = "") -> int | None:
    """Lower for a closer match; None for no match. All in lower case."""
    if query in name:
        return 0 if name.rstrip(". ") == query else 1 if name.startswith(query) else 2
    return 3 if all(word in f"{name} {about}" for word in query.split()) else None


class _Rows(Sequence[list[Span]]):
    """A picker's rows, made only when they are shown."""

    def __init__(self, matches: Sequence[int], make: Callable[[int], list[Span]]) -> None:
        self._matches, self._make = matches, make

    def __len__(self) -> int:
        return len(self._matches)

    def __getitem__(self, at: Any) -> Any:
        return self._make(self._matches[at])


class Picker(Selecting, Dialog):
    """A list of (name, description) that narrows as you type. `choose` gets the index."""

    def __init__(
        self,
        heading: str,
        items: Sequence[tuple[str, str]],
        choose: Callable[[int], Any],
        selected: int = 0,
        groups: Sequence[str] = (),
    ) -> None:
        super().__init__(heading)
        self.items, self.choose, self.groups, self.selected = items, choose, groups, selected
        self.matches = list(range(len(items)))
        self.field = Field(placeholder="Type to narrow")
        self.field.leave("home", "end")
        self.choices = Choices()
        self._query, self._least = "", max(cell_len(heading) + 4, 30)
        self._names = sorted(cell_len(name) for name, _ in items) or [0]
        self._abouts = max((cell_len(about) for _, about in items), default=0)
        self._cut_short = False

    def body(self) -> ComposeResult:
        yield self.field
        yield self.choices

    def count(self) -> int:
        return len(self.matches)

    def hints(self) -> Hints:
        return [("↑↓", "choose"), ("type", "to narrow"), ("enter", "accept"), ("back", "cancel")]

    def prefix(self, item: int) -> str:
        return ""

    def reading(self) -> str:
        if not self.matches:
            return "Nothing matches"
        name, about = self.items[self.matches[self.selected]]
        if cell_len(name) > self.app.size.width // 2:
            return name
        return about if self._cut_short else ""

    def action_enter(self) -> None:
        if self.matches:
            self.app.close(self)
            self.choose(self.matches[self.selected])

    def on_input_changed(self) -> None:
        self.app.call(self.narrow)

    def on_row_clicked(self, click: RowClicked) -> None:
        self.select(click.row)
        self.app.call(self.clicked)

    def clicked(self) -> None:
        self.action_enter()

    def on_wheeled(self, wheel: Wheeled) -> None:
        self.app.call(lambda: self.select(self.selected + wheel.step))

    def narrow(self) -> None:
        query = self.field.value.strip().lower()
        if query == self._query:
            return
        self._query, ranked = query, []
        for i, (name, about) in enumerate(self.items):
            more = f"{about} {self.groups[i] if self.groups else ''}"
            if (rank := closeness(query, name.lower(), more.lower())) is not None:
                ranked.append((rank, i))
        self.matches, self.selected = [i for _, i in sorted(ranked)], 0

    def sync(self) -> None:
        columns, rows = self.app.size
        left = min(self._names[-1], columns - 10, max(columns - self._abouts - 9, columns // 2))
        if left + self._abouts + 9 > columns:  # The few longest names push their descriptions.
            left = min(left, self._names[len(self._names) * 9 // 10])
        width = max(left + self._abouts + 4 + len(self.prefix(0)), self._least) + 4
        height = len(self.items) + len(set(self.groups)) + 3
        self._cut_short = width > columns
        self.window.styles.width = min(width, columns)
        self.window.styles.height = max(min(height, rows - 4), 4)
        counter = f"{len(self.matches)}/{len(self.items)}"
        if self.window.border_subtitle != counter:
            self.window.border_subtitle = counter

        def row(item: int) -> list[Span]:
            name, about = self.items[item]
            name = pad(name, min(max(left, cell_len(name)), max(left, columns // 2)))
            return [(f" {self.prefix(item)}{name}  ", PLAIN), (about, DIM)]

        sections = () if self._query else self.groups
        self.choices.show(_Rows(self.matches, row), self.selected, sections)


class MultiPicker(Picker):
    """Space ticks one; Enter takes the ticked ones, or else all that match what was typed."""

    def __init__(
        self,
        heading: str,
        items: Sequence[tuple[str, str]],
        take: Callable[[list[int]], Any],
        ticked: Iterable[int] = (),
    ) -> None:
        super().__init__(heading, items, lambda _: take(self._chosen()))
        self.ticked = dict.fromkeys(ticked)

    def hints(self) -> Hints:
        return [("space", "tick"), ("*", "all shown"), ("type", "to narrow"), ("enter", "accept")]

    def prefix(self, item: int) -> str:
        return "[x] " if item in self.ticked else "[ ] "

    def clicked(self) -> None:
        self._tick([self.matches[self.selected]])

    def take_key(self, key: str) -> bool:
        if key not in ("space", "*"):
            return False
        items = self.matches if key == "*" else self.matches[self.selected : self.selected + 1]
        self._tick(items)
        if key == "space" and self.field.value:
            self.field.value = ""
            self.narrow()
            self.select(items[0] if items else 0)
        elif key == "space":
            self.action_down()
        return True

    def _tick(self, items: Sequence[int]) -> None:
        if all(i in self.ticked for i in items):
            for i in items:
                del self.ticked[i]
        else:
            self.ticked |= dict.fromkeys(items)

    def _chosen(self) -> list[int]:
        return list(self.ticked) or (self.matches if self.field.value else [])


class CommandBox(Dialog):
    """Shows a command without a frame at its sides, so that it can be selected, and copies it."""

    def __init__(self, command: str) -> None:
        super().__init__("The command that repeats this")
        self.command, self.words = shell_line(command), Words()
        self.app.copy_to_clipboard(self.command)

    def body(self) -> ComposeResult:
        yield self.words

    def hints(self) -> Hints:
        return [("back", "close")]

    def reading(self) -> str:
        return "Also sent to the clipboard, if the terminal allows it"

    def sync(self) -> None:
        width = max(self.app.size.width, 1)
        starts = range(0, len(self.command), width)
        self.words.show_lines([(self.command[start : start + width],) for start in starts])

    def action_enter(self) -> None:
        self.action_back()
