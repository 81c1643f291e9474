"""Keeping the traces at the live edge of a stream or a growing file, and the monitor current."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

from biotui.draw.cells import ALARM, GREEN
from biotui.formats import refresh
from biotui.formats.lsl.connection import Connection, connection_to
from biotui.model.errors import BiotuiError
from biotui.model.text import clock
from biotui.runner.follow import Update
from biotui.runner.monitor import Monitor, Status
from biotui.tui.workspace import Workspace

_POLL_SECONDS, _LINGER_SECONDS = 0.4, 3.0
_FRAME_SECONDS = 0.13
"""Between two steps of a stream's traces. The judging goes on beside them, at its own pace."""


@dataclass
class Vigil:
    """What outlasts a pause."""

    monitor: Monitor
    connection: Connection | None
    bell: bool = False


_vigils: WeakKeyDictionary[Workspace, Vigil] = WeakKeyDictionary()


def vigil_of(space: Workspace, settings: Mapping[str, Any] | None = None) -> Vigil:
    """`settings` are the check's, and count only the first time."""
    if space not in _vigils:
        chosen = {**space.app.config.check_settings(), **(settings or {})}
        connection = connection_to(space.source.origin.paths)
        _vigils[space] = Vigil(Monitor(space.source, chosen), connection)
        if connection:
            _close_once_left(space, connection)
    return _vigils[space]


def _close_once_left(space: Workspace, connection: Connection) -> None:
    """Closed screens stay in memory for a while, and their stream would go on being received."""
    app = space.app
    if space.shown or app.opening:
        app.later(_LINGER_SECONDS, lambda: _close_once_left(space, connection))
    elif not any(v.connection is connection and s.shown for s, v in _vigils.items()):
        connection.close()


def toggle_following(space: Workspace) -> None:
    if space.following:
        space.following.stop()
        going_on = f"Paused; the stream goes on, and {space.app.key_of('follow')} catches up"
        space.app.say(going_on if space.source.stream else "No longer following")
    elif _has_ica(space):
        raise BiotuiError("ICA is fitted to a recording that holds still; remove that step first")
    else:
        space.following = Following(space)


def _has_ica(space: Workspace) -> bool:
    """Each new second would give a new fit, in which the numbers mean other components."""
    return any(step.partition(":")[0] == "ica" for step in space.steps)


class Following:
    def __init__(self, space: Workspace) -> None:
        self.space, self._vigil = space, vigil_of(space)
        self.stalled = False
        self._polled = 0.0
        space.set_source(refresh(space.source))
        space.report, space.view.live, space.view.at_edge = None, True, True
        space.app.later(0.01, self._tick)

    def stop(self) -> None:
        self.space.following = self.space.report = None
        self.space.view.live = self.space.view.at_edge = False

    def _tick(self) -> None:
        space, began = self.space, time.monotonic()
        if space.following is not self or not space.shown:
            return
        if _has_ica(space):
            self.stop()
            space.app.warn("No longer following, since ICA needs a recording that holds still")
            return
        if space.source.stream:  # It is in memory, so this takes no time.
            if (rec := refresh(space.source)) is not space.source:
                space.set_source(rec)
            self.stalled = bool(rec.stream and rec.stream.trouble)
        traces = space.view.at_edge and getattr(space.app.base, "shows_traces", False)
        brisk = space.source.stream and traces and not self.stalled
        space.app.later(_FRAME_SECONDS if brisk else _POLL_SECONDS, self._tick)
        due = not brisk or began - self._polled >= _POLL_SECONDS
        if due and not space.app.tasks.busy(self, "poll"):
            self._polled = began
            self._poll()

    def _poll(self) -> None:
        space, monitor, given = self.space, self._vigil.monitor, self.space.source

        def done(outcome: tuple[Update, Status]) -> None:
            update, status = outcome
            if space.following is not self:
                return
            if update.report is not space.report:
                space.report = update.report
            if not given.stream:
                self.stalled = status.stopped
                if update.rec is not given:  # A mark made meanwhile is put back by `set_source`.
                    space.set_source(replace(update.rec, origin=space.source.origin))
            self._announce(update)

        def failed(error: Exception) -> None:
            self.stop()
            space.app.fail(error)
            if self._vigil.bell:
                space.app.bell()

        space.app.tasks.start(self, "poll", "", lambda _: monitor.poll(given), done, failed)

    def _announce(self, update: Update) -> None:
        app = self.space.app
        for change in update.changes:
            app.say(f"{clock(change.time)} {change.text}", ALARM if change.fault else GREEN)
        if update.changes and hasattr(app.base, "vigil"):
            app.message = None  # The monitor has its log, and this row for the worst electrode.
        news = (*update.changes, update.regraded)
        if self._vigil.bell and any(change and change.fault for change in news):
            app.bell()
