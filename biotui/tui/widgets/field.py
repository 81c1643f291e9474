"""One line of text being typed."""

import glob
import os

from textual.widgets import Input

from biotui.model.text import plain

_EDITING = {"left", "right", "home", "end", "backspace", "delete", "shift+left", "shift+right"}


class Field(Input):
    """The first character typed replaces a proposed text; moving or deleting keeps it."""

    def __init__(self, text: str = "", placeholder: str = "") -> None:
        super().__init__(plain(text), plain(placeholder), compact=True)
        self._editing = set(_EDITING)
        self.set_reactive(Input.cursor_blink, False)  # An idle app sends nothing.

    @property
    def proposed(self) -> bool:
        return bool(self.value) and self.selected_text == self.value

    def leave(self, *keys: str) -> None:
        """Leave these editing keys to the screen."""
        self._editing -= set(keys)

    def edits_with(self, key: str) -> bool:
        return len(key) == 1 or key == "space" or key in self._editing

    def propose(self, text: str) -> None:
        self.value = plain(text)
        self.select_all()

    def complete_path(self) -> None:
        found = glob.glob(glob.escape(os.path.expanduser(self.value)) + "*")
        text = os.path.commonprefix(found) or self.value  # noqa: RUF071 (by letter, on purpose)
        is_folder = len(found) == 1 and os.path.isdir(text)
        self.value = plain(os.path.join(text, "") if is_folder else text)
        self.action_end()

    def action_cursor_left(self, select: bool = False) -> None:
        if self.proposed:
            self.action_end()
        super().action_cursor_left(select)

    def action_delete_left(self) -> None:
        if self.proposed:
            self.action_end()
        super().action_delete_left()
