"""A form made from declared parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget

from biotui.draw.cells import ACCENT, ALARM, DIM, PLAIN
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.params import Param
from biotui.tui.acting import Hints, when
from biotui.tui.base.dialogs import MultiPicker, Picker, channel_items
from biotui.tui.base.screen import ListScreen
from biotui.tui.widgets.field import Field
from biotui.tui.widgets.text import Words


class Form(ListScreen):
    """Subclasses give `submit`, place `fields()` in their `body`, and may follow `changed`."""

    def __init__(
        self,
        params: Sequence[Param],
        values: Mapping[str, Any],
        channels: Sequence[Channel] = (),
        offers: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        super().__init__()
        self.params, self.channels, self.error = params, channels, ""
        self.inputs = [Field(p.text(values.get(p.name, p.default))) for p in params]
        self.offers = {p.name: ("yes", "no") if p.type is bool else p.choices for p in params}
        self.offers |= {name: tuple(words) for name, words in (offers or {}).items()}
        self.placeholders = {p.name: "auto" for p in params if p.role in ("event", "limit")}
        self.event_labels: Sequence[tuple[str, str]] = ()
        """What a field for events offers: labels, each with a note."""
        self.verb = "run"
        self._typed = [field.value for field in self.inputs]
        self._captions, self._notes = Words(classes="names"), Words(classes="notes")
        self._problem, self._with_help = Words(id="problem"), True

    def submit(self, values: dict[str, Any]) -> None:
        """Raise a `BiotuiError` to keep the form open with that line."""
        raise NotImplementedError

    def changed(self) -> None:
        pass

    def fields(self, title: str = "Parameters", beside: bool = True) -> Widget:
        """The panel of fields, with their help `beside` them, and any error below."""
        self._with_help = beside
        # Names and notes are one widget each, since every widget adds to the time to open.
        columns = Horizontal(self._captions, Vertical(*self.inputs, classes="inputs"), self._notes)
        rows = VerticalScroll(columns, can_focus=False)
        panel = Vertical(
            rows, self._problem, id="fields", classes="panel" + " narrow" * (not beside)
        )
        panel.border_title = title
        return panel

    def body(self) -> ComposeResult:
        yield self.fields()

    def values(self) -> dict[str, Any]:
        """The fields' texts; an emptied field has its default."""
        texts = {p: field.value.strip() for p, field in zip(self.params, self.inputs, strict=True)}
        known = {channel.name for channel in self.channels}
        return {p.name: _whole_labels(p, text, known) for p, text in texts.items() if text}

    def count(self) -> int:
        return len(self.params)

    def select(self, row: int) -> None:
        super().select(row)
        if self.inputs:
            self.set_focus(self.inputs[self.selected], scroll_visible=False)

    def hints(self) -> Hints:
        if not self.params:
            return [("enter", self.verb), ("back", "cancel")]
        p = self.params[self.selected]
        return [
            ("enter", self.verb),
            ("↑↓", "field"),
            *when(self.offers[p.name], ("←→", "choose")),
            *when(self._choices(p), ("/", "pick")),
            *when(p.role == "file", ("tab", "complete")),
            ("back", "cancel"),
        ]

    def reading(self) -> str:
        return self.params[self.selected].help if self.params else ""

    def take_key(self, key: str) -> bool:
        if not self.params:
            return False
        p, field = self.params[self.selected], self.inputs[self.selected]
        offers = self.offers[p.name]
        if key == "?" and key in self.app.actions["help"].keys:
            self.app.perform("help")
        elif key == "tab" and p.role == "file" and field.value and not field.proposed:
            field.complete_path()
        elif key in ("tab", "shift+tab"):
            self.select((self.selected + (1 if key == "tab" else -1)) % len(self.params))
        elif key in ("left", "right", "space") and offers:
            words = ["", *offers] if p.optional else list(offers)
            at = words.index(field.value) if field.value in words else -1
            field.propose(words[(at + (-1 if key == "left" else 1)) % len(words)])
        elif key == "/" and self._choices(p) and not _within_label(p, field):
            self._pick(p, field)
        else:
            return False
        return True

    def action_enter(self) -> None:
        try:
            self.submit(self.values())
        except BiotuiError as error:
            self.refuse(error)

    def refuse(self, error: Exception) -> None:
        """Show why, and go to the field that the message names."""
        if not isinstance(error, BiotuiError | OSError):
            self.app.fail(error)
            return
        self.error = str(error)
        named = (i for i, p in enumerate(self.params) if f"{p.name}: " in self.error)
        self.select(next(named, self.selected))

    def sync(self) -> None:
        self._captions.show_lines(
            [
                ((f"{'►' if on else ' '}{p.name.replace('_', ' ')}", ACCENT if on else PLAIN),)
                for i, p in enumerate(self.params)
                for on in [i == self.selected]
            ]
        )
        units = [p.unit or ("◄►" if self.offers[p.name] else "") for p in self.params]
        width = max(map(len, units), default=0)
        self._notes.show_lines(
            [
                ((f"{unit:{width}}  {p.help}" if self._with_help else unit, DIM),)
                for p, unit in zip(self.params, units, strict=True)
            ]
        )
        for p, field in zip(self.params, self.inputs, strict=True):
            field.placeholder = self.placeholders.get(p.name, "auto" if p.optional else "none")
        self._problem.display = bool(self.error)
        self._problem.show((self.error, ALARM))
        if self.focused:
            self.focused.scroll_visible(animate=False, immediate=True)

    def on_input_changed(self) -> None:
        typed = [field.value for field in self.inputs]
        if typed != self._typed:
            self._typed, self.error = typed, ""
            self.app.call(self.changed)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(self.focused, Field):
            self.selected = self.inputs.index(self.focused)
            self.app.redraw()

    def _choices(self, p: Param) -> Sequence[object]:
        return {"channel": self.channels, "event": self.event_labels}.get(p.role, ())

    def _pick(self, p: Param, field: Field) -> None:
        def take(chosen: Sequence[int]) -> None:
            field.propose(",".join(names[i] for i in chosen))

        if p.role == "event":
            items, names = list(self.event_labels), [label for label, _ in self.event_labels]
        else:
            items, names = channel_items(self.channels), [c.name for c in self.channels]
        if p.many:
            self.app.push_screen(MultiPicker(p.name, items, take))
        else:
            self.app.push_screen(Picker(p.name, items, lambda i: take([i])))


def _within_label(p: Param, field: Field) -> bool:
    """An event's label may hold a slash, as `Stimulus/S  1` does."""
    return p.role == "event" and bool(field.value) and not field.proposed


def _whole_labels(p: Param, text: str, known: set[str]) -> Any:
    """A label that holds a comma is still one channel."""
    return [text] if p.many and text in known else text
