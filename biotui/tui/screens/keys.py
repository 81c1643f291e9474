"""The list of keys, and the palette that finds an action by name."""

from biotui.draw.cells import ACCENT, STRONG, Cells, Span, pad
from biotui.draw.facts import show_part
from biotui.tui.actions import Action, key_text
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.shell import Shell
from biotui.tui.widgets.dialogs import Picker

_COLUMN = 39


def _keys(action: Action, shell: Shell) -> str:
    name = str if shell.look.glyphs == "ascii" else key_text
    return " ".join(
        [name(key) for key in action.keys if key != "ctrl+j" and "shift" not in key][:2]
    )


def palette(shell: Shell) -> Picker:
    offered = [(action, label) for action, label in shell.offered() if action.name != "palette"]
    offered.sort(key=lambda pair: pair[0].group == "Move")
    handlers = [shell.handler(action.name) for action, _ in offered]
    items = [(label, _keys(action, shell)) for action, label in offered]
    return Picker(shell, "Actions", items, lambda i: (handlers[i] or str)())


class Help(ListScreen):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.offered = shell.offered()

    def title(self) -> list[Span]:
        return [("Keys", STRONG)]

    def hints(self) -> Hints:
        return [("up down", "scroll"), ("back", "back"), ("quit", "quit")]

    def count(self) -> int:
        return len(self.offered)

    def paint(self, cells: Cells) -> str:
        across = min(max(cells.width // _COLUMN, 1), 4)
        width, y = min(cells.width // across, _COLUMN + 6), 0
        content = Cells(cells.width, len(self.offered) + 8)
        for group in reversed(dict.fromkeys(action.group for action, _ in self.offered)):
            members = [pair for pair in self.offered if pair[0].group == group]
            rows = -(-len(members) // across)
            content.write(0, y, group, STRONG)
            for i, (action, label) in enumerate(members):
                line = content.area(i // rows * width, y + 1 + i % rows, width, 1)
                line.write(
                    line.write(0, 0, pad(_keys(action, self.shell), 9, right=True), ACCENT) + 1,
                    0,
                    label,
                )
            y += rows + 1
        self.selected = show_part(cells, content.rows(0, y), self.selected)
        return "biotui is a research tool, not a medical device"
