"""The user's bad channels, corrected kinds and annotated spans."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from biotui.formats.companions import Companions
from biotui.formats.overrides import chosen_kinds, with_kinds
from biotui.model.channel import KINDS, Event
from biotui.model.errors import BiotuiError, suggest
from biotui.model.recording import Recording
from biotui.store.document import Document, Fields
from biotui.store.folder import Identity, WorkFolder

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Marks:
    bad: Mapping[str, bool] = field(default_factory=dict)
    """By label. False overrides a header that calls the channel bad."""
    events: tuple[Event, ...] = ()
    kinds: Mapping[str, str] = field(default_factory=dict)
    """By label, where the user has corrected a channel's kind."""

    def apply(self, rec: Recording) -> Recording:
        """`rec` with these marks, in place of any spans that were marked before."""
        bad = {} if "bad" in rec.origin.options else self.bad
        given = chosen_kinds(rec, rec.origin.options.get("kinds") or (), strict=False)
        rec = with_kinds(rec, {name: k for name, k in self.kinds.items() if name not in given})
        if bad:
            rec = rec.with_channels(lambda _, c: replace(c, bad=bad.get(c.name, c.bad)))
        others = tuple(event for event in rec.events if event.origin != "mark")
        if not self.events and len(others) == len(rec.events):
            return rec
        known = {None, *(channel.name for channel in rec.channels)}
        return replace(rec, events=others).with_events(e for e in self.events if e.channel in known)


class MarkStore:
    """The marks of one recording. Each change is merged into what is on disk, and saved at once."""

    def __init__(self, paths: Sequence[str], companions: Companions | None = None) -> None:
        self.folder = WorkFolder(paths, companions)

    @property
    def path(self) -> Path:
        return self.folder.path / "marks.json"

    def load(self) -> Marks:
        return marks_document(self.path).read()

    def warnings(self) -> list[str]:
        """What the user should know about which marks do or do not apply."""
        if (other := self.folder.displaced()) and (other / "marks.json").exists():
            return [
                "the marks under this name were made on another recording and are not used; "
                f"if it is the same, `biotui marks FILE --take {other / 'marks.json'} --force`"
            ]
        if self.folder.doubtful and self.load() != Marks():
            return [
                "the file has changed since its marks were made; if it is another recording now, "
                "drop them with `biotui marks FILE --clear`"
            ]
        return []

    def set_bad(self, name: str, bad: bool) -> Marks:
        return self.change(bad={name: bad})

    def add(self, event: Event) -> Marks:
        return self.change(add=[event])

    def remove(self, event: Event) -> Marks:
        return self.change(remove=[event])

    def change(
        self,
        add: Iterable[Event] = (),
        remove: Iterable[Event] = (),
        bad: Mapping[str, bool | None] | None = None,
        kinds: Mapping[str, str | None] | None = None,
    ) -> Marks:
        """Many changes in one write. None for a channel goes back to what its file says."""
        new, old = list(map(_as_mark, add)), set(map(_as_mark, remove))
        for kind in set((kinds or {}).values()) - {None, *KINDS}:
            raise BiotuiError(f"there is no kind {kind!r}; {suggest(str(kind), KINDS)}")

        def changed(marks: Marks) -> Marks:
            events = dict.fromkeys((*(e for e in marks.events if e not in old), *new))
            return Marks(
                {
                    n: bool(flag)
                    for n, flag in {**marks.bad, **(bad or {})}.items()
                    if flag is not None
                },
                tuple(sorted(events, key=lambda e: e.onset)),
                {n: kind for n, kind in {**marks.kinds, **(kinds or {})}.items() if kind},
            )

        return self._update(changed)

    def clear(self) -> Marks:
        return self._update(lambda _: Marks())

    def _update(self, change: Callable[[Marks], Marks]) -> Marks:
        if not self.folder.paths:
            raise BiotuiError("recording: it has no file to keep marks for; export it first")
        path = self.folder.create() / "marks.json"
        return marks_document(path, self.folder.identity).update(change)


def marks_document(path: Path, identity: Identity | None = None) -> Document[Marks]:
    """A file of marks. It names the recording, so that a colleague's copy can be checked."""

    def unparse(marks: Marks) -> Fields:
        spans = [
            {"onset": e.onset, "duration": e.duration, "label": e.label, "channel": e.channel}
            for e in marks.events
        ]
        own = {"bad": dict(marks.bad), "kinds": dict(marks.kinds), "spans": spans}
        return own | (identity or Identity()).to_fields()

    return Document(path, "marks", FORMAT_VERSION, _parse, unparse)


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
    kinds = {name: KINDS[KINDS.index(kind)] for name, kind in fields.get("kinds", {}).items()}
    return Marks(bad, tuple(map(_as_mark, events)), kinds)
