"""The form that exports a recording's signals or marks."""

import os
from dataclasses import dataclass
from typing import Any

from textual.app import ComposeResult

import biotui
from biotui.draw.cells import DIM, STRONG, Span
from biotui.export.signals import WRITERS, export_signals
from biotui.model.errors import BiotuiError
from biotui.model.params import build, describe, param
from biotui.model.progress import Progress
from biotui.tui.base.form import Form
from biotui.tui.exporting import start_writing, stem_of
from biotui.tui.widgets.text import Words
from biotui.tui.workspace import Workspace


@dataclass(frozen=True)
class _Choices:
    file: str = param(
        "", "Its ending names the format; for BIDS, the dataset's folder", role="file"
    )
    channels: tuple[str, ...] | None = param(None, "Labels, with commas between", role="channel")
    start: float | None = param(None, "From this time", unit="s", low=0, role="time")
    stop: float | None = param(None, "Up to this time", unit="s", low=0, role="time")
    anonymise: bool = param(False, "Leave out what names the subject and the day")
    bids: str | None = param(None, "Add it to a BIDS dataset under a name like sub-01_task-rest")


class ExportForm(Form):
    def __init__(self, space: Workspace) -> None:
        self.rec = space.rec
        values = {"file": f"{stem_of(self.rec.origin)}_clean.edf", "channels": space.picked or None}
        super().__init__(describe(_Choices), values, self.rec.channels)
        self.placeholders = {
            "channels": "all",
            "start": "the start",
            "stop": "the end",
            "bids": "no",
        }
        self.verb = "export"

    def headline(self) -> list[Span]:
        return [("Export", STRONG), (f"  {' '.join([self.rec.name, *self.rec.origin.steps])}", DIM)]

    def body(self) -> ComposeResult:
        formats = Words(classes="note")
        formats.show(f"Signals: {' '.join(WRITERS)}. Marks: .tsv .json")
        yield formats
        yield self.fields()

    def submit(self, values: dict[str, Any]) -> None:
        rec, chosen = self.rec, build(_Choices, values)
        part = chosen.channels, chosen.start, chosen.stop
        marks = chosen.file.lower().endswith((".tsv", ".json")) and not chosen.bids
        if not chosen.file:
            raise BiotuiError("file: it needs a name")
        if marks and (chosen.start or chosen.stop or chosen.anonymise):
            raise BiotuiError(
                "marks are written whole; leave start, stop and anonymise as they were"
            )

        def write(path: str, overwrite: bool, progress: Progress) -> Any:
            if chosen.bids:
                from biotui.export.bids_tree import export_bids

                return export_bids(
                    rec, path, chosen.bids, overwrite, progress, *part, chosen.anonymise
                )
            if marks:
                return biotui.save(rec, path, overwrite)
            return export_signals(rec, path, overwrite, progress, *part, anonymise=chosen.anonymise)

        if not (marks or chosen.bids or os.path.splitext(chosen.file)[1].lower() in WRITERS):
            raise BiotuiError(f"file: end its name in one of {' '.join(WRITERS)} .tsv .json")
        self.app.close(self)
        start_writing(self.app, chosen.file, write)


SCREEN = ExportForm
