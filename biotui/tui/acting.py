"""What the app asks of the screen on top, be it a page, a dialog or the palette."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from textual.events import ScreenResume

Hints = Sequence[tuple[str, str]]
"""For the bottom row: (action names with spaces between, a word)."""


def when(condition: object, *hints: tuple[str, str]) -> Hints:
    return hints if condition else ()


class Acting:
    """Holds state, changes it in `action_<name>` methods, and shows it in `sync`."""

    labels: ClassVar[Mapping[str, str]] = {}
    """What actions do here, where the table's label is too general."""
    single: ClassVar[bool] = False
    """Whether asking for it again goes back to the one that is open."""

    def handler(self, action: str) -> Callable[[], Any] | None:
        """What the action does here; None if it is not offered."""
        return getattr(self, f"action_{action}", None)

    def label(self, action: str) -> str | None:
        return self.labels.get(action)

    def hints(self) -> Hints:
        return ()

    def take_key(self, key: str) -> bool:
        """Take a key before the bindings see it; True if it was used."""
        return False

    def waits(self, action: str) -> bool:
        """Whether the action needs work that is still under way. Its key is kept until then."""
        return False

    def sync(self) -> None:
        """Put the state into the widgets. Called once before each frame, so it must be cheap."""

    def finish_frame(self) -> None:
        """Paint the plots, and the rows around them."""

    def on_screen_resume(self, event: ScreenResume) -> None:
        event.refresh_styles = False  # They have just been applied, which takes a tenth of a frame.

    def _compositor_refresh(self: Any) -> None:
        """While frames are held back, Textual would render this one all the same, and drop it."""
        if not self.app._batch_count:
            super()._compositor_refresh()  # type: ignore[misc]
