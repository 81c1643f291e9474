"""Asking for a file name, and writing it without overwriting unasked."""

import os
import re
from collections.abc import Callable
from typing import Any

from biotui.model.atomic import FileExists
from biotui.model.progress import Progress
from biotui.model.recording import Origin
from biotui.tui.shell import Shell
from biotui.tui.widgets.dialogs import Picker, Prompt

Writer = Callable[[str, bool, Progress], Any]
"""Takes the path, whether to overwrite, and progress. May return a list of warnings."""


def stem_of(origin: Origin) -> str:
    name = os.path.basename(origin.paths[0]) if origin.paths else "result"
    return re.sub(r"[^\w-]+", "_", os.path.splitext(name)[0])


def ask_and_write(shell: Shell, title: str, name: str, kinds: str, write: Writer) -> None:
    def start(path: str, overwrite: bool = False) -> None:
        def done(outcome: Any) -> None:
            notes = [n for n in outcome if isinstance(n, str)] if isinstance(outcome, list) else []
            (shell.warn if notes else shell.say)("; ".join([f"Wrote {path}", *notes]))

        def failed(error: Exception) -> None:
            if not isinstance(error, FileExists):
                shell.fail(error)
                return
            choices = [("Keep it", "write nothing"), ("Replace it", "")]
            question = f"{os.path.basename(path)} exists"
            shell.push(Picker(shell, question, choices, lambda i: start(path, True) if i else None))

        label = f"writing {os.path.basename(path)}"
        shell.tasks.start(shell, path, label, lambda p: write(path, overwrite, p), done, failed)

    def chosen(text: str) -> None:
        start(os.path.abspath(os.path.expanduser(text)))

    shell.push(Prompt(shell, title, chosen, name, f"End the name in {kinds}", paths=True))
