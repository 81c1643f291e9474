"""All that the monitor shows of a stream or a growing file, kept up as it goes on.

Counts, clean time and averages are sums, so they also cover what has left a stream's buffer.
"""

import threading
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from biotui.analyses.events.audit import TRIAL, spoilt_time
from biotui.analyses.events.running import Average, RunningAverages
from biotui.analyses.quality.glance import Glance, glance
from biotui.model.bad_spans import covered, is_bad
from biotui.model.channel import Event
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.result import jsonable
from biotui.model.stream import Health
from biotui.runner.follow import Change, Follower, Judged, Update
from biotui.runner.health import recorded

_UNSURE = 1.0
"""Seconds at the end of a check in which an artefact may not yet be seen for one."""
_ARREARS = 2**22, 10.0, 300.0
"""Of what came before the monitor did, a poll takes so many samples, within so many seconds."""
_MOST_LABELS, _MOST_LOGGED = 1000, 500


class Entry(NamedTuple):
    when: datetime
    change: Change


@dataclass(frozen=True, eq=False)
class Status:
    name: str
    time: float = 0.0
    report: Report | None = None
    """On the last stretch."""
    stream: Health | None = None
    stopped: bool = False
    glance: Glance | None = None
    clean: float = 0.0
    counted: float = 0.0
    """Seconds: free of any artefact, and looked at."""
    triggers: Mapping[str, int] = field(default_factory=dict)
    """The commonest first."""
    averages: tuple[Average, ...] = ()
    log: tuple[Entry, ...] = ()

    def to_dict(self, curves: bool = True) -> dict[str, Any]:
        """Without `curves`, the spectrum and the averaged samples are left out."""
        report, trials = self.report, {average.label: average.n_trials for average in self.averages}
        facts = {
            "grade": report and report.grade,
            "sentence": report and report.sentence,
            "bad": [verdict.name for verdict in report.having("bad")] if report else [],
            "suspect": [verdict.name for verdict in report.having("suspect")] if report else [],
            "hum": self.glance and self.glance.hum and vars(self.glance.hum),
            "clean_seconds": round(self.clean, 2),
            "clean_time": round(self.clean / self.counted, 4) if self.counted else None,
            "triggers": [
                {"label": label, "count": n, "n_trials": trials.get(label, 0)}
                for label, n in self.triggers.items()
            ],
            "stream": self.stream and self.stream.to_dict(),
        }
        if curves:
            facts["spectrum"] = self.glance and self.glance.to_dict()
            facts["evoked"] = [a.to_dict(self.averages[0].clearest) for a in self.averages[:4]]
        return dict(jsonable(facts))


class Monitor:
    """Call `poll` about twice a second."""

    def __init__(
        self, rec: Recording, settings: Mapping[str, Any] | None = None, steps: Sequence[str] = ()
    ) -> None:
        self.follower = Follower(rec, settings, steps)
        self.status = Status(rec.name)
        self._lock = threading.Lock()
        self._log: deque[Entry] = deque(maxlen=_MOST_LOGGED)
        self._averages = RunningAverages()
        self._counts: Counter[str] = Counter()
        self._seen: set[Event] = set()
        self._waiting: list[Event] = []
        """Events whose trials have not been judged yet."""
        self._reached = max(self.follower.settings.start, rec.earliest)
        self._arrears: list[tuple[float, float]] = []
        """Stretches before `_reached` that no check has covered."""
        self._clean = self._counted = 0.0

    def poll(self, rec: Recording | None = None) -> tuple[Update, Status]:
        """The status is the same object as before while nothing has changed.

        `rec` is the recording to go on from, as when the user has marked a channel.
        """
        with self._lock:
            self.follower.rec = rec or self.follower.rec
            return self._poll()

    def _poll(self) -> tuple[Update, Status]:
        follower, old = self.follower, self.status
        update, now = follower.poll(), datetime.now()
        rec, news = update.rec, list(update.changes)
        if update.regraded and not (rec.stream and rec.stream.trouble):  # That has been said.
            news.append(update.regraded)
        self._log.extend(Entry(now, change) for change in news)
        silence = rec.stream and (rec.stream.state, rec.stream.silent)
        same = silence == (old.stream and (old.stream.state, old.stream.silent))
        if same and not (news or update.judged or self._arrears or follower.stopped != old.stopped):
            return update, old
        stepped, seen = follower.stepped(), old.glance
        self._count_events(rec)
        for judged in update.judged:
            self._advance(stepped, judged, judged.stop - _UNSURE)
        if follower.stopped and follower.latest:
            self._advance(stepped, follower.latest, follower.latest.stop)
        self._pay_arrears(stepped)
        if update.judged:
            seen = glance(stepped, update.judged[-1].stop, update.judged[-1].report)
        self.status = replace(
            old,
            time=rec.duration,
            report=update.report,
            stream=rec.stream,
            stopped=follower.stopped,
            glance=seen,
            clean=self._clean,
            counted=self._counted,
            triggers=dict(self._counts.most_common()),
            averages=self._averages.so_far(),
            log=tuple(self._log),
        )
        return update, self.status

    def _count_events(self, rec: Recording) -> None:
        """By what they are and not by their time, since a marker may come late."""
        first, last = self.follower.settings.start, rec.duration
        events = [e for e in rec.events if first <= e.onset <= last and e.origin != "mark"]
        for event in events:
            room = event.label in self._counts or len(self._counts) < _MOST_LABELS
            if event not in self._seen and room and not is_bad(event):
                self._counts[event.label] += 1
                self._waiting.append(event)
        self._seen = set(events)

    def _advance(self, rec: Recording, judged: Judged, until: float) -> None:
        if judged.start > self._reached:
            self._arrears.append((self._reached, min(judged.start - TRIAL[0] + TRIAL[1], until)))
            self._reached = self._arrears[-1][1]
        if until > self._reached:
            self._account(rec, judged, self._reached, until)
            self._reached = until

    def _pay_arrears(self, rec: Recording) -> None:
        if not self._arrears:
            latest = self.follower.latest
            self._waiting = [e for e in self._waiting if not latest or e.onset >= latest.start]
            return
        first, last = self._arrears.pop(0)
        rate = sum(channel.sfreq for channel in rec.channels)
        seconds = round(float(np.clip(_ARREARS[0] / rate, *_ARREARS[1:])))
        if (first := max(first, rec.earliest)) + seconds < last:
            self._arrears.insert(0, (first + seconds, last))
            last = first + seconds
        if covered(recorded(rec), first, last) <= 0:
            self._counted += max(last - first, 0)
            return
        start, stop = max(first - 2 * _UNSURE, rec.earliest), min(last + _UNSURE, rec.duration)
        self._account(rec, Judged(start, stop, self.follower.check(start, stop)), first, last)

    def _account(self, rec: Recording, judged: Judged, first: float, last: float) -> None:
        """Add the time from `first` to `last`, and the trials that have ended by then."""
        report, spoilt = judged.report, spoilt_time(judged.report)
        sound = report.clean_time > 0 and 3 * len(report.drop) <= len(report.channels)
        self._counted += last - first
        for start, stop in np.clip(recorded(rec), first, last).tolist() if sound else ():
            self._clean += stop - start - covered(spoilt, start, stop) if stop > start else 0.0
        begin, end = judged.start - TRIAL[0] * (judged.start > 0), last - TRIAL[1]
        due = [event for event in self._waiting if begin <= event.onset <= end]
        self._waiting = [event for event in self._waiting if not begin <= event.onset <= end]
        if due and sound:
            self._averages.add(rec, due, report, spoilt)
