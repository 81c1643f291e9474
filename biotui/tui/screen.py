"""What every screen and dialog is."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from biotui.draw.cells import Cells, Span

if TYPE_CHECKING:
    from biotui.tui.shell import Shell

Hints = Sequence[tuple[str, str]]
"""For the bottom row: (action names with spaces between, a word)."""


def when(condition: object, *hints: tuple[str, str]) -> Hints:
    return hints if condition else ()


class Screen:
    """Holds state, changes it in `on_<action>` methods, and paints it."""

    overlay: ClassVar[bool] = False
    """A dialog, painted over the screen below it."""
    wordy: ClassVar[bool] = False
    """Whether its read-out is a sentence, which wraps over the body instead of being cut."""
    labels: ClassVar[Mapping[str, str]] = {}
    """What actions do here, where the table's label is too general."""

    def __init__(self, shell: "Shell") -> None:
        self.shell = shell

    def title(self) -> list[Span]:
        return []

    def badges(self) -> list[Span]:
        """The right end of the top row."""
        return []

    def hints(self) -> Hints:
        return ()

    def paint(self, cells: Cells) -> str:
        """Draw the body, and return the read-out for the status row."""
        raise NotImplementedError

    def raw_key(self, key: str) -> bool:
        """Take a key before it is looked up as an action; True if it was used."""
        return False

    def waits(self, action: str) -> bool:
        """Whether the action needs work that is still under way. Its key is kept until then."""
        return False

    def handler(self, action: str) -> Callable[[], Any] | None:
        return getattr(self, f"on_{action}", None)

    def label(self, action: str) -> str | None:
        return self.labels.get(action)

    def on_back(self) -> None:
        self.shell.close(self)


class ListScreen(Screen):
    """A screen with one selected row."""

    wordy = True
    selected = 0

    def count(self) -> int:
        raise NotImplementedError

    def select(self, row: int) -> None:
        self.selected = max(min(row, self.count() - 1), 0)

    def on_up(self) -> None:
        self.select(self.selected - 1)

    def on_down(self) -> None:
        self.select(self.selected + 1)

    def on_far_up(self) -> None:
        self.select(self.selected - 10)

    def on_far_down(self) -> None:
        self.select(self.selected + 10)

    def on_first(self) -> None:
        self.select(0)

    def on_last(self) -> None:
        self.select(self.count())
