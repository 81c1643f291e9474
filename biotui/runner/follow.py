"""Verdicts on the last stretch of a stream, or of a file that is still being written."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from biotui.analyses.quality.settings import CheckSettings
from biotui.formats import can_follow, refresh
from biotui.model.bad_spans import covered
from biotui.model.errors import BiotuiError, MissingOptions
from biotui.model.params import build
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.stream import Happening
from biotui.model.text import count, length
from biotui.runner.check import run_check
from biotui.runner.health import recorded, with_health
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
PACE = 2e6
"""Samples to judge in a second at most, so that a large stream is judged less often."""


@dataclass(frozen=True)
class Change:
    event: Literal["bad", "recovered", "span", "stopped", "resumed", "grade", "status"] | Happening
    time: float
    """Seconds into the recording."""
    text: str
    """The whole message, for people."""
    channel: str | None = None
    flags: tuple[str, ...] = ()
    fault: bool = False
    """Whether it is bad news."""

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


class Judged(NamedTuple):
    start: float
    stop: float
    report: Report


@dataclass(frozen=True)
class Update:
    rec: Recording
    """The same object as before while the file has not grown."""
    report: Report | None
    """Likewise while there was nothing new to judge; None until there are two seconds."""
    changes: tuple[Change, ...]
    regraded: Change | None = None
    """The headline, when the last stretch has become unusable or has stopped being so."""
    judged: tuple[Judged, ...] = ()
    """The checks that this poll has made, in order."""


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


def heard_out(
    rec: Recording, settings: Mapping[str, Any], progress: Progress | None = None
) -> Recording:
    """A stream once it has lasted as long as `start`, `stop` and `last` of the settings ask."""
    from biotui.formats.lsl.connection import listened

    chosen = build(CheckSettings, settings)
    usual = 0.0 if "listen" in rec.origin.options else LAST
    rec = listened(rec, chosen.stop or chosen.start + (chosen.last or usual), progress)
    if not rec.duration:
        raise BiotuiError(f"{rec.name}: it is there, but sends no samples; start the acquisition")
    return rec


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
        self.settings = build(CheckSettings, settings or {})
        if self.settings.stop is not None:
            raise BiotuiError(f"{rec.name}: following has no end; leave out --stop")
        if self.settings.expect:
            raise BiotuiError(f"{rec.name}: --expect counts a finished recording; leave it out")
        self.rec = refresh(rec)
        self.report: Report | None = None
        self.latest: Judged | None = None
        """The last check. `report` is its report with the health of a stream."""
        self.last = self.settings.last or LAST
        self.stopped = False
        self.bad: dict[str, float] = {}
        """The channels that count as bad now, and when each was last seen to be."""
        self._steps, self._clock = steps, clock
        self._grew, self._patience = clock(), PATIENCE[0]
        self._n_notices = 0
        self._unusable: float | None = None
        self._span_ends: dict[str, float] = {}

    def poll(self) -> Update:
        """Read what is new. Raises `BiotuiError` if the file has shrunk or been replaced."""
        before, was_stopped = self.rec.duration, self.stopped
        self.rec = rec = refresh(self.rec)
        changes = self._notices() if rec.stream else self._growth(before)
        stopping, end, judged = self.stopped and not was_stopped, rec.duration, []
        for stop in self._stops(end, stopping):
            start = self._start_for(stop)
            # Just after a stream's gap there is too little to judge.
            if not rec.stream or covered(recorded(rec), start, stop) >= min(SHORTEST, self.last):
                self.latest = Judged(start, stop, self.check(start, stop))
                judged.append(self.latest)
                changes += self._findings(self.latest)
        if self.latest and (judged or (rec.stream and rec.stream.state != "live")):
            start, stop, report = self.latest
            self.report = with_health(report, rec, start, stop if judged else end)
        if stopping and not rec.stream:
            changes += self._recoveries(end, at_once=True)
            changes.append(Change("stopped", end, "the file has stopped growing", fault=True))
        return Update(rec, self.report, tuple(changes), self._regrade(end), tuple(judged))

    def stepped(self) -> Recording:
        """What is judged: the recording after the steps."""
        return apply_steps(self.rec, self._steps)

    def check(self, start: float, stop: float) -> Report:
        """The report on the samples alone, whatever has become of a stream."""
        settings = {**vars(self.settings), "start": start, "stop": stop, "last": None}
        return run_check(replace(self.stepped(), stream=None), settings, jobs=1)

    def _growth(self, before: float) -> list[Change]:
        now, resumed = self._clock(), self.stopped
        if self.rec.duration == before:
            self.stopped = self.stopped or now - self._grew >= self._patience
            return []
        # Some recorders write only every 30 s.
        self._patience = min(max(2.5 * (now - self._grew), PATIENCE[0]), PATIENCE[1])
        self._grew, self.stopped = now, False
        return [Change("resumed", before, "the file is growing again")] * resumed

    def _notices(self) -> list[Change]:
        assert self.rec.stream
        health, changes = self.rec.stream, []
        self.stopped = health.state != "live" and health.silent >= PATIENCE[0]
        marked = [channel.name for channel in self.rec.channels if channel.bad]
        for notice in health.notices:
            if notice.number >= self._n_notices:
                self._n_notices, text = notice.number + 1, notice.text
                if notice.event == "restarted" and marked:  # It may be the next subject by now.
                    text += f"; still marked bad: {', '.join(marked)}"
                changes.append(Change(notice.event, notice.time, text, fault=notice.fault))
        return changes

    def _regrade(self, now: float) -> Change | None:
        if self.report is None:
            return None
        was = self._unusable is not None
        if self.report.grade == "unusable":
            self._unusable = now
        elif self._unusable is not None and (self.stopped or now - self._unusable >= RECOVERY):
            self._unusable = None
        changed = was != (self._unusable is not None)
        return Change("grade", now, self.report.headline, fault=not was) if changed else None

    def _stops(self, end: float, stopping: bool) -> list[float]:
        """Where to end the stretches to judge, so that a burst of writing hides no fault."""
        if end < self.settings.start + SHORTEST:
            return []
        if self.latest is None:
            return [end]
        new, stride = end - self.latest.stop, self.last / 2
        size = self.last * sum(channel.sfreq for channel in self.rec.channels)
        if new < (1e-9 if stopping else max(min(size / PACE, stride / 2), 1.0)):
            return []
        n = min(math.ceil(new / stride), CATCH_UP)
        return [end - stride * i for i in reversed(range(n))]

    def _start_for(self, stop: float) -> float:
        # From a whole second, so that successive checks cut the same windows.
        return max(math.floor(stop - self.last), self.settings.start, self.rec.earliest)

    def _findings(self, judged: Judged) -> Iterator[Change]:
        _, stop, report = judged
        for verdict in report.having("bad"):
            if verdict.name not in self.bad:
                why = "; ".join(f"{f.flag}: {f.evidence}" for f in verdict.findings)
                text = f"{verdict.name} is bad ({why})"
                yield Change("bad", stop, text, verdict.name, tuple(verdict.flags), True)
            self.bad[verdict.name] = stop
        yield from self._recoveries(stop)
        for span in report.spans:
            known = self._span_ends.get(span.reason, -1.0)
            if span.onset > known + 0.01:
                where = count(len(span.channels), "channel") if span.channels else "all channels"
                text = f"bad span ({span.reason}) on {where}, {length(span.duration)} so far"
                yield Change("span", span.onset, text, flags=(span.reason,), fault=True)
            self._span_ends[span.reason] = max(known, span.onset + span.duration)

    def _recoveries(self, now: float, at_once: bool = False) -> Iterator[Change]:
        """A channel that hovers between bad and suspect has to wait longer."""
        for verdict in self.latest.report.channels if self.latest else ():
            if verdict.name in self.bad and verdict.status != "bad":
                wait = RECOVERY if verdict.status == "good" else RECOVERY + self.last
                if at_once or now - self.bad[verdict.name] >= wait:
                    del self.bad[verdict.name]
                    text = f"{verdict.name} has recovered"
                    text += ", but is still suspect" * (verdict.status == "suspect")
                    yield Change("recovered", now, text, verdict.name, tuple(verdict.flags))
