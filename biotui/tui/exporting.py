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
    def start(path: str, overwrite: bool = False) -> None:
        def done(outcome: Any) -> None:
            notes = [n for n in outcome if isinstance(n, str)] if isinstance(outcome, list) else []
            (app.warn if notes else app.say)("; ".join([f"Wrote {path}", *notes]))

        def failed(error: Exception) -> None:
            if not isinstance(error, FileExists):
                app.fail(error)
                return
            choices = [("Keep it", "write nothing"), ("Replace it", "")]
            question = f"{os.path.basename(path)} exists"
            app.push_screen(Picker(question, choices, lambda i: start(path, True) if i else None))

        label = f"writing {os.path.basename(path)}"
        app.tasks.start(app, path, label, lambda p: write(path, overwrite, p), done, failed)

    def chosen(text: str) -> None:
        start(os.path.abspath(os.path.expanduser(text)))

    app.push_screen(Prompt(title, chosen, name, f"End the name in {kinds}", paths=True))
