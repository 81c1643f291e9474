"""One line of text being typed."""

import glob
import os

from rich.cells import cell_len

from biotui.draw.cells import DIM, PLAIN, REVERSE, STRONG, Cells
from biotui.model.text import plain


class Editor:
    """The first character typed replaces a proposed text; moving or deleting keeps it."""

    def __init__(self, text: str = "") -> None:
        self.set(text)

    def set(self, text: str, proposed: bool = True) -> None:
        self.text, self.caret, self.proposed = text, len(text), proposed

    def insert(self, text: str) -> None:
        if self.proposed:
            self.set("", False)
        text = plain(text.strip("\r\n"))
        self.text = self.text[: self.caret] + text + self.text[self.caret :]
        self.caret += len(text)

    def key(self, key: str) -> bool:
        """Returns whether the key was one for editing."""
        before, after = self.text[: self.caret], self.text[self.caret :]
        match key:
            case "left" | "right":
                self.caret = min(max(self.caret + (1 if key == "right" else -1), 0), len(self.text))
            case "home" | "ctrl+a":
                self.caret = 0
            case "end" | "ctrl+e":
                self.caret = len(self.text)
            case "backspace" | "ctrl+h":
                self.text, self.caret = before[:-1] + after, max(self.caret - 1, 0)
            case "delete":
                self.text = before + after[1:]
            case "ctrl+u":
                self.text, self.caret = after, 0
            case _ if key == "space" or len(key) == 1:
                self.insert(" " if key == "space" else key)
            case _:
                return False
        self.proposed = False
        return True

    def complete_path(self) -> None:
        found = glob.glob(glob.escape(os.path.expanduser(self.text)) + "*")
        text = os.path.commonprefix(found) or self.text  # noqa: RUF071 (by letter, on purpose)
        is_folder = len(found) == 1 and os.path.isdir(text)
        self.set(os.path.join(text, "") if is_folder else text, False)

    def paint(self, row: Cells, active: bool = True, placeholder: str = "") -> None:
        before = self.text[: self.caret] if active else self.text
        while active and before and cell_len(before) >= row.width:
            before = before[1:]
        x = row.write(0, 0, before, STRONG if active else PLAIN)
        if active:
            under_caret = self.text[self.caret : self.caret + 1] or " "
            x = row.write(x, 0, under_caret, PLAIN._replace(attributes=REVERSE))
            row.write(x, 0, self.text[self.caret + 1 :], STRONG)
        if not self.text:
            row.write(x, 0, placeholder, DIM)
