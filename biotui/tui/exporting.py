"""Asking for a file name, and writing it without overwriting unasked."""

import os
import re
from collections.abc import Callable
from typing import Any

from biotui.draw import maps
from biotui.draw.maps import MapFrame
from biotui.model.atomic import FileExists
from biotui.model.figures import Page
from biotui.model.progress import Progress
from biotui.model.recording import Origin
from biotui.model.result import Result
from biotui.tui.base.dialogs import Picker, Prompt
from biotui.tui.shell import Shell

Writer = Callable[[str, bool, Progress], Any]
"""Takes the path, whether to overwrite, and progress. May return a list of warnings."""


def stem_of(origin: Origin) -> str:
    name = os.path.basename(origin.paths[0]) if origin.paths else "result"
    return re.sub(r"[^\w-]+", "_", os.path.splitext(name)[0])


def export_shown(
    app: Shell, result: Result, page: Page | None, frame: MapFrame | None = None, view: str = "Map"
) -> None:
    """Export a result; a figure shows the `page`, or the map at `frame`, that is on the screen."""

    def write(path: str, overwrite: bool, progress: Progress) -> None:
        from biotui.export.results import VIEWS, export_page, export_result

        if page:
            export_page(result, page, path, overwrite)
        elif frame and path.lower().endswith((".png", ".svg")):
            column = frame.column if frame.count == 1 else None
            export_result(
                result,
                path,
                overwrite,
                map=frame.name,
                column=column,
                view=VIEWS[maps.VIEWS.index(view)],
            )
        else:
            export_result(result, path, overwrite)

    kinds = ".png or .svg for a figure, .h5 to reopen it, or .csv .json .mat .npz"
    name = f"{stem_of(result.origin)}_{result.analysis}.png"
    ask_and_write(app, "Export the result to", name, kinds, write)


def ask_and_write(app: Shell, title: str, name: str, kinds: str, write: Writer) -> None:
    note = f"End the name in {kinds}"
    app.push_screen(Prompt(title, lambda text: start_writing(app, text, write), name, note, True))


def start_writing(app: Shell, name: str, write: Writer, overwrite: bool = False) -> None:
    path = os.path.abspath(os.path.expanduser(name))

    def done(outcome: Any) -> None:
        notes = [n for n in outcome if isinstance(n, str)] if isinstance(outcome, list) else []
        (app.warn if notes else app.say)("; ".join([f"Wrote {path}", *notes]))

    def answered(replace: int) -> None:
        if replace:
            start_writing(app, path, write, True)

    def failed(error: Exception) -> None:
        if isinstance(error, FileExists):
            choices = [("Keep it", "write nothing"), ("Replace it", "")]
            app.push_screen(Picker(f"{os.path.basename(path)} exists", choices, answered))
        else:
            app.fail(error)

    label = f"writing {os.path.basename(path)}"
    app.tasks.start(app, path, label, lambda p: write(path, overwrite, p), done, failed)
