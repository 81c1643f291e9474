"""Textual's option list and table, showing rows whose selection the screen keeps.

Both widgets measure every row that they hold, and a recording may have 100,000 events. So they
hold only a stretch of the rows around the selected one.
"""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.strip import Strip
from textual.widgets import DataTable, OptionList
from textual.widgets.option_list import Option

from biotui.draw.cells import ACCENT, DIM, PLAIN, Ink, Span, pad
from biotui.draw.table import cell_text
from biotui.model.text import plain
from biotui.tui.widgets.mouse import RowClicked, Wheeled
from biotui.tui.widgets.text import cut, style_of, text_of

_HELD = 160
_HIGHLIGHTED = "option-list--option-highlighted"
_MARGIN = 10
_SHORTEST_TEXT = 12


def _stretch(selected: int, n: int, held: range) -> range:
    """`held` while the selected row is well inside it; otherwise a new one around that row."""
    near = range(max(selected - _MARGIN, 0), min(selected + _MARGIN, n))
    if len(held) == min(n, _HELD) and held.start <= near.start and near.stop <= held.stop <= n:
        return held
    first = max(min(selected - _HELD // 2, n - _HELD), 0)
    return range(first, min(first + _HELD, n))


def _turn_wheel(widget: OptionList | DataTable[Any], event: events.MouseEvent, step: int) -> None:
    event.prevent_default().stop()
    widget.post_message(Wheeled(step))


def option_line(options: OptionList, at: int, spans: Sequence[Span]) -> Strip:
    """An option of one line, which need not pass through Textual's slow wrapping.

    Nor does the stylesheet's `reverse` reach an option there, and dim words would show in it.
    """
    width, chosen = options.scrollable_content_region.width, at == options.highlighted
    own = options.get_visual_style("option-list--option").rich_style
    own = options.get_component_rich_style(_HIGHLIGHTED) if chosen else own
    own += Style.from_meta({"option": at})
    spans, used = cut(spans, width)
    parts = [Segment(text, own if chosen else own + style_of(ink)) for text, ink in spans]
    return Strip([*parts, Segment(" " * (width - used), own)], width)


class Choices(OptionList, can_focus=False):
    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id, markup=False, compact=True)
        self._held = range(0)
        self._listed: list[tuple[int | None, Sequence[Span]]] = []

    def show(
        self, rows: Sequence[Sequence[Span]], selected: int, headings: Sequence[str] = ()
    ) -> None:
        """`headings` names each row's section. `rows` is only indexed, so it may be lazy."""
        self._held = _stretch(selected, len(rows), self._held)
        listed: list[tuple[int | None, Sequence[Span]]] = []
        for i in self._held:
            if headings and (not i or headings[i] != headings[i - 1]):
                listed.append((None, [(headings[i], ACCENT)]))
            listed.append((i, rows[i]))
        at = next((n for n, (i, _) in enumerate(listed) if i == selected), None)
        if listed != self._listed:
            self._listed = listed
            texts = (plain("".join(text for text, _ in spans)) for _, spans in listed)
            rows_of = zip(texts, listed, strict=True)
            self.set_options(Option(text, disabled=i is None) for text, (i, _) in rows_of)
            self.set_class(len(rows) > _HELD, "-partial")
        self.highlighted = at
        if at == 1 and listed[0][0] is None:
            self.scroll_to(y=0, animate=False, immediate=True)

    def render_line(self, y: int) -> Strip:
        at = self.scroll_offset.y + y
        if at >= len(self._listed):
            return super().render_line(y)
        return option_line(self, at, self._listed[at][1])

    def on_resize(self) -> None:
        self.call_next(self.scroll_to_highlight)

    def on_click(self, event: events.Click) -> None:
        event.prevent_default().stop()
        at = event.style.meta.get("option")
        if at is not None and (row := self._listed[at][0]) is not None:
            self.post_message(RowClicked(row))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        _turn_wheel(self, event, 1)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        _turn_wheel(self, event, -1)


class Table(DataTable[Text], can_focus=False):
    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id, cursor_type="row")
        self._held = range(0)
        self._listed: tuple[Any, ...] = ()
        self._given: tuple[Any, ...] = ()

    def show(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[Any]],
        selected: int,
        inks: Sequence[Ink] = (),
    ) -> None:
        """Numbers align right, and long text gives way so that every column is seen."""
        self._given = header, rows, selected, inks
        self._held = held = _stretch(selected, len(rows), self._held)
        room = (self.size.width or self.app.size.width) - 1
        part = [rows[i] for i in held]
        texts = [[cell_text(value) for value in row] for row in part]
        # Dim words would be patches in the selection's bar.
        own = [inks[i] if inks and (i, inks[i]) != (selected, DIM) else PLAIN for i in held]
        listed = (header, texts, own, room)
        if listed != self._listed:
            self._listed = listed
            n = len(header) or max(map(len, part), default=0)
            numeric = [bool(part) and all(_is_number(row[i]) for row in part) for i in range(n)]
            self._fill(header or [""] * n, texts, numeric, listed[2], room)
            self.show_header = bool(header)
            self.set_class(len(rows) > _HELD, "-partial")
        self.move_cursor(row=selected - held.start)

    def _fill(
        self,
        header: Sequence[str],
        texts: list[list[str]],
        numeric: list[bool],
        inks: list[Ink],
        room: int,
    ) -> None:
        widths = [max(1, *map(cell_len, column)) for column in zip(header, *texts, strict=True)]
        wordy = [i for i, is_number in enumerate(numeric) if not is_number]
        while wordy and sum(widths) + 2 * len(widths) > room:
            if widths[longest := max(wordy, key=widths.__getitem__)] <= _SHORTEST_TEXT:
                break
            widths[longest] -= 1
        # A cut number would be a wrong one, so a column that does not fit is left out.
        while len(widths) > 1 and sum(widths) + 2 * len(widths) > room + 2:
            widths.pop()
        if widths:
            widths[-1] += (
                0 if numeric[len(widths) - 1] else max(room - sum(widths) - 2 * len(widths), 0)
            )
        self.clear(columns=True)
        for title, width, right in zip(header, widths, numeric, strict=False):
            self.add_column(text_of(pad(title, width, right)), width=width)
        for row, ink in zip(texts, inks, strict=True):
            cells = zip(row, widths, numeric, strict=False)
            self.add_row(*(text_of((pad(*cell), ink)) for cell in cells))
        if not texts and widths:
            self.add_row(text_of(("none", DIM)))

    def on_resize(self) -> None:
        if self._given:
            self.show(*self._given)

    def on_click(self, event: events.Click) -> None:
        event.prevent_default().stop()
        if 0 <= (at := event.style.meta.get("row", -1)) < len(self._held):
            self.post_message(RowClicked(self._held[at]))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        _turn_wheel(self, event, 1)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        _turn_wheel(self, event, -1)


def _is_number(value: Any) -> bool:
    return value is None or isinstance(value, Real)
