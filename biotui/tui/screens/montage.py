"""Choosing a montage, and making or deleting one's own."""

import re

from biotui.model.errors import BiotuiError
from biotui.store.display import forget_montage, own_montages, save_montage
from biotui.tui.acting import Hints, when
from biotui.tui.base.dialogs import Picker, Prompt
from biotui.tui.montages import AVERAGE, BUILT_IN, in_montage, spelled
from biotui.tui.shown import AS_RECORDED
from biotui.tui.workspace import Workspace

_NEW = "new…"
_ABOUT = {
    AS_RECORDED: "Every channel, as it is in the file",
    AVERAGE: "Against the mean of the good EEG",
}


class MontagePicker(Picker):
    def __init__(self, space: Workspace) -> None:
        self.space, self.montages = space, {**BUILT_IN, **own_montages()}
        items = [
            (name, f"{n if n < 10 else ' '}  {_ABOUT.get(name) or _listed(traces)}")
            for n, (name, traces) in enumerate(self.montages.items())
        ]
        items.append((_NEW, "   Make your own, or change one, and save it by name"))
        names, shown = list(self.montages), space.page.name
        super().__init__("Montage", items, self._take, names.index(shown) if shown in names else 0)
        self.field.leave("delete")

    def _own(self) -> str:
        """The selected montage, if it is the user's."""
        name = self.items[self.matches[self.selected]][0] if self.matches else ""
        return name if name in self.montages and name not in BUILT_IN else ""

    def hints(self) -> Hints:
        return [*when(self._own(), ("del", "delete")), *super().hints()]

    def action_delete(self) -> None:
        if name := self._own():
            forget_montage(name)
            if self.space.page.name == name:
                self.space.show_montage(AS_RECORDED)
            self.app.close(self)
            self.app.say(f"Deleted the montage {name!r}: {', '.join(self.montages[name])}")

    def _take(self, i: int) -> None:
        if i < len(self.montages):
            self.space.show_montage(self.items[i][0])
        else:
            _ask_for_traces(self.space)


def _listed(traces: tuple[str, ...]) -> str:
    return ", ".join(map(spelled, traces[:4])) + ", …" * (len(traces) > 4)


def _ask_for_traces(space: Workspace) -> None:
    """It starts from what the browser shows."""
    page = space.page

    def check(text: str) -> None:
        traces = [trace for trace in re.split(r"\s*[,;]\s*", text) if trace]
        if missing := in_montage(space.rec, _NEW, traces).missing:
            raise BiotuiError(
                f"{space.rec.name} cannot give {', '.join(missing)}; check the labels"
            )

        def save(name: str) -> None:
            if name.lower() in (*BUILT_IN, _NEW):
                raise BiotuiError(f"{name!r} is built in; choose another name")
            save_montage(name, traces)
            space.show_montage(name)

        own = "" if page.name in BUILT_IN else page.name
        note = "It is kept for all recordings, in place of any of that name"
        space.app.push_screen(Prompt("Name of the montage", save, own, note))

    listed = [page.rec.channels[i].name for i in space.view.listed(page.rec)]
    shown = (
        listed if space.view.picked or page.name not in ("", AVERAGE, *BUILT_IN) else page.derived
    )
    note = "From top to bottom, as in Fp1-F7, C3-M2, Cz-avg, O1"
    space.app.push_screen(Prompt("Traces of the montage", check, ", ".join(shown), note))


SCREEN = MontagePicker
