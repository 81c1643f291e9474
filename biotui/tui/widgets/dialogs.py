"""Small windows over a screen: a question, a choice, a text."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rich.cells import cell_len

from biotui.draw.cells import ACCENT, ALARM, CYAN, DIM, SELECTED, Cells, pad, wrap
from biotui.draw.table import first_shown
from biotui.model.channel import Channel
from biotui.model.errors import explain
from biotui.model.text import parse_time
from biotui.tui.screen import Hints, ListScreen, Screen, when
from biotui.tui.shell import Shell
from biotui.tui.widgets.editor import Editor


def window(cells: Cells, title: str, width: int, height: int) -> Cells:
    """A framed area of this inner size in the middle of `cells`."""
    width, height = min(width + 4, cells.width), min(height + 2, cells.height)
    left, top = (cells.width - width) // 2, (cells.height - height) // 3
    return cells.area(left, top, width, height).box(title, CYAN)


class Prompt(Screen):
    """Asks for a line. If `accept` raises a `ValueError`, it says why and asks again."""

    overlay = True

    def __init__(
        self,
        shell: Shell,
        question: str,
        accept: Callable[[str], Any],
        text: str = "",
        note: str = "",
        paths: bool = False,
    ) -> None:
        super().__init__(shell)
        self.question, self.accept, self.note, self.paths = question, accept, note, paths
        self.editor, self.error = Editor(text), ""

    def hints(self) -> Hints:
        return [("enter", "accept"), *when(self.paths, ("tab", "complete")), ("back", "cancel")]

    def paste(self, text: str) -> None:
        self.editor.insert(text)

    def raw_key(self, key: str) -> bool:
        self.error = ""
        if key == "tab" and self.paths:
            self.editor.complete_path()
        return self.editor.key(key)

    def on_enter(self) -> None:
        self.shell.close(self)
        try:
            if text := self.editor.text.strip():
                self.accept(text)
        except ValueError as error:
            self.error = str(error) if type(error) is ValueError else explain(error)
            self.shell.push(self)

    def paint(self, cells: Cells) -> str:
        width = min(68, cells.width - 4)
        note = self.error or self.note
        inner = window(cells, self.question, width, 1 + len(wrap(note, width)) if note else 1)
        self.editor.paint(inner.rows(0, 1))
        inner.paragraph(1, note, ALARM if self.error else DIM)
        return ""


def ask_time(shell: Shell, now: float, go: Callable[[float], Any]) -> None:
    def accept(text: str) -> None:
        go(parse_time(text) + (now if text[0] in "+-" else 0))

    shell.push(Prompt(shell, "Go to", accept, note="90, 5m, 01:30, or +30 from here"))


def channel_items(channels: Sequence[Channel]) -> list[tuple[str, str]]:
    return [(c.name, f"{c.kind} {c.sfreq:g} Hz{' bad' if c.bad else ''}") for c in channels]


class Picker(ListScreen):
    """A list of (name, description) that narrows as you type. `choose` gets the index."""

    overlay = True

    def __init__(
        self,
        shell: Shell,
        heading: str,
        items: Sequence[tuple[str, str]],
        choose: Callable[[int], Any],
        selected: int = 0,
        groups: Sequence[str] = (),
    ) -> None:
        super().__init__(shell)
        self.heading, self.items, self.choose, self.groups = heading, items, choose, groups
        self.editor, self.selected = Editor(), selected
        self.matches = list(range(len(items)))

    def count(self) -> int:
        return len(self.matches)

    def hints(self) -> Hints:
        return [("↑↓", "choose"), ("type", "to narrow"), ("enter", "accept"), ("back", "cancel")]

    def paste(self, text: str) -> None:
        self.editor.insert(text)
        self._narrow()

    def raw_key(self, key: str) -> bool:
        used = key not in ("home", "end") and self.editor.key(key)
        if used:
            self._narrow()
        return used

    def on_enter(self) -> None:
        if self.matches:
            self.shell.close(self)
            self.choose(self.matches[self.selected])

    def prefix(self, item: int) -> str:
        return ""

    def _narrow(self) -> None:
        query = self.editor.text.strip().lower()

        def rank(i: int) -> int | None:
            """Lower for a closer match; None for no match."""
            name, about = (part.lower() for part in self.items[i])
            if query in name:
                return 0 if name.rstrip(". ") == query else 1 if name.startswith(query) else 2
            everything = f"{name} {about} {self.groups[i].lower() if self.groups else ''}"
            return 3 if all(word in everything for word in query.split()) else None

        ranked = [(found, i) for i in range(len(self.items)) if (found := rank(i)) is not None]
        self.matches, self.selected = [i for _, i in sorted(ranked)], 0

    def paint(self, cells: Cells) -> str:
        names = sorted(cell_len(name) for name, _ in self.items) or [0]
        left = min(names[-1], cells.width - 10)
        right = max((cell_len(about) for _, about in self.items), default=0)
        if left + right + 8 > cells.width:  # The few longest names push their descriptions aside.
            left = names[len(names) * 9 // 10]
        lines: list[int | str] = []
        for i in self.matches:
            if self.groups and not self.editor.text and self.groups[i] not in lines:
                lines.append(self.groups[i])
            lines.append(i)
        width = max(left + right + 4 + len(self.prefix(0)), cell_len(self.heading) + 4, 30)
        inner = window(cells, self.heading, width, len(self.items) + len(set(self.groups)) + 1)
        self.editor.paint(inner.area(inner.write(0, 0, "/ ", DIM), 0, inner.width, 1))
        inner.right(0, f"{len(self.matches)}/{len(self.items)}", DIM)
        current = lines.index(self.matches[self.selected]) if self.matches else 0
        top = first_shown(current, len(lines), inner.height - 1)
        for y, line in enumerate(lines[top : top + inner.height - 1], 1):
            if isinstance(line, str):
                inner.write(0, y, line, ACCENT)
                continue
            name, about = self.items[line]
            text = f"{self.prefix(line)}{pad(name, max(left, cell_len(name)))} "
            if top + y - 1 == current:
                inner.write(0, y, pad(f"►{text}{about}", inner.width), SELECTED)
            else:
                inner.write(inner.write(1, y, text), y, about, DIM)
        if not self.matches:
            inner.write(1, 1, "Nothing matches", DIM)
        cut = self.matches and left + right + 2 > inner.width
        return self.items[self.matches[self.selected]][1] if cut else ""


class MultiPicker(Picker):
    """Space ticks one; Enter takes the ticked ones, or else all that match what was typed."""

    def __init__(
        self,
        shell: Shell,
        heading: str,
        items: Sequence[tuple[str, str]],
        take: Callable[[list[int]], Any],
        ticked: Iterable[int] = (),
    ) -> None:
        super().__init__(shell, heading, items, lambda _: take(self._chosen()))
        self.ticked = dict.fromkeys(ticked)

    def hints(self) -> Hints:
        return [("space", "tick"), ("*", "all shown"), ("type", "to narrow"), ("enter", "accept")]

    def prefix(self, item: int) -> str:
        return "[x] " if item in self.ticked else "[ ] "

    def raw_key(self, key: str) -> bool:
        if key not in ("space", "*"):
            return super().raw_key(key)
        items = self.matches if key == "*" else self.matches[self.selected : self.selected + 1]
        if all(i in self.ticked for i in items):
            self.ticked = {i: None for i in self.ticked if i not in items}
        else:
            self.ticked |= dict.fromkeys(items)
        if key == "space" and self.editor.text:
            self.editor.set("")
            self._narrow()
            self.select(items[0] if items else 0)
        elif key == "space":
            self.on_down()
        return True

    def _chosen(self) -> list[int]:
        return list(self.ticked) or (self.matches if self.editor.text else [])


class CommandBox(Screen):
    """Shows a command without a frame at its sides, so that it can be selected, and copies it."""

    overlay = True

    def __init__(self, shell: Shell, command: str) -> None:
        super().__init__(shell)
        self.command = command
        shell.host.copy_to_clipboard(command)

    def hints(self) -> Hints:
        return [("back", "close")]

    def on_enter(self) -> None:
        self.on_back()

    def paint(self, cells: Cells) -> str:
        starts = range(0, len(self.command), cells.width)
        lines = [self.command[start : start + cells.width] for start in starts]
        band = cells.rows(max(cells.height - len(lines) - 2, 0))
        band.fill()
        for y in (0, band.height - 1):
            band.rows(y, 1).fill("─", CYAN)
        band.write(2, 0, " The command that repeats this ", ACCENT)
        for y, line in enumerate(lines, 1):
            band.write(0, y, line)
        return "Also sent to the clipboard, if the terminal allows it"
