"""Keeping the check's findings as marks, and taking them back.

What was added is listed in `accepted.json`, a file of marks, so that the user's own stay.
"""

from biotui.model.acceptance import new_marks
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.text import count
from biotui.store.document import Document
from biotui.store.marks import Marks, MarkStore, marks_document


def proposed(store: MarkStore, rec: Recording, report: Report) -> Marks:
    """What accepting `report` would add. A channel that the user has marked good stays good."""
    if report.provisional:
        raise BiotuiError(f"{rec.name}: the grade is provisional; wait for the whole check")
    if not store.folder.paths:
        raise BiotuiError("recording: it has no file to keep marks for; export it first")
    decided = {*store.load().bad, *(v.name for v in report.channels if v.channel.bad)}
    bad = {name: True for name in report.drop if name not in decided}
    return Marks(bad, tuple(new_marks(report, rec.events)))


def accept(store: MarkStore, marks: Marks) -> Marks:
    """Add `marks`, and return all the recording's."""
    if marks == Marks():
        return store.load()
    now = store.change(add=marks.events, bad=marks.bad)
    _ledger(store).update(
        lambda old: Marks({**old.bad, **marks.bad}, tuple(dict.fromkeys(old.events + marks.events)))
    )
    return now


def withdraw_all(store: MarkStore) -> Marks:
    """Take back, and return, the marks that came from accepting and are still there."""
    listed, now = _ledger(store).read(), store.load()
    present = set(now.events)
    bad = {name: True for name in listed.bad if now.bad.get(name)}
    withdraw(store, marks := Marks(bad, tuple(e for e in listed.events if e in present)))
    return marks


def withdraw(store: MarkStore, marks: Marks) -> Marks:
    """Take `marks` back, and return those that are left."""
    if marks == Marks():
        return store.load()
    now, gone = store.change(remove=marks.events, bad=dict.fromkeys(marks.bad)), set(marks.events)
    _ledger(store).update(
        lambda old: Marks(
            {name: True for name in old.bad if name not in marks.bad},
            tuple(event for event in old.events if event not in gone),
        )
    )
    return now


def size_of(marks: Marks) -> str:
    sizes = {"bad channel": len(marks.bad), "bad span": len(marks.events)}
    return " and ".join(count(n, what) for what, n in sizes.items() if n) or "nothing"


def _ledger(store: MarkStore) -> Document[Marks]:
    return marks_document(store.folder.path / "accepted.json", store.folder.identity)
