"""Keeping the browser at the live edge of a growing file, and its verdicts current."""

from dataclasses import replace

from biotui.draw.cells import ALARM, GREEN, YELLOW
from biotui.model.text import clock
from biotui.runner.follow import Follower, Update
from biotui.tui.workspace import Workspace

_POLL_SECONDS = 0.4
_INKS = {"bad": ALARM, "span": ALARM, "stopped": YELLOW}


def toggle_following(space: Workspace) -> None:
    if space.following:
        space.following.stop()
        space.app.say("No longer following")
    else:
        space.following = Following(space)


class Following:
    def __init__(self, space: Workspace) -> None:
        self.space = space
        self._follower = Follower(space.source, space.app.config.check_settings())
        space.set_source(self._follower.rec)
        self.stalled = False
        space.report, space.view.live, space.view.at_edge = None, True, True
        space.app.later(0.01, self._poll)

    def stop(self) -> None:
        self.space.following = self.space.report = None
        self.space.view.live = self.space.view.at_edge = False

    def _poll(self) -> None:
        space, follower = self.space, self._follower
        if space.following is not self or not space.shown:
            return
        given = follower.rec = space.source

        def done(update: Update) -> None:
            if space.following is self:
                # A mark made meanwhile is put back by `set_source`.
                self._show(update, grew=update.rec is not given)
                space.app.later(_POLL_SECONDS, self._poll)

        def failed(error: Exception) -> None:
            self.stop()
            space.app.fail(error)

        space.app.tasks.start(self, "poll", "", lambda _: follower.poll(), done, failed)

    def _show(self, update: Update, grew: bool) -> None:
        space = self.space
        space.report, self.stalled = update.report, self._follower.stopped
        if grew:
            space.set_source(replace(update.rec, origin=space.source.origin))
        for change in update.changes:
            space.app.say(f"{clock(change.time)} {change.text}", _INKS.get(change.event, GREEN))
