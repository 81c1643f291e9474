"""Text for Textual's widgets. It all passes here, so that none is read as markup or as codes."""

from collections.abc import Sequence
from functools import cache

from rich.cells import cell_len
from rich.color import Color
from rich.style import Style
from rich.text import Text
from textual.widgets import Static

from biotui.draw.cells import BOLD, DEFAULT, FAINT, PLAIN, REVERSE, RGB, Ink, Span, fit
from biotui.model.text import plain


def _colour(code: int) -> Color | None:
    if code == DEFAULT:
        return None
    return Color.parse(f"#{code & ~RGB:06x}") if code & RGB else Color.from_ansi(code)


@cache
def style_of(ink: Ink) -> Style:
    bold, dim, reverse = (bool(ink.attributes & bit) or None for bit in (BOLD, FAINT, REVERSE))
    return Style(
        color=_colour(ink.fg), bgcolor=_colour(ink.bg), bold=bold, dim=dim, reverse=reverse
    )


def text_of(*spans: Span | str) -> Text:
    parts = ((span, PLAIN) if isinstance(span, str) else span for span in spans)
    return Text.assemble(*((plain(text), style_of(ink)) for text, ink in parts))


def cut(spans: Sequence[Span], room: int) -> tuple[list[Span], int]:
    """As much as fits, and its width."""
    kept, used = [], 0
    for text, ink in spans:
        kept.append((fit(text, room - used), ink))
        used += cell_len(kept[-1][0])
    return kept, used


class Words(Static):
    """A `Static` that may be told the same in every frame, and repaints only on a change."""

    _shown: object = None

    def show(self, *spans: Span | str) -> None:
        self.show_lines([spans])

    def show_lines(self, lines: "list[tuple[Span | str, ...]]") -> None:
        if lines != self._shown:
            self._shown = lines
            sized = any(s and s.is_auto for s in (self.styles.width, self.styles.height))
            self.update(Text("\n").join(text_of(*line) for line in lines), layout=sized)
