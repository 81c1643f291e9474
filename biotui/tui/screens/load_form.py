"""The form for what a file does not state, with the traces that the answers give."""

import os
from dataclasses import replace
from typing import Any

from biotui.draw.cells import DIM, STRONG, YELLOW, Cells, Span
from biotui.draw.facts import rates_text
from biotui.formats import LoadOptions, open_recording
from biotui.formats.options import SPELLINGS
from biotui.formats.profiles import profile_names, save_profile
from biotui.model.envelope import Envelope
from biotui.model.errors import MissingOptions, explain
from biotui.model.params import Param, describe
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import count, length
from biotui.tui.opening import Wish, show
from biotui.tui.shell import Shell
from biotui.tui.widgets.form import Form
from biotui.tui.widgets.traces import paint_preview, preview_envelope

_SAVE = Param("save_profile", str, None, "Keep these options under this name", optional=True)
_WITH_DTYPE = ("byte_order", "order", "offset", "scale", "unit")


class LoadForm(Form):
    def __init__(self, shell: Shell, wish: Wish, missing: MissingOptions | None = None) -> None:
        needed = missing.needed if missing else ()
        first = [*needed, *_WITH_DTYPE] if "dtype" in needed else [*needed]
        if len(wish.paths) > 1:
            first.append("shifts")
        params = sorted(describe(LoadOptions), key=lambda p: [*first, p.name].index(p.name))
        offers = {name: tuple(words) for name, words in SPELLINGS.items()}
        offers |= {"profile": tuple(profile_names()), **(missing.choices if missing else {})}  # type: ignore[dict-item]
        super().__init__(shell, [*params, _SAVE], wish.options, offers=offers)
        self.wish, self.verb = wish, "open"
        self.placeholders = {"save_profile": "no", **dict.fromkeys(needed, "needed")}
        self._size = (0, 0)
        self._preview: tuple[Recording, Envelope | None] | str = ""

    def title(self) -> list[Span]:
        names = " + ".join(map(os.path.basename, self.wish.paths))
        return [("Loading options", STRONG), (f"  {names}", DIM)]

    def _options(self) -> dict[str, Any]:
        return {key: value for key, value in self.values().items() if key != _SAVE.name}

    def changed(self) -> None:
        options, size = self._options(), self._size

        def work(progress: Progress) -> tuple[Recording, Envelope | None]:
            rec = open_recording(self.wish.paths, options, progress)
            return rec, preview_envelope(rec, *size).fill(rec, progress) if rec.duration else None

        def failed(error: Exception) -> None:
            self._preview = explain(error)
            if isinstance(error, MissingOptions):
                self.offers |= {name: tuple(words) for name, words in error.choices.items()}
                self.placeholders |= dict.fromkeys(error.needed, "needed")

        self.shell.tasks.start(
            self, "preview", "reading", work, lambda x: setattr(self, "_preview", x), failed, 0.05
        )

    def submit(self, values: dict[str, Any]) -> None:
        wish = replace(self.wish, options=self._options())

        def done(rec: Recording) -> None:
            if name := values.get(_SAVE.name):
                save_profile(name, dict(rec.origin.options))
            show(self.shell, wish, rec)

        def work(progress: Progress) -> Recording:
            return open_recording(wish.paths, wish.options, progress)

        self.shell.tasks.cancel(lambda task: task.owner is self)
        self._size = (0, 0)  # Should the opening fail, the preview starts again.
        self.shell.open("opening", work, done, self.refuse)

    def paint(self, cells: Cells) -> str:
        width = min(max(cells.width * 2 // 5, 30), 56)
        reading = self.paint_fields(cells.area(0, 1, width, cells.height), beside=False)
        inner = cells.area(width, 0, cells.width, cells.height).box("Preview")
        size = inner.width, inner.height - 1
        if self._size != size and not self.shell.opening:
            self._size = size
            self.changed()
        if isinstance(self._preview, str):
            inner.paragraph(0, self._preview, YELLOW)
            return reading
        rec, data = self._preview
        inner.write(
            0,
            0,
            f"{count(len(rec.channels), 'channel')} · {rates_text(rec)} · {length(rec.duration)}",
        )
        if data:
            paint_preview(inner.rows(1), rec, data)
        return reading
