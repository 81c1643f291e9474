"""From paths to the screen that suits them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from textual.screen import Screen

from biotui.formats import looks_readable, open_recording
from biotui.model.errors import MissingOptions
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.result import Result
from biotui.store.recent import recall
from biotui.tui.shell import Shell, make_screen
from biotui.tui.workspace import Workspace


@dataclass(frozen=True)
class Wish:
    """What to open, and where to begin."""

    paths: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    screen: str = "browser"
    """The name of a screen of the recording, or "survey" for the table of a folder."""
    steps: tuple[str, ...] = ()
    follow: bool = False
    channel: str | None = None
    time: float | None = None
    depth: int = 1
    """Screens to keep below it."""
    bell: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Both are for following: whether a fault rings, and what to check."""


def _folders(wish: Wish) -> list[str]:
    return [path for path in wish.paths if os.path.isdir(path) and not looks_readable(path)]


def first_screen(wish: Wish) -> Screen[Any]:
    """The list of files, which stays below all others."""
    return make_screen("loading", next(iter([*_folders(wish), *wish.paths]), None))


def begin(app: Shell, wish: Wish) -> None:
    folders = _folders(wish)
    if wish.screen == "survey" or (wish.screen == "check" and folders):
        app.show("survey", wish.paths, wish.options)
    elif wish.paths and not folders:
        open_wish(app, wish)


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


def open_wish(app: Shell, wish: Wish) -> None:
    def failed(error: Exception) -> None:
        if isinstance(error, MissingOptions):
            app.show("load_form", wish, error)
        else:
            app.fail(error)

    label = f"opening {os.path.basename(wish.paths[0])}"
    app.open(label, lambda p: load(wish, p), lambda found: show(app, wish, found), failed)


def show(app: Shell, wish: Wish, found: Recording | Result) -> None:
    app.keep(wish.depth)
    if isinstance(found, Result):
        app.show("result", None, found, wish.paths[0])
        return
    if not any(channel.n_samples for channel in found.channels):
        app.show("no_signals", wish, found)
        return
    app.tasks.cancel(lambda task: isinstance(task.owner, Workspace))
    space = Workspace(app, found, wish.steps or None)
    app.show("browser", space)
    if wish.follow or found.stream:
        from biotui.tui.following import toggle_following, vigil_of

        vigil_of(space, wish.settings).bell = wish.bell
        toggle_following(space)
    space.view.show(found, wish.channel, wish.time)
    if wish.screen not in ("browser", "survey"):
        app.show(wish.screen, space)


def reopen(space: Workspace, **changes: Any) -> Wish:
    origin = space.source.origin
    return replace(Wish(origin.paths, origin.options), **changes)
