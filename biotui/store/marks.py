"""The user's bad channels and annotated spans."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.store.document import Document, Fields, recording_folder, resolved

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Marks:
    bad: Mapping[str, bool] = field(default_factory=dict)
    """By label. False overrides a header that calls the channel bad."""
    events: tuple[Event, ...] = ()

    def apply(self, rec: Recording) -> Recording:
        """`rec` with these marks, in place of any spans that were marked before."""
        if self.bad and "bad" not in rec.origin.options:
            rec = rec.with_channels(lambda _, c: replace(c, bad=self.bad.get(c.name, c.bad)))
        others = tuple(event for event in rec.events if event.origin != "mark")
        if not self.events and len(others) == len(rec.events):
            return rec
        known = {None, *(channel.name for channel in rec.channels)}
        return replace(rec, events=others).with_events(e for e in self.events if e.channel in known)


class MarkStore:
    """The marks of one recording. Each change is merged into what is on disk, and saved at once."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths = resolved(paths)
        self.path = recording_folder(paths) / "marks.json"
        self._document = Document(self.path, "marks", FORMAT_VERSION, _parse, self._unparse)

    def load(self) -> Marks:
        return self._document.read()

    def set_bad(self, name: str, bad: bool) -> Marks:
        return self._update(lambda marks: replace(marks, bad={**marks.bad, name: bool(bad)}))

    def add(self, event: Event) -> Marks:
        new = _as_mark(event)

        def with_it(marks: Marks) -> Marks:
            events = dict.fromkeys((*marks.events, new))
            return replace(marks, events=tuple(sorted(events, key=lambda e: e.onset)))

        return self._update(with_it)

    def remove(self, event: Event) -> Marks:
        old = _as_mark(event)
        return self._update(lambda m: replace(m, events=tuple(e for e in m.events if e != old)))

    def _update(self, change: Callable[[Marks], Marks]) -> Marks:
        if not self._paths:
            raise BiotuiError("recording: it has no file to keep marks for; export it first")
        return self._document.update(change)

    def _unparse(self, marks: Marks) -> Fields:
        spans = [
            {"onset": e.onset, "duration": e.duration, "label": e.label, "channel": e.channel}
            for e in marks.events
        ]
        return {"files": self._paths, "bad": dict(marks.bad), "spans": spans}


def _as_mark(event: Event) -> Event:
    onset, duration = float(event.onset), float(event.duration)
    if not math.isfinite(onset + duration):
        raise BiotuiError(f"mark {event.label!r}: its onset and duration must be numbers")
    channel = None if event.channel is None else str(event.channel)
    return Event(onset, duration, str(event.label), channel, "mark")


def _parse(fields: Fields) -> Marks:
    spans = fields.get("spans", ())
    events = (Event(s["onset"], s["duration"], s["label"], s["channel"]) for s in spans)
    bad = {name: bool(flag) for name, flag in fields.get("bad", {}).items()}
    return Marks(bad, tuple(map(_as_mark, events)))
