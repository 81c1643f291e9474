"""The form for what a file does not state, with the traces that the answers give."""

import os
from dataclasses import replace
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal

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
from biotui.tui.base.form import Form
from biotui.tui.opening import OpenRequest, show
from biotui.tui.widgets.plot import Plot
from biotui.tui.widgets.traces import paint_preview, preview_envelope

_SAVE = Param("save_profile", str, None, "Keep these options under this name", optional=True)
_WITH_DTYPE = ("byte_order", "order", "offset", "scale", "unit")


class LoadForm(Form):
    def __init__(self, request: OpenRequest, missing: MissingOptions | None = None) -> None:
        needed = missing.needed if missing else ()
        first = [*needed, *_WITH_DTYPE] if "dtype" in needed else [*needed]
        if len(request.paths) > 1:
            first.append("shifts")
        params = sorted(describe(LoadOptions), key=lambda p: [*first, p.name].index(p.name))
        offers = {name: tuple(words) for name, words in SPELLINGS.items()}
        offers |= {"profile": tuple(profile_names()), **(missing.choices if missing else {})}  # type: ignore[dict-item]
        super().__init__([*params, _SAVE], request.options, offers=offers)
        self.request, self.verb = request, "open"
        self.placeholders = {"save_profile": "no", **dict.fromkeys(needed, "needed")}
        self._room = (0, 0)
        self._preview: tuple[Recording, Envelope | None] | str = ""

    def headline(self) -> list[Span]:
        names = " + ".join(map(os.path.basename, self.request.paths))
        return [("Loading options", STRONG), (f"  {names}", DIM)]

    def _options(self) -> dict[str, Any]:
        return {key: value for key, value in self.values().items() if key != _SAVE.name}

    def changed(self) -> None:
        options, size = self._options(), self._room

        def work(progress: Progress) -> tuple[Recording, Envelope | None]:
            rec = open_recording(self.request.paths, options, progress)
            return rec, preview_envelope(rec, *size, self.app.look.graphics).fill(
                rec, progress
            ) if rec.duration else None

        def failed(error: Exception) -> None:
            self._preview = explain(error)
            if isinstance(error, MissingOptions):
                self.offers |= {name: tuple(words) for name, words in error.choices.items()}
                self.placeholders |= dict.fromkeys(error.needed, "needed")

        self.work("preview", "reading", work, lambda x: setattr(self, "_preview", x), failed, 0.05)

    def submit(self, values: dict[str, Any]) -> None:
        request = replace(self.request, options=self._options())

        def done(rec: Recording) -> None:
            if name := values.get(_SAVE.name):
                save_profile(name, dict(rec.origin.options))
            show(self.app, request, rec)

        def work(progress: Progress) -> Recording:
            return open_recording(request.paths, request.options, progress)

        self.app.tasks.cancel(lambda task: task.owner is self)
        self._room = (0, 0)  # Should the opening fail, the preview starts again.
        self.app.open("opening", work, done, self.refuse)

    def body(self) -> ComposeResult:
        preview = Plot(self.paint).add_class("panel")
        preview.border_title = "Preview"
        yield Horizontal(self.fields("Options", beside=False), preview)

    def paint(self, cells: Cells) -> None:
        size = cells.width, cells.height - 1
        if self._room != size and not self.app.opening:
            self._room = size
            self.changed()
        if isinstance(self._preview, str):
            cells.paragraph(0, self._preview, YELLOW)
            return
        rec, data = self._preview
        cells.write(
            0,
            0,
            f"{count(len(rec.channels), 'channel')} · {rates_text(rec)} · {length(rec.duration)}",
        )
        if data:
            paint_preview(cells.rows(1), rec, data)


SCREEN = LoadForm
