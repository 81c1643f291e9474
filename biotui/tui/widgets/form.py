"""A form made from declared parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

from biotui.draw.cells import ACCENT, ALARM, DIM, PLAIN, Cells, pad, wrap
from biotui.draw.table import first_shown
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.params import Param
from biotui.tui.screen import Hints, ListScreen, when
from biotui.tui.shell import Shell
from biotui.tui.widgets.dialogs import MultiPicker, Picker, channel_items
from biotui.tui.widgets.editor import Editor


class Form(ListScreen):
    """Subclasses give `submit`, and may show a preview that follows `changed`."""

    def __init__(
        self,
        shell: Shell,
        params: Sequence[Param],
        values: Mapping[str, Any],
        channels: Sequence[Channel] = (),
        offers: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        super().__init__(shell)
        self.params, self.channels, self.error = params, channels, ""
        self.editors = [Editor(p.text(values.get(p.name, p.default))) for p in params]
        self.offers = {p.name: ("yes", "no") if p.type is bool else p.choices for p in params}
        self.offers |= {name: tuple(words) for name, words in (offers or {}).items()}
        self.placeholders: dict[str, str] = {}
        self.verb = "run"

    def submit(self, values: dict[str, Any]) -> None:
        """Raise a `BiotuiError` to keep the form open with that line."""
        raise NotImplementedError

    def changed(self) -> None:
        pass

    def values(self) -> dict[str, Any]:
        """The fields' texts; an emptied field has its default."""
        texts = {
            p: editor.text.strip() for p, editor in zip(self.params, self.editors, strict=True)
        }
        known = {channel.name for channel in self.channels}
        return {p.name: _whole_labels(p, text, known) for p, text in texts.items() if text}

    def count(self) -> int:
        return len(self.params)

    def hints(self) -> Hints:
        if not self.params:
            return [("enter", self.verb), ("back", "cancel")]
        p = self.params[self.selected]
        return [
            ("enter", self.verb),
            ("↑↓", "field"),
            *when(self.offers[p.name], ("←→", "choose")),
            *when(p.role == "channel" and self.channels, ("/", "pick")),
            *when(p.role == "file", ("tab", "complete")),
            ("back", "cancel"),
        ]

    def paste(self, text: str) -> None:
        if self.params:
            self.editors[self.selected].insert(text)
            self._edited()

    def raw_key(self, key: str) -> bool:
        if key == "?" or not self.params:
            return False
        p, editor = self.params[self.selected], self.editors[self.selected]
        before, offers = editor.text, self.offers[p.name]
        if key == "tab" and p.role == "file" and editor.text and not editor.proposed:
            editor.complete_path()
        elif key in ("tab", "shift+tab"):
            self.selected = (self.selected + (1 if key == "tab" else -1)) % len(self.params)
        elif key in ("left", "right", "space") and offers:
            words = ["", *offers] if p.optional else list(offers)
            at = words.index(editor.text) if editor.text in words else -1
            editor.set(words[(at + (-1 if key == "left" else 1)) % len(words)])
        elif key == "/" and p.role == "channel" and self.channels:
            self._pick(p, editor)
        elif not editor.key(key):
            return False
        if editor.text != before:
            self._edited()
        return True

    def on_enter(self) -> None:
        try:
            self.submit(self.values())
        except BiotuiError as error:
            self.refuse(error)

    def refuse(self, error: Exception) -> None:
        """Show why, and go to the field that the message names."""
        if not isinstance(error, BiotuiError | OSError):
            self.shell.fail(error)
            return
        self.error = str(error)
        named = (i for i, p in enumerate(self.params) if f"{p.name}: " in self.error)
        self.selected = next(named, self.selected)

    def paint_fields(self, cells: Cells, beside: bool = True) -> str:
        """The fields, with their help `beside` them, and any error below. Returns the help."""
        problem = wrap(self.error, cells.width)[:4] if self.error else []
        room = max(cells.height - len(problem), 1)
        top = first_shown(self.selected, len(self.params), room)
        names = max((len(p.name) for p in self.params), default=0) + 2
        box = min(max(cells.width // 4, 18), 40) if beside else cells.width - names - 1
        shown = range(top, min(top + room, len(self.params)))
        for y, i in enumerate(shown):
            p, active = self.params[i], i == self.selected
            name = f"{'►' if active else ' '}{p.name.replace('_', ' ')}"
            x = cells.write(0, y, pad(name, names + 1), ACCENT if active else PLAIN)
            unit = f" {p.unit}" if p.unit else " ◄►" if self.offers[p.name] else ""
            blank = self.placeholders.get(p.name, "auto" if p.optional else "none")
            self.editors[i].paint(cells.area(x, y, box - len(unit) - 1, 1), active, blank)
            cells.write(x + box - len(unit) - 1, y, unit, DIM)
            if beside:
                cells.write(x + box + 1, y, p.help, DIM)
        if shown.stop < len(self.params):
            cells.write(0, len(shown) - 1, "↓" if self.selected != shown.stop - 1 else "►", ACCENT)
        for y, line in enumerate(problem, min(len(shown) + 1, room)):
            cells.write(0, y, line, ALARM)
        return self.params[self.selected].help if self.params else ""

    def _edited(self) -> None:
        self.error = ""
        self.changed()

    def _pick(self, p: Param, editor: Editor) -> None:
        def take(chosen: Sequence[int]) -> None:
            editor.set(",".join(self.channels[i].name for i in chosen))
            self._edited()

        items = channel_items(self.channels)
        if p.many:
            self.shell.push(MultiPicker(self.shell, p.name, items, take))
        else:
            self.shell.push(Picker(self.shell, p.name, items, lambda i: take([i])))


def _whole_labels(p: Param, text: str, known: set[str]) -> Any:
    """A label that holds a comma is still one channel."""
    return [text] if p.many and text in known else text
