"""From paths to the screen that suits them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from biotui.formats import looks_readable, open_recording
from biotui.model.errors import MissingOptions
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.result import Result
from biotui.store.recent import recall
from biotui.tui.screens.browser import Browser
from biotui.tui.screens.loading import Loading
from biotui.tui.shell import Shell
from biotui.tui.workspace import Workspace


@dataclass(frozen=True)
class Wish:
    """What to open, and where to begin."""

    paths: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    screen: str = "browser"
    steps: tuple[str, ...] = ()
    follow: bool = False
    channel: str | None = None
    time: float | None = None
    depth: int = 1
    """Screens to keep below it."""


def begin(shell: Shell, wish: Wish) -> None:
    folders = [path for path in wish.paths if os.path.isdir(path) and not looks_readable(path)]
    shell.push(Loading(shell, next(iter([*folders, *wish.paths]), None)))
    if wish.screen == "survey" or (wish.screen == "check" and folders):
        from biotui.tui.screens.survey import Survey

        shell.push(Survey(shell, wish.paths, wish.options))
    elif wish.paths and not folders:
        open_wish(shell, wish)


def load(wish: Wish, progress: Progress) -> Recording | Result:
    """A recording, with the options that it last needed if it needs any; or a stored result."""
    if len(wish.paths) == 1 and wish.paths[0].lower().endswith((".h5", ".hdf5")):
        from biotui.study.stored import stored_result

        if result := stored_result(wish.paths[0]):
            return result
    if wish.follow:
        from biotui.runner.follow import open_once_begun

        return open_once_begun(wish.paths, lambda: _open(wish, progress))
    return _open(wish, progress)


def _open(wish: Wish, progress: Progress) -> Recording:
    progress.check()
    try:
        return open_recording(wish.paths, wish.options, progress)
    except MissingOptions:
        known = recall(wish.paths)
        if wish.options or not known or not known.options:
            raise
        return open_recording(wish.paths, known.options, progress)


def open_wish(shell: Shell, wish: Wish) -> None:
    def failed(error: Exception) -> None:
        if isinstance(error, MissingOptions):
            from biotui.tui.screens.load_form import LoadForm

            shell.push(LoadForm(shell, wish, error))
        else:
            shell.fail(error)

    label = f"opening {os.path.basename(wish.paths[0])}"
    shell.open(label, lambda p: load(wish, p), lambda found: show(shell, wish, found), failed)


def show(shell: Shell, wish: Wish, found: Recording | Result) -> None:
    shell.keep(wish.depth)
    if isinstance(found, Result):
        from biotui.tui.screens.result import ResultScreen

        shell.push(ResultScreen(shell, None, found, path=wish.paths[0]))
        return
    if not any(channel.n_samples for channel in found.channels):
        from biotui.tui.screens.no_signals import NoSignals

        shell.push(NoSignals(shell, wish, found))
        return
    shell.tasks.cancel(lambda task: isinstance(task.owner, Workspace))
    browser = Browser(shell, Workspace(shell, found, wish.steps or None))
    shell.push(browser)
    if wish.follow:
        browser.on_follow()
    browser.space.view.show(found, wish.channel, wish.time)
    if wish.screen == "check":
        browser.on_check()


def reopen(space: Workspace, **changes: Any) -> Wish:
    origin = space.source.origin
    return replace(Wish(origin.paths, origin.options), **changes)
