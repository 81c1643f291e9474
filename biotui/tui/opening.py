"""From paths to the screen that suits them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from textual.screen import Screen

from biotui.formats import looks_readable, open_recording
from biotui.model.errors import MissingOptions
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.tui.shell import Shell, make_screen
from biotui.tui.workspace import Workspace

if TYPE_CHECKING:
    from biotui.model.result import Result


@dataclass(frozen=True)
class OpenRequest:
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


def _folders(request: OpenRequest) -> list[str]:
    return [path for path in request.paths if os.path.isdir(path) and not looks_readable(path)]


def first_screen(request: OpenRequest) -> Screen[Any]:
    """The list of files, which stays below all others."""
    return make_screen("loading", next(iter([*_folders(request), *request.paths]), None))


def begin(app: Shell, request: OpenRequest) -> None:
    folders = _folders(request)
    if request.screen == "survey" or (request.screen == "check" and folders):
        app.show("survey", request.paths, request.options)
    elif request.paths and not folders:
        open_request(app, request)


def load(request: OpenRequest, progress: Progress) -> Recording | Result:
    """A recording, with the options that it last needed if it needs any; or a stored result."""
    if len(request.paths) == 1 and request.paths[0].lower().endswith((".h5", ".hdf5")):
        from biotui.study.stored import stored_result

        if result := stored_result(request.paths[0]):
            return result
    if request.follow:
        from biotui.runner.follow import open_once_begun

        return open_once_begun(request.paths, lambda: _open(request, progress))
    return _open(request, progress)


def _open(request: OpenRequest, progress: Progress) -> Recording:
    progress.check()
    try:
        return open_recording(request.paths, request.options, progress)
    except MissingOptions:
        from biotui.store.recent import recall

        known = recall(request.paths)
        if request.options or not known or not known.options:
            raise
        return open_recording(request.paths, known.options, progress)


def open_request(app: Shell, request: OpenRequest) -> None:
    def failed(error: Exception) -> None:
        if isinstance(error, MissingOptions):
            app.show("load_form", request, error)
        else:
            app.fail(error)

    label = f"opening {os.path.basename(request.paths[0])}"
    app.open(label, lambda p: load(request, p), lambda found: show(app, request, found), failed)


def show(app: Shell, request: OpenRequest, found: Recording | Result) -> None:
    app.keep(request.depth)
    if not isinstance(found, Recording):
        app.show("result", None, found, request.paths[0])
        return
    if not any(channel.n_samples for channel in found.channels):
        app.show("no_signals", request, found)
        return
    app.tasks.cancel(lambda task: isinstance(task.owner, Workspace))
    space = Workspace(app, found, request.steps or None)
    app.show("browser", space)
    if request.follow or found.stream:
        from biotui.tui.following import toggle_following, vigil_of

        vigil_of(space, request.settings).bell = request.bell
        toggle_following(space)
    space.view.show(found, request.channel, request.time)
    if request.screen not in ("browser", "survey"):
        app.show(request.screen, space)


def reopen(space: Workspace, **changes: Any) -> OpenRequest:
    origin = space.source.origin
    return replace(OpenRequest(origin.paths, origin.options), **changes)
