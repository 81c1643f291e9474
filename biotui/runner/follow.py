"""Verdicts on the last stretch of a file that is still being written."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from biotui.analyses.quality.settings import CheckSettings
from biotui.formats import can_follow, refresh
from biotui.model.errors import BiotuiError, MissingOptions
from biotui.model.params import build
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.text import count, length
from biotui.runner.check import run_check
from biotui.steps import apply_steps

LAST = 10.0
POLL = 0.25
SHORTEST = 2.0
"""Seconds of recording from which there is a verdict."""
BEGINNING = 10.0
"""Seconds for which a new file may go without them."""
RECOVERY = 3.0
"""Seconds of recording for which a bad channel must have been good again."""
PATIENCE = 5.0, 90.0
"""The least and most seconds of waiting before a file counts as stopped."""
CATCH_UP = 12
"""Checks in one poll. A longer burst of writing is judged only at its end."""


@dataclass(frozen=True)
class Change:
    event: Literal["bad", "recovered", "span", "stopped", "resumed", "grade"]
    time: float
    """Seconds into the recording."""
    text: str
    """The whole message, for people."""
    channel: str | None = None
    flags: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class Update:
    rec: Recording
    """The same object as before while the file has not grown."""
    report: Report | None
    """Likewise while there was nothing new to judge; None until there are two seconds."""
    changes: tuple[Change, ...]
    regraded: Change | None = None
    """The headline, when the last stretch has become unusable or has stopped being so."""


def open_once_begun(paths: Sequence[str], open_files: Callable[[], Recording]) -> Recording:
    """Open files that a recorder may only just have created.

    A header may be half written, and a few rows of text do not yet tell the rate.
    """
    deadline = time.time() + BEGINNING
    while True:
        written = max((os.path.getmtime(path) for path in paths if os.path.isfile(path)), default=0)
        waiting = time.time() < min(deadline, written + BEGINNING)
        try:
            rec = open_files()
            if not waiting or rec.duration >= SHORTEST or not can_follow(rec):
                return rec
        except BiotuiError as error:
            if not waiting or isinstance(error, MissingOptions):
                raise
        time.sleep(POLL)


class Follower:
    """Call `poll` about twice a second, from one thread at a time.

    `rec` must be as opened: any preprocessing goes in `steps`. It may be assigned between polls,
    as when the user marks a channel.
    """

    def __init__(
        self,
        rec: Recording,
        settings: Mapping[str, Any] | None = None,
        steps: Sequence[str] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._settings = build(CheckSettings, settings or {})
        if self._settings.stop is not None:
            raise BiotuiError(f"{rec.name}: following has no end; leave out --stop")
        self.rec = refresh(rec)
        self.report: Report | None = None
        self.last = self._settings.last or LAST
        self.stopped = False
        self.bad: dict[str, float] = {}
        """The channels that count as bad now, and when each was last seen to be."""
        self._steps, self._clock = steps, clock
        self._grew, self._patience = clock(), PATIENCE[0]
        self._judged: float | None = None
        self._unusable: float | None = None
        self._span_ends: dict[str, float] = {}

    def poll(self) -> Update:
        """Read what is new. Raises `BiotuiError` if the file has shrunk or been replaced."""
        before, now, changes = self.rec.duration, self._clock(), []
        self.rec = refresh(self.rec)
        end, waited = self.rec.duration, now - self._grew
        if end > before:
            if self.stopped:
                changes.append(Change("resumed", before, "the file is growing again"))
            # Some recorders write only every 30 s.
            self._patience = min(max(2.5 * waited, PATIENCE[0]), PATIENCE[1])
            self._grew, self.stopped = now, False
        stopping = end == before and not self.stopped and waited >= self._patience
        for stop in self._stops(end, stopping):
            changes += self._judge(stop)
        if stopping:
            self.stopped = True
            changes += self._recoveries(end, at_once=True)
            changes.append(Change("stopped", end, "the file has stopped growing"))
        return Update(self.rec, self.report, tuple(changes), self._regrade(end))

    def _regrade(self, now: float) -> Change | None:
        if self.report is None:
            return None
        was = self._unusable is not None
        if self.report.grade == "unusable":
            self._unusable = now
        elif self._unusable is not None and (self.stopped or now - self._unusable >= RECOVERY):
            self._unusable = None
        changed = was != (self._unusable is not None)
        return Change("grade", now, self.report.headline) if changed else None

    def _stops(self, end: float, stopping: bool) -> list[float]:
        """Where to end the stretches to judge, so that a burst of writing hides no fault."""
        if end < self._settings.start + SHORTEST:
            return []
        if self._judged is None:
            return [end]
        if end - self._judged < (1e-9 if stopping else 1.0):
            return []
        stride = self.last / 2
        n = min(math.ceil((end - self._judged) / stride), CATCH_UP)
        return [end - stride * i for i in reversed(range(n))]

    def _judge(self, stop: float) -> Iterator[Change]:
        # From a whole second, so that successive checks cut the same windows.
        start = max(math.floor(stop - self.last), self._settings.start)
        settings = {**vars(self._settings), "start": start, "stop": stop, "last": None}
        self.report = run_check(apply_steps(self.rec, self._steps), settings, jobs=1)
        self._judged = stop
        for verdict in self.report.having("bad"):
            if verdict.name not in self.bad:
                why = "; ".join(f"{f.flag}: {f.evidence}" for f in verdict.findings)
                text = f"{verdict.name} is bad ({why})"
                yield Change("bad", stop, text, verdict.name, tuple(verdict.flags))
            self.bad[verdict.name] = stop
        yield from self._recoveries(stop)
        for span in self.report.spans:
            known = self._span_ends.get(span.reason, -1.0)
            if span.onset > known + 0.01:
                where = count(len(span.channels), "channel") if span.channels else "all channels"
                text = f"bad span ({span.reason}) on {where}, {length(span.duration)} so far"
                yield Change("span", span.onset, text, flags=(span.reason,))
            self._span_ends[span.reason] = max(known, span.onset + span.duration)

    def _recoveries(self, now: float, at_once: bool = False) -> Iterator[Change]:
        """A channel that hovers between bad and suspect has to wait longer."""
        for verdict in self.report.channels if self.report else ():
            if verdict.name in self.bad and verdict.status != "bad":
                wait = RECOVERY if verdict.status == "good" else RECOVERY + self.last
                if at_once or now - self.bad[verdict.name] >= wait:
                    del self.bad[verdict.name]
                    text = f"{verdict.name} has recovered"
                    text += ", but is still suspect" * (verdict.status == "suspect")
                    yield Change("recovered", now, text, verdict.name, tuple(verdict.flags))
