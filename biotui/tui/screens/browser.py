"""The channel browser, with montages on the digits and keys for the check's artefacts."""

import os
from typing import ClassVar

from biotui.model.errors import BiotuiError
from biotui.model.text import clock, length
from biotui.tui.base.browsing import Browsing
from biotui.tui.base.dialogs import Prompt
from biotui.tui.base.recording import point_at


class Browser(Browsing):
    labels: ClassVar = {
        **Browsing.labels,
        "montage": "Choose a montage, or press 0-9",
        "next_view": "The large trace on or off",
    }

    def take_key(self, key: str) -> bool:
        """A digit shows the montage of that number, unless the user has given it an action."""
        if key not in tuple("0123456789") or any(key in a.keys for a in self.app.actions.values()):
            return False
        names = list(self.space.montages())
        if int(key) >= len(names):
            raise BiotuiError(f"There is no montage {key}; {self.app.key_of('montage')} makes one")
        self.space.show_montage(names[int(key)])
        return True

    def waits(self, action: str) -> bool:
        stepping = action in ("next_artefact", "previous_artefact")
        return (stepping and self.space.findings is None and self.space.checking) or super().waits(
            action
        )

    def action_next_view(self) -> None:
        self.view.detail = not (self.shape.page and self.shape.page.detail)

    def action_next_artefact(self) -> None:
        self._go_to_artefact(1)

    def action_previous_artefact(self) -> None:
        self._go_to_artefact(-1)

    def _go_to_artefact(self, direction: int) -> None:
        found, report = self.space.artefacts, self.space.findings
        if report is None:
            self.app.warn(f"It is not checked yet; {self.app.key_of('check')} checks it")
        elif event := found.beyond(self.view.time, direction):
            names = found.channels.get(event, ())
            point_at(self.space, names, event.onset, event.onset + event.duration)
            where = f" on {', '.join(names[:6])}{', …' * (len(names) > 6)}" if names else ""
            place = f"{found.events.index(event) + 1} of {len(found.events)}"
            when = f"at {clock(event.onset, 1)} for {length(event.duration)}"
            self.app.warn(f"{place}: {event.label} {when}{where}")
        else:
            so_far = " so far; the check goes on" * report.provisional
            self.app.warn(f"No {'later' if direction > 0 else 'earlier'} artefact{so_far}")

    def action_take_marks(self) -> None:
        from biotui.store.sharing import take_marks

        def take(path: str) -> None:
            notes = take_marks(self.space.source, os.path.expanduser(path))
            self.space.reload_marks()
            (self.app.warn if notes else self.app.say)(
                "; ".join([f"Took the marks in {path}", *notes])
            )

        note = "A .json file of marks, as the export writes it"
        self.app.push_screen(Prompt("Add the marks of", take, note=note, paths=True))


SCREEN = Browser
